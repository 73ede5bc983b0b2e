import { BSON } from 'mongodb';
import { BsonType, StoredValue } from '../../codec';
import { ArgumentError, quote } from '../../errors';
import { bsonTypeOf, isDate, isPlainObject, own, type Fields } from '../../model';

/** A scroll's sort, which is never by relevance. */
export type ScrollSort = ReadonlyMap<string, 1 | -1>;

// A cursor is the base64url of the BSON document { v: format, s: the sort, k: the last document's sort values }.
// Users keep cursors, so every released format must stay readable.
const FORMAT = 1;

/** Values that are written back as they were read. A document with invalid text still has its place in the order. */
const AS_STORED = { promoteLongs: false, bsonRegExp: true, validation: { utf8: false } } as const;

/** The server's order of types. Each row is compared within itself. */
const TYPE_ORDER: readonly (readonly [ofValue: RegExp, aliases: readonly string[]])[] = [
  [/^MinKey$/, ['minKey']],
  // No alias finds an absent field, so null has a test of its own.
  [/^null$/, []],
  [/^(number|Long|Decimal128)$/, ['number']],
  [/^(string|BSONSymbol)$/, ['string', 'symbol']],
  [/^(object|DBRef)$/, ['object']],
  [/^Binary$/, ['binData']],
  [/^ObjectId$/, ['objectId']],
  [/^boolean$/, ['bool']],
  [/^Date$/, ['date']],
  [/^Timestamp$/, ['timestamp']],
  [/^BSONRegExp$/, ['regex']],
  [/^MaxKey$/, ['maxKey']],
];

/** The types whose every value comes after `value` in this direction. A range operator sees only its operand's type. */
function typesBeyond(value: unknown, direction: 1 | -1): string[] {
  const name = value === null ? 'null' : isDate(value) ? 'Date' : (bsonTypeOf(value) ?? typeof value);
  const rank = TYPE_ORDER.findIndex(([ofValue]) => ofValue.test(name));
  if (rank < 0) return [];
  return (direction === 1 ? TYPE_ORDER.slice(rank + 1) : TYPE_ORDER.slice(0, rank)).flatMap(([, aliases]) => aliases);
}

function signatureOf(sort: ScrollSort): string {
  return [...sort].map(([path, direction]) => `${path}:${direction}`).join();
}

/** The cursor that resumes after a stored document. */
export function cursorAfter(sort: ScrollSort, bytes: Buffer): string {
  const stored = BSON.deserialize(bytes, AS_STORED);
  const values = [...sort.keys()].map((path) => {
    let value: unknown = stored;
    for (const key of path.split('.')) {
      value = isPlainObject(value) ? own(value, key) : null;
      if (!Array.isArray(value) && bsonTypeOf(value) !== 'BSONRegExp') continue;
      throw new ArgumentError(
        `A scroll cannot resume after the array or pattern that is stored in ${quote(path)}. Use page.`,
      );
    }
    if (!isPlainObject(value)) return value ?? null;
    const fieldOf = (at: StoredValue | undefined, key: string): StoredValue | undefined => at?.fields()?.get(key);
    return path
      .split('.')
      .reduce(fieldOf, new StoredValue(bytes, BsonType.document, 0))
      ?.exact();
  });
  return Buffer.from(BSON.serialize({ v: FORMAT, s: signatureOf(sort), k: values })).toString('base64url');
}

function readCursor(sort: ScrollSort, cursor: string): unknown[] {
  const bytes = Buffer.from(cursor, 'base64url');
  let content: Fields = {};
  try {
    content = BSON.deserialize(bytes, { ...AS_STORED, validation: { utf8: true } });
  } catch {
    // Refused below, as any other damaged cursor is.
  }
  const { v: format, s: signature, k: values } = content;
  if (format === FORMAT && typeof signature === 'string' && signature !== signatureOf(sort)) {
    throw new ArgumentError('the option after is a cursor for another sort. Start again without it.');
  }
  if (format !== FORMAT || typeof signature !== 'string' || !Array.isArray(values) || values.length !== sort.size) {
    throw new ArgumentError('the option after is not a scroll cursor. Pass the `next` of the last window, unchanged.');
  }
  // An object may have moved a document's keys, on whose order its place depends.
  const stored = new StoredValue(bytes, BsonType.document, 0).fields()?.get('k')?.elements();
  return values.map((value: unknown, index) => (isPlainObject(value) ? stored?.[index]?.exact() : value));
}

/** Matches what sorts after a cursor. Its values only ever stand as operands, so a forged one can only move the start. */
export function filterAfter(sort: ScrollSort, cursor: string, mixesTypes: boolean): Fields {
  const values = readCursor(sort, cursor);
  const branches: Fields[] = [];
  let ties: Fields = {};
  for (const [index, [path, direction]] of [...sort].entries()) {
    const value = values[index] ?? null;
    for (const test of testsAfter(path, value, direction, mixesTypes)) branches.push({ ...ties, [path]: test });
    ties = { ...ties, [path]: { $eq: value } };
  }
  return branches.length > 0 ? { $or: branches } : { _id: { $in: [] } };
}

/** A range operator matches neither null, which sorts lowest with absent, nor NaN, which sorts below every number. */
function testsAfter(path: string, value: unknown, direction: 1 | -1, mixesTypes: boolean): unknown[] {
  const $type = mixesTypes ? typesBeyond(value, direction) : [];
  const otherTypes = $type.length > 0 ? [{ $type }] : [];
  if (value === null) return direction === 1 && !mixesTypes ? [{ $ne: null }] : otherTypes;
  const isNumber = typeof value === 'number' || bsonTypeOf(value) === 'Long' || bsonTypeOf(value) === 'Decimal128';
  const isNaN = isNumber && String(value) === 'NaN';
  if (direction === 1) return [isNaN ? { $gte: -Infinity } : { $gt: value }, ...otherTypes];
  const lower = [...(isNumber && !isNaN ? [NaN] : []), ...(bsonTypeOf(value) === 'MinKey' ? [] : [null])];
  return [{ $lt: value }, ...(path === '_id' && !mixesTypes ? [] : lower), ...otherTypes];
}
