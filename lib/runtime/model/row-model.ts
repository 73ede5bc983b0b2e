import { layoutOf } from './layout';
import type { FieldModel, FieldType, Model } from './model';
import { own, put, type Fields } from './values';

// Models that no class declares: the rows between the stages of a pipeline. They read as plain objects.

export function rowField(name: string, type: FieldType, nullable = true): FieldModel {
  return { property: name, name, type: { ...type, nullable: false }, omitempty: false, inline: false, nullable };
}

/** `source` is the model that the fields come from, whose initializers they keep. */
export function rowModel(fields: readonly FieldModel[], source?: Model): Model {
  const initialized = fields.filter(({ property }) => source && own(source.blank, property) !== undefined);
  function Row(): Fields {
    const row: Fields = {};
    const initial = initialized.length > 0 ? new (source?.class as new () => Fields)() : row;
    for (const { property } of initialized) put(row, property, initial[property]);
    return row;
  }
  Row.prototype = Object.prototype;
  const model = {
    class: Row,
    name: source?.name ?? 'Row',
    fields,
    fieldsByProperty: new Map(fields.map((field) => [field.property, field])),
    relations: new Map(),
    ignored: new Set(),
    indexes: [],
    blank: Row(),
    isVariant: false,
  } as unknown as Model;
  return Object.freeze(Object.assign(model, layoutOf(model, [])));
}

class AnyFields extends Map<string, FieldModel> {
  override get(key: string): FieldModel | undefined {
    return /^$|^\$|[.\0]/.test(key) ? undefined : rowField(key, { kind: 'any' });
  }
}

/** Rows of which nothing is known: every name is a free-form field. */
export const OPEN_ROW: Model = Object.freeze({ ...rowModel([]), fieldsByProperty: new AnyFields() });
