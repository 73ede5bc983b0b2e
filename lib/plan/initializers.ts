import { modelOfValue, readProperty } from '../codec';
import { containedModelOf, isList, isKeyed, isMap, isSet, perModel, reachableModels } from '../model';
import type { Fields, FieldType, Model } from '../model';

const blankOf = (model: Model): Fields => new (model.class as new () => Fields)();

export const hasInitializers = perModel((model) =>
  [...reachableModels(model)].some((each) => {
    const blank = blankOf(each);
    return each.fields.some(({ property }) => blank[property] !== undefined);
  }),
);

/**
 * A checked value with each plain object in it made an instance, so that what it leaves out gets its initializer.
 * Left unstored, such a field would read as its initializer while no filter found it.
 */
export function withInitializers(type: FieldType, value: unknown): unknown {
  const declared = containedModelOf(type);
  if (!declared || value === null) return value;
  if (isList(type)) {
    const items = Array.from(value as Iterable<unknown>, (item) => withInitializers(type.element, item));
    return isSet(value) ? new Set(items) : items;
  }
  if (isKeyed(type)) {
    const given = isMap(value) ? [...value] : Object.entries(value as Fields);
    const entries = given.map(([key, item]) => [key as string, withInitializers(type.element, item)] as const);
    return isMap(value) ? new Map(entries) : Object.fromEntries(entries);
  }
  if (value instanceof declared.class) return value;
  const model = modelOfValue(declared, value);
  const instance = blankOf(model);
  for (const property of [...model.fieldsByProperty.keys(), ...model.ignored]) {
    const [field, given] = [model.fieldsByProperty.get(property), readProperty(value as Fields, property)];
    if (given !== undefined) instance[property] = field ? withInitializers(field.type, given) : given;
  }
  return instance;
}
