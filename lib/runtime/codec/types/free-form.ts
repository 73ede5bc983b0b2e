import { types } from 'node:util';
import { Code, DBRef, Long, type BSONRegExp } from 'mongodb';
import { bsonTypeOf, isDate, isMap, isPlainObject, put, type Fields, type FieldType } from '../../model';
import { SCALAR_DECODERS } from '../decode/decode-scalar';
import { isUuid, SCALAR_ENCODERS } from '../encode/encode-scalar';
import { refuse } from '../mismatch';
import { asRegExp } from './regex';

// The values of `Types.any`. Its arrays and documents are walked as those of any other type are.

const ANY: FieldType = { kind: 'any' };
export const FREE_ARRAY: FieldType = { kind: 'array', element: ANY };
export const FREE_DOCUMENT: FieldType = { kind: 'record', element: ANY };
const FREE_MAP: FieldType = { kind: 'map', element: ANY };

/** What the driver gives with its default options, sharing no memory with the reply. */
export function decodeFree(stored: unknown): unknown {
  if (typeof stored === 'bigint')
    return Number.isSafeInteger(Number(stored)) ? Number(stored) : Long.fromBigInt(stored);
  if (typeof stored !== 'object' || stored === null) return stored;
  if (Array.isArray(stored)) return stored.map(decodeFree);
  switch (bsonTypeOf(stored)) {
    case 'Binary':
      return SCALAR_DECODERS[isUuid(stored) ? 'uuid' : 'binary'](stored);
    case 'BSONRegExp':
      return asRegExp(stored as BSONRegExp) ?? stored;
    case 'DBRef': {
      const { collection, oid, db, fields } = stored as DBRef;
      return new DBRef(collection, decodeFree(oid) as DBRef['oid'], db, decodeFree(fields) as Fields);
    }
    case 'Code':
      return new Code((stored as Code).code, decodeFree((stored as Code).scope) as Fields | null);
  }
  if (!isPlainObject(stored)) return stored;
  const document: Fields = {};
  for (const key of Object.keys(stored)) put(document, key, decodeFree(stored[key]));
  return document;
}

/** The type of a free-form value that holds others. An instance with no properties may hide its state, and is none. */
export function freeContainerOf(value: unknown): FieldType | undefined {
  if (typeof value !== 'object' || value === null || bsonTypeOf(value)) return undefined;
  if (Array.isArray(value)) return FREE_ARRAY;
  if (isMap(value)) return FREE_MAP;
  const isRecord = Object.prototype.toString.call(value) === '[object Object]' && Object.keys(value).length > 0;
  return isRecord || isPlainObject(value) ? FREE_DOCUMENT : undefined;
}

const CHECKED_CLASSES = new Map<unknown, (value: unknown) => unknown>([
  ['ObjectId', SCALAR_ENCODERS.objectId],
  ['Binary', SCALAR_ENCODERS.binary],
  ['Decimal128', SCALAR_ENCODERS.decimal],
  ['Timestamp', SCALAR_ENCODERS.timestamp],
  ['BSONRegExp', SCALAR_ENCODERS.bsonRegExp],
]);

/** Refuses what the driver would drop or change in silence. */
export function encodeFreeScalar(value: unknown): unknown {
  if (value === null || typeof value === 'number' || typeof value === 'boolean') return value;
  if (typeof value === 'string') return SCALAR_ENCODERS.string(value);
  if (typeof value === 'bigint') return SCALAR_ENCODERS.int64(value);
  if (isDate(value)) return SCALAR_ENCODERS.date(value);
  if (types.isRegExp(value)) return SCALAR_ENCODERS.regExp(value);
  const name = bsonTypeOf(value);
  if (name !== undefined || types.isUint8Array(value)) return CHECKED_CLASSES.get(name)?.(value) ?? value;
  return refuse('a value that BSON can store', value);
}
