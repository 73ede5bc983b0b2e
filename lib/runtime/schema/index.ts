export { schemaOf } from './schema-of';
export type { Infer, ModelSchema, SchemaIssue, SchemaOptions } from './types';
