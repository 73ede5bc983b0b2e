import { BSONRegExp } from 'mongodb';
import { Mismatch, operandEncoder, storedFormsOf, valueEncoder, type Encoder } from '../../codec';
import { isKeyed, isList, isMap, isPlainObject, membersOf, storedTypeOf } from '../../model';
import type { FieldPath, Fields, FieldType } from '../../model';
import { matchOf, matchQuery } from './element-match';

// Tests that compare values as literals. Bare, a document whose keys start with "$" would be read as operators, and a
// regular expression as a pattern.

const PLAIN_KINDS =
  /^(string|double|int32|int64|int64Number|boolean|date|objectId|objectIdString|uuid|decimal|buffer|binary|timestamp|enum)$/;

/** Whether the values of a type have one stored form, which is no operator and no pattern. */
function isPlain(type: FieldType): boolean {
  return membersOf(type).every(({ kind }) => PLAIN_KINDS.test(kind));
}

/** Whether `$in` and `$ne` would take an encoded value for more than a value. */
function isSpecial(value: unknown): boolean {
  const [key] = isMap(value) ? value.keys() : isPlainObject(value) ? Object.keys(value) : [];
  return value instanceof BSONRegExp || (typeof key === 'string' && key.startsWith('$'));
}

/** An id that was read names one document, so only the form that it was read in counts. */
function formsEncoder(path: FieldPath, type: FieldType): Encoder<unknown[]> {
  const encode = operandEncoder(type);
  if (path.stored === '_id' || isPlain(type)) return (value) => [encode(value)];
  return (value) => storedFormsOf(type, value);
}

/** The test for equality with a value of `type`. `seeds` is true where an upsert copies the value into a new document. */
export function equalityEncoder(path: FieldPath, type: FieldType, negated: boolean, seeds: boolean): Encoder {
  const encode = seeds ? valueEncoder(type, 'match') : operandEncoder(type);
  if (type.kind === 'set') return (value) => setEquality(encode(value) as unknown[], negated);
  if (isPlain(type)) return negated ? (value): Fields => ({ $ne: encode(value) }) : encode;
  const formsOf = seeds ? (value: unknown): unknown[] => [encode(value)] : formsEncoder(path, type);
  const stored = storedTypeOf(type);
  const isBare = isList(stored) || stored.kind === 'geoJson' || isPlain(stored);
  return (value) => anyOf(formsOf(value), negated, isBare);
}

function anyOf(forms: readonly unknown[], negated: boolean, isBare: boolean): unknown {
  const [first] = forms;
  if (forms.length > 1 && !forms.some(isSpecial)) return negated ? { $nin: forms } : { $in: forms };
  if (negated) return first instanceof BSONRegExp ? { $not: { $eq: first } } : { $ne: first };
  return isBare && !isSpecial(first) ? first : { $eq: first };
}

/** A set is stored as an array, in whatever order its members were added. */
function setEquality(items: readonly unknown[], negated: boolean): Fields {
  const test = items.length === 0 ? { $size: 0 } : { $all: items, $size: items.length };
  return negated ? { $not: test } : test;
}

/** The test that a list has an element that reads as the value. */
export function membershipEncoder(path: FieldPath, element: FieldType, negated: boolean): Encoder {
  if (isPlain(element) || element.kind === 'set') return equalityEncoder(path, element, negated, false);
  return (value) => {
    const match = matchOf(element, value);
    // Outside `$elemMatch`, null would also match a list that is absent.
    if ('values' in match && !match.values.includes(null)) return anyOf(match.values, negated, false);
    const test = { $elemMatch: 'values' in match ? { $in: match.values } : matchQuery(match) };
    return negated ? { $not: test } : test;
  };
}

/** Encodes one value of `In`, in each form that it may be stored in. */
export function candidatesEncoder(path: FieldPath, type: FieldType): Encoder<unknown[]> {
  const formsOf = formsEncoder(path, type);
  return (value) => {
    if (value === null) throw new Mismatch('is null. To match null, use the Null keyword, or Is.null() in a filter');
    return formsOf(value);
  };
}

/** Whether `In` on this type may meet values that `$in` cannot take. */
export function needsBranches(type: FieldType): boolean {
  return membersOf(storedTypeOf(type)).some((each) => /^(any|regExp|bsonRegExp)$/.test(each.kind) || isKeyed(each));
}

/** `In` as the branches of an `$or`. */
export function inBranches(key: string, values: readonly unknown[]): Fields[] {
  const ordinary = { [key]: { $in: values.filter((value) => !isSpecial(value)) } };
  return [ordinary, ...values.filter(isSpecial).map(($eq) => ({ [key]: { $eq } }))];
}

/** The values of `In` on an element itself, where the server takes no branches. */
export function withoutBranches(values: unknown[]): unknown[] {
  if (!values.some(isSpecial)) return values;
  throw new Mismatch('holds a pattern, or a key that starts with "$". An element is compared with those by Is.equal');
}
