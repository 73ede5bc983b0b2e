import { Document, Field, type FieldOptions } from 'repoplan';

/** Declares a model at run time. Each field is given by its type, or by its options with the type as `of`. */
export function defineModel(fields: Record<string, unknown>, options: object | string = {}): new () => any {
  class Model {}
  for (const [property, field] of Object.entries(fields)) {
    const { of, ...rest } = (typeof field === 'object' && 'of' in field! ? field : { of: field }) as { of: any };
    Field({ type: () => of, ...(rest as FieldOptions) })(Model.prototype, property);
  }
  Document(typeof options === 'string' ? { collection: options } : options)(Model);
  return Model;
}
