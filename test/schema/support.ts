import { createRequire } from 'node:module';
import type { ModelSchema } from 'repoplan';

export const TARGETS = ['draft-2020-12', 'draft-07', 'openapi-3.0'] as const;

// The ajv beside ajv-formats is version 8. The one at the top is ESLint's version 6.
const besideFormats = createRequire(require.resolve('ajv-formats'));

/** Ajv in strict mode, which refuses a keyword that the dialect does not have. It knows OpenAPI's `nullable`. */
export function validatorOf(schema: object, target: string): (json: unknown) => boolean {
  const Ajv = besideFormats(target === 'draft-2020-12' ? 'ajv/dist/2020' : 'ajv');
  const keywords = target === 'openapi-3.0' ? ['components', 'example'] : [];
  const ajv = new Ajv({ allowUnionTypes: true, keywords, strictTypes: false, ownProperties: true });
  besideFormats('ajv-formats')(ajv);
  // OpenAPI 3.0 spells an exclusive bound as a flag.
  const flags = /"(minimum|maximum)":0,"(exclusive\w+)":true/g;
  const text = JSON.stringify(schema);
  return ajv.compile(JSON.parse(target === 'openapi-3.0' ? text.replace(flags, '"$2":0') : text));
}

export const jsonSchemaOf = (schema: ModelSchema<unknown>, target = 'draft-2020-12'): any =>
  schema['~standard'].jsonSchema.input({ target });

export const sent = (value: unknown): any => JSON.parse(JSON.stringify(value));

export async function accepted<T>(schema: ModelSchema<T>, body: unknown): Promise<T> {
  const result = await schema['~standard'].validate(body);
  if (result.issues) throw new Error(`Refused: ${JSON.stringify(result.issues)}`);
  return result.value;
}

/** Each issue as its path and rule, sorted. */
export async function issuesOf(schema: ModelSchema<unknown>, body: unknown): Promise<string[]> {
  const { issues = [] } = await schema['~standard'].validate(body);
  return issues.map(({ path, rule }) => `${path.join('/')} ${rule}`).sort();
}
