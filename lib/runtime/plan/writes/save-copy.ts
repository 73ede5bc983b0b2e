import { BsonType, inStoredType, isSameValue, modelOfStored, valueEncoder } from '../../codec';
import { bsonTypeOf, isKeyed, isMap, isPlainObject, nestedModelOf, own, readAt } from '../../model';
import type { FieldPath, Fields, FieldType, Model } from '../../model';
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
    if (merge.set.has(path)) keepNumberTypes(path, merge);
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
      keepAbsent(model, path, readAt(value, path), key, merge);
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

/** A stored null stays where it reads as the value, and so does an empty value that `omitempty` would leave out. */
function keepAbsent(model: Model, { field, steps }: FieldPath, value: unknown, path: string, merge: Merge): void {
  const isUnset = merge.unset.has(path);
  if (!isUnset && !merge.set.has(path)) return;
  const inline = steps.at(-2);
  const initializer = (inline ? nestedModelOf(inline.type) : model)?.blank[field.property];
  const keepsNull = field.nullable
    ? isUnset && value === null
    : value === undefined || isSameValue(field.type, value, initializer);
  const tests = keepsNull ? [hasType(`$${path}`, 'null')] : [];
  if (isUnset && value !== undefined && value !== null) {
    tests.push({ $eq: [`$${path}`, { $literal: valueEncoder(field.type)(value) }] });
  }
  if (tests.length === 0) return;
  const otherwise = isUnset ? '$$REMOVE' : (merge.expressions.get(path) ?? { $literal: merge.set.get(path) });
  merge.expressions.set(path, { $cond: [{ $or: tests }, `$${path}`, otherwise] });
}

const NUMBER_TYPES = [
  ['int', BsonType.int32],
  ['long', BsonType.int64],
  ['double', BsonType.double],
] as const;

function numberTypeOf(encoded: unknown): number | undefined {
  if (typeof encoded === 'number') return Object.is(encoded | 0, encoded) ? BsonType.int32 : BsonType.double;
  return bsonTypeOf(encoded) === 'Double'
    ? BsonType.double
    : bsonTypeOf(encoded) === 'Long'
      ? BsonType.int64
      : undefined;
}

/** Without text, because a collection's collation may hold two different strings equal. */
function isMadeOfNumbers(encoded: unknown): boolean {
  const inner = Array.isArray(encoded) || isPlainObject(encoded) ? Object.values(encoded) : [];
  return (
    inner.length > 0 &&
    inner.every((each) => each === null || numberTypeOf(each) !== undefined || isMadeOfNumbers(each))
  );
}

/** A number takes the type that is stored, and an array or a map of numbers that has not changed stays. */
export function keepNumberTypes(path: string, merge: Merge): void {
  const value = merge.set.get(path);
  if (isMadeOfNumbers(value)) {
    const unlessSame = { $cond: [{ $eq: [`$${path}`, '$$given'] }, `$${path}`, '$$given'] };
    merge.expressions.set(path, { $let: { vars: { given: { $literal: value } }, in: unlessSame } });
  }
  const branches = NUMBER_TYPES.flatMap(([name, bsonType]) => {
    const then = inStoredType(value, bsonType);
    return numberTypeOf(then) === numberTypeOf(value) ? [] : { case: hasType(`$${path}`, name), then };
  });
  if (branches.length > 0) merge.expressions.set(path, { $switch: { branches, default: value } });
}
