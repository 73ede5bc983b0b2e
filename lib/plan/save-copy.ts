import { BsonType, inStoredType, isSameValue, modelOfStored } from '../codec';
import { innerTypesOf, isKeyed, isMap, isPlainObject, isStoredAsArray, nestedModelOf, own, readAt } from '../model';
import type { FieldPath, Fields, FieldType, Model } from '../model';
import { hasType } from './expressions';
import type { Merge } from './merge';

// An object of no class may be a copy of what was read, even of a projection. It has no stored form, so the server
// keeps what the object does not mention, and the nulls and number types of what it does.

export function isCopy(value: unknown, model: Model): boolean {
  return !(value instanceof model.class);
}

export function mergeCopy(declared: Model, value: Fields, document: Fields, merge: Merge, prefix: string): void {
  if (!isCopy(value, declared)) return;
  const model = modelOfStored(declared, document);

  const descend = (type: FieldType, item: unknown, stored: unknown, path: string): void => {
    if (merge.set.has(path)) keepNumberTypes(type, path, merge);
    else if (!isPlainObject(stored)) return;
    else if (type.kind === 'document') mergeCopy(type.model, item as Fields, stored, merge, `${path}.`);
    else if (isKeyed(type)) {
      for (const [key, each] of isMap(item) ? item : Object.entries(item as Fields)) {
        descend(type.element, each, stored[key as string], `${path}.${key as string}`);
      }
    }
  };
  for (const path of model.storedFields) {
    const key = prefix + path.stored;
    if (key === '_id' || path.stored === model.family?.key) continue;
    if (!mentions(value, path)) merge.leave(model, prefix, path.stored);
    else {
      descend(path.field.type, readAt(value, path), own(document, path.stored), key);
      keepNull(model, path, readAt(value, path), key, merge);
    }
  }
  const tagPath = model.storedFields.find(({ stored }) => stored === model.family?.key);
  if (!tagPath || readAt(value, tagPath) === undefined) merge.keepClass(model, prefix);
}

/** Whether an object has the property of a path, be it undefined. The steps before the last are inline fields. */
function mentions(value: Fields, { steps }: FieldPath): boolean {
  let holder: Fields | undefined = value;
  for (const { property } of steps) {
    if (holder === undefined) return true;
    if (!Object.hasOwn(holder, property)) return false;
    holder = holder[property] as Fields | undefined;
  }
  return true;
}

/** A stored null stays where it reads as the value. */
function keepNull(model: Model, { field, steps }: FieldPath, value: unknown, path: string, merge: Merge): void {
  const inline = steps.at(-2);
  const initializer = (inline ? nestedModelOf(inline.type) : model)?.blank[field.property];
  if (field.nullable || !(value === undefined || isSameValue(field.type, value, initializer))) return;
  if (!merge.set.has(path) && !merge.unset.has(path)) return;
  const otherwise = merge.unset.has(path)
    ? '$$REMOVE'
    : (merge.expressions.get(path) ?? { $literal: merge.set.get(path) });
  merge.expressions.set(path, { $cond: [hasType(`$${path}`, 'null'), null, otherwise] });
}

const NUMBER_KINDS: readonly string[] = ['double', 'int32', 'int64', 'int64Number'];

function holdsOnlyNumbers(type: FieldType): boolean {
  return isStoredAsArray(type) && type.kind !== 'custom'
    ? innerTypesOf(type).every(holdsOnlyNumbers)
    : NUMBER_KINDS.includes(type.kind);
}

/** A whole number takes the integer type that is stored, and an array of numbers that has not changed stays. */
export function keepNumberTypes(type: FieldType, path: string, merge: Merge): void {
  const value = merge.set.get(path);
  if (Array.isArray(value)) {
    if (value.length === 0 || !holdsOnlyNumbers(type)) return;
    const unlessSame = { $cond: [{ $eq: [`$${path}`, '$$given'] }, `$${path}`, '$$given'] };
    merge.expressions.set(path, { $let: { vars: { given: { $literal: value } }, in: unlessSame } });
    return;
  }
  const branches = (
    [
      ['int', BsonType.int32],
      ['long', BsonType.int64],
    ] as const
  )
    .map(([name, bsonType]) => ({ case: hasType(`$${path}`, name), then: inStoredType(value, bsonType) }))
    .filter(({ then }) => then !== value);
  if (branches.length > 0) merge.expressions.set(path, { $switch: { branches, default: value } });
}
