import { isEmptyValue, type Fields, type FieldType, type Model } from '../../model';

/** The part of a document that an update sets, for conditions that were written for the whole of it. */
export class CarriedValues {
  /** `values` are by dotted property path. A field that is removed is there, as undefined. */
  constructor(
    private readonly model: Model,
    private readonly values: ReadonlyMap<string, unknown>,
  ) {}

  /** Of a model whose undefined fields stay as they are stored, in embedded documents too. */
  static ofPartial(model: Model, value: Fields): CarriedValues {
    const entries = (owner: Model, fields: Fields, prefix: string): [string, unknown][] =>
      owner.fields.flatMap(({ property, type, omitempty }) => {
        const each = fields[property];
        if (each === undefined || (omitempty && isEmptyValue(type, each))) return [];
        if (type.kind !== 'document' || each === null) return [[prefix + property, each]];
        return entries(type.model, each as Fields, `${prefix}${property}.`);
      });
    return new CarriedValues(model, new Map(entries(model, value, '')));
  }

  /**
   * Shows `question` the document, with `value` for `property`. `missing` lists the paths that it read and that only
   * the server knows. When there are any, the result means nothing.
   */
  ask<T>(question: (document: object) => T, property: string, value: unknown): { result?: T; missing: string[] } {
    const missing: string[] = [];
    const values = new Map(this.values).set(property, value);
    const view = (model: Model, prefix: string): object => {
      const read = (key: string, type: FieldType): unknown => {
        const path = prefix + key;
        if (values.has(path)) return values.get(path);
        if (type.kind === 'document' && [...values.keys()].some((each) => each.startsWith(`${path}.`)))
          return view(type.model, `${path}.`);
        missing.push(path);
        return undefined;
      };
      // Accessors, so that the model's own getters and a spread of the document are noticed too.
      const fields = model.fields.map(({ property: key, type }): [string, PropertyDescriptor] => [
        key,
        { enumerable: true, get: (): unknown => read(key, type) },
      ]);
      return Object.create(model.class.prototype as object, Object.fromEntries(fields)) as object;
    };
    try {
      return { result: question(view(this.model, '')), missing };
    } catch (error) {
      if (missing.length === 0) throw error;
      return { missing };
    }
  }
}
