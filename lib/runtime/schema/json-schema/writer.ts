import { ArgumentError, quote } from '../../errors';
import type { Model } from '../../model';
import type { JsonSchema } from '../types';

const DIALECTS = new Map([
  ['draft-2020-12', 'https://json-schema.org/draft/2020-12/schema'],
  ['draft-07', 'http://json-schema.org/draft-07/schema#'],
  ['openapi-3.0', undefined],
]);

/** Swagger gathers the definitions of all schemas by name, so a name must mean one thing in the whole program. */
const owners = new Map<string, { model: Model; meaning: string }>();

function uniqueName(model: Model, suffix: string, groups: readonly string[]): string {
  const plain = [model.name + suffix, ...groups].join('_').replace(/[^\w.-]/g, '_');
  const meaning = JSON.stringify([suffix, groups]);
  for (let count = 1; ; count++) {
    const name = count === 1 ? plain : plain + count;
    const owner = owners.get(name) ?? { model, meaning };
    owners.set(name, owner);
    if (owner.model === model && owner.meaning === meaning) return name;
  }
}

export function anyOf(schemas: readonly JsonSchema[]): JsonSchema {
  return schemas.length === 1 ? (schemas[0] as JsonSchema) : { anyOf: schemas };
}

export function objectOf(properties: Iterable<readonly [string, JsonSchema]>, required: readonly string[]): JsonSchema {
  return { type: 'object', properties: Object.fromEntries(properties), ...(required.length > 0 && { required }) };
}

/** Adds keywords. Those that the schema has already, and any beside a `$ref`, which older drafts ignore, go in `allOf`. */
export function narrowed(schema: JsonSchema, keywords: JsonSchema): JsonSchema {
  const names = Object.keys(keywords);
  if (names.length === 0) return schema;
  if ('$ref' in schema) return { allOf: [schema], ...keywords };
  if (names.every((name) => !(name in schema) || schema[name] === keywords[name])) return { ...schema, ...keywords };
  return { ...schema, allOf: [...((schema.allOf as JsonSchema[] | undefined) ?? []), keywords] };
}

/** One JSON Schema in the making: its definitions, and what its dialect spells differently. */
export class Writer {
  readonly isOpenApi: boolean;
  private readonly definitions = new Map<string, JsonSchema>();
  private readonly section: string;
  private readonly groups: readonly string[];

  constructor(
    private readonly target: string,
    groups: readonly string[] = [],
  ) {
    if (!DIALECTS.has(target)) {
      const known = [...DIALECTS.keys()].join(', ');
      throw new ArgumentError(`There is no JSON Schema for the target ${quote(String(target))}. Use one of ${known}.`);
    }
    this.isOpenApi = target === 'openapi-3.0';
    this.section = target === 'draft-2020-12' ? '$defs' : 'definitions';
    this.groups = [...groups].sort();
  }

  /** Refers to a definition, which is written once, so that models may hold each other. */
  refer(model: Model, suffix: string, write: () => JsonSchema): JsonSchema {
    const name = uniqueName(model, suffix, this.groups);
    if (!this.definitions.has(name)) this.definitions.set(name, {}).set(name, write());
    return { $ref: `#/${this.section}/${name}` };
  }

  orNull(schema: JsonSchema): JsonSchema {
    if (Object.keys(schema).length === 0) return schema;
    const isSimple = typeof schema.type === 'string' && !['enum', 'allOf', 'anyOf', 'not'].some((key) => key in schema);
    if (isSimple) return this.isOpenApi ? { ...schema, nullable: true } : { ...schema, type: [schema.type, 'null'] };
    // OpenAPI 3.0 has no type for null, and its `nullable` counts only beside a type.
    return { anyOf: [schema, this.isOpenApi ? { type: 'object', nullable: true, enum: [null] } : { type: 'null' }] };
  }

  tuple(items: readonly JsonSchema[]): JsonSchema {
    const list = { type: 'array', minItems: items.length, maxItems: items.length };
    if (this.isOpenApi) return { ...list, items: anyOf(items) };
    return this.target === 'draft-07' ? { ...list, items } : { ...list, prefixItems: items };
  }

  /** A copy that shares nothing, because its readers change it. */
  finish(root: JsonSchema): JsonSchema {
    const definitions = this.definitions.size > 0 ? Object.fromEntries(this.definitions) : undefined;
    const whole = { $schema: DIALECTS.get(this.target), ...root, [this.section]: definitions };
    return JSON.parse(JSON.stringify(whole)) as JsonSchema;
  }
}
