export { schemaOf } from './schema-of';
export type { Infer, ModelSchema, SchemaIssue, SchemaOptions, SchemaPatch } from './types';
