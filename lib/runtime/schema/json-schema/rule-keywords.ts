import type * as ClassValidator from 'class-validator';
import { rulesOf } from '../../execution/validation/rules';
import type { FieldType, Model } from '../../model';
import type { JsonSchema } from '../types';
import { narrowed, type Writer } from './writer';

type Rule = ReturnType<typeof rulesOf>[number];
type JsonKind = 'string' | 'number' | 'boolean' | 'array';
type Translation = (constraints: readonly unknown[], writer: Writer) => JsonSchema | false;

const isPrimitive = (value: unknown): boolean => /^(string|boolean)$/.test(typeof value) || Number.isFinite(value);
const among = (values: unknown): JsonSchema | false =>
  Array.isArray(values) && values.some(isPrimitive) && { enum: [...new Set(values.filter(isPrimitive))] };
const outside = (values: unknown): JsonSchema | false => among(values) && { not: among(values) };
const bound = (keyword: string, limit: unknown): JsonSchema => (Number.isFinite(limit) ? { [keyword]: limit } : {});
const format = (name: string) => (): JsonSchema => ({ format: name });

function beyondZero(side: 'Minimum' | 'Maximum'): Translation {
  return (_, { isOpenApi }) =>
    isOpenApi ? { [side.toLowerCase()]: 0, [`exclusive${side}`]: true } : { [`exclusive${side}`]: 0 };
}

/** JSON Schema has no flags, and reads a pattern as the flag u does. */
function patternOf([pattern, modifiers]: readonly unknown[]): JsonSchema | false {
  const { source, flags } = new RegExp(pattern as RegExp | string, modifiers as string | undefined);
  try {
    return /^[gu]*$/.test(flags) && { pattern: new RegExp(source, 'u').source };
  } catch {
    return false;
  }
}

const OF_PRIMITIVES: Record<string, Translation> = {
  equals: ([value]) => among([value]),
  notEquals: ([value]) => outside([value]),
  isIn: ([values]) => among(values),
  isNotIn: ([values]) => outside(values),
  isEnum: ([, values]) => among(values),
};

const TRANSLATIONS: Readonly<Record<JsonKind, Readonly<Record<string, Translation>>>> = {
  boolean: OF_PRIMITIVES,
  string: {
    ...OF_PRIMITIVES,
    isNotEmpty: () => ({ minLength: 1 }),
    minLength: ([least]) => bound('minLength', least),
    maxLength: ([most]) => bound('maxLength', most),
    isLength: ([least, most]) => ({ ...bound('minLength', least), ...bound('maxLength', most) }),
    matches: patternOf,
    isEmail: ([options]) => options === undefined && { format: 'email' },
    isUrl: ([options]) =>
      (options as { require_protocol?: boolean } | undefined)?.require_protocol === true && { format: 'uri' },
    isUuid: format('uuid'),
    isRFC3339: format('date-time'),
    isIp: ([version]) => /^[46]$/.test(String(version)) && { format: `ipv${String(version)}` },
    isMongoId: () => ({ pattern: '^[0-9a-fA-F]{24}$' }),
  },
  number: {
    ...OF_PRIMITIVES,
    isInt: () => ({ type: 'integer' }),
    min: ([least]) => bound('minimum', least),
    max: ([most]) => bound('maximum', most),
    isPositive: beyondZero('Minimum'),
    isNegative: beyondZero('Maximum'),
    isDivisibleBy: ([by]) => Number.isInteger(by) && (by as number) > 0 && { multipleOf: by },
    isLatitude: () => ({ minimum: -90, maximum: 90 }),
    isLongitude: () => ({ minimum: -180, maximum: 180 }),
  },
  array: {
    arrayNotEmpty: () => ({ minItems: 1 }),
    arrayMinSize: ([least]) => bound('minItems', least),
    arrayMaxSize: ([most]) => bound('maxItems', most),
  },
};

/** A rule sees the converted value, so it says something of the JSON only where the two are the same. */
function jsonKindOf(type: FieldType): JsonKind | undefined {
  if (type.kind === 'enum') return type.storedAs === 'string' ? 'string' : 'number';
  if (/^(double|int32|int64Number)$/.test(type.kind)) return 'number';
  if (type.kind === 'objectIdString') return 'string';
  return type.kind === 'string' || type.kind === 'boolean' || type.kind === 'array' ? type.kind : undefined;
}

// eslint-disable-next-line @typescript-eslint/no-require-imports
const library = (): typeof ClassValidator => require('class-validator') as typeof ClassValidator;
let builtInNames: ReadonlySet<string> | undefined;

function isBuiltIn({ name }: Rule): boolean {
  builtInNames ??= new Set([...Object.keys(library()), 'isLength'].map((each) => each.toLowerCase()));
  return name !== undefined && builtInNames.has(name.toLowerCase());
}

/** The rules of class-validator's own that always hold for a property. A program's own may do anything, so none is run here. */
export class PropertyRules {
  private readonly rules: readonly Rule[];
  private readonly isOptional: boolean;

  constructor(
    private readonly model: Model,
    private readonly property: string,
  ) {
    const all = rulesOf(model).filter(({ propertyName }) => propertyName === property);
    const conditions = all.filter(({ type }) => type === 'conditionalValidation');
    this.isOptional = conditions.length > 0;
    this.rules = conditions.every(({ name }) => name === 'isOptional')
      ? all.filter((rule) => rule.constraintCls && !rule.validateIf && isBuiltIn(rule))
      : [];
  }

  /** Whether the property cannot have this value. */
  refuses(value: unknown): boolean {
    if (this.isOptional && (value === undefined || value === null)) return false;
    const isWhole = typeof value !== 'object' || value === null;
    return this.rules.some((rule) => (isWhole || !rule.each) && this.breaks(rule, value));
  }

  refusesElement(value: unknown): boolean {
    return this.rules.some((rule) => rule.each && this.breaks(rule, value));
  }

  /** Adds the keywords of the rules on the whole value, or of those on each element. */
  narrow(writer: Writer, schema: JsonSchema, type: FieldType, each: boolean): JsonSchema {
    const kind = jsonKindOf(type);
    const rules = this.rules.filter((rule) => Boolean(rule.each) === each);
    return rules.reduce((before, { name = '', constraints }) => {
      const keywords = kind && TRANSLATIONS[kind][name]?.(constraints ?? [], writer);
      return keywords ? tightened(before, keywords) : before;
    }, schema);
  }

  private breaks({ constraintCls, constraints }: Rule, value: unknown): boolean {
    const { property, model } = this;
    const context = { value, constraints, property, targetName: model.name, object: model.blank };
    return library()
      .getMetadataStorage()
      .getTargetValidatorConstraints(constraintCls)
      .some(({ instance, async }) => !async && instance.validate(value, context) === false);
  }
}

/** A rule's bound takes the place of the type's own, so that a reader finds it where they look. */
function tightened(schema: JsonSchema, keywords: JsonSchema): JsonSchema {
  const result = { ...schema };
  const rest = { ...keywords };
  for (const [name, value] of Object.entries(keywords)) {
    const before = schema[name];
    if (name === 'type') result.type = value;
    else if (
      /^(min|max)/.test(name) &&
      typeof before === 'number' &&
      !Object.keys(rest).concat(Object.keys(schema)).some(isFlag)
    )
      result[name] = Math[name.startsWith('min') ? 'max' : 'min'](before, value as number);
    else continue;
    delete rest[name];
  }
  return narrowed(result, rest);
}

/** In OpenAPI 3.0 these qualify the bound beside them. */
function isFlag(name: string): boolean {
  return name.startsWith('exclusive');
}
