import { types } from 'node:util';
import { Binary, Decimal128, Double, Long, ObjectId, Timestamp, UUID } from 'mongodb';
import { bsonTypeOf, describeType, isDate, type EnumType, type FieldType, type ScalarKind } from '../../model';
import { BsonType } from '../bytes/bson-type';
import { Mismatch, refuse } from '../mismatch';
import { encodeBsonRegExp, encodeRegExp } from '../types/regex';

const OBJECT_ID_TEXT = /^[0-9a-f]{24}$/i;

function encodeString(value: unknown): string {
  if (typeof value !== 'string') return refuse('a string', value);
  // UTF-8 has no form for half a surrogate pair: the driver would store U+FFFD in its place.
  if (!value.isWellFormed()) throw new Mismatch('has half of a surrogate pair, as when text is cut inside an emoji');
  return value;
}

export function checkNumber(value: unknown): number {
  return typeof value === 'number' && !Number.isNaN(value) ? value : refuse('a number', value);
}

/** The driver writes a whole number as an int32 unless told otherwise. */
function encodeDouble(value: unknown): number | Double {
  const number = checkNumber(value);
  return (number | 0) === number ? new Double(number) : number;
}

function encodeInt32(value: unknown): number {
  const number = checkNumber(value);
  if ((number | 0) !== number) throw new Mismatch('must be a whole number that fits an int32');
  return number | 0;
}

/** A Long, because a command listener that stringifies a bigint throws. */
function encodeInt64(value: unknown): Long {
  if (typeof value !== 'bigint') return refuse('a bigint', value);
  if (BigInt.asIntN(64, value) !== value) throw new Mismatch('must fit an int64');
  return Long.fromBigInt(value);
}

function encodeSafeInteger(value: unknown): Long {
  const number = checkNumber(value);
  if (!Number.isSafeInteger(number)) throw new Mismatch('must be a whole number that a number holds exactly');
  return Long.fromNumber(number);
}

/** An encoded number in the BSON type that it is stored as, where it fits that. Any other value as it is. */
export function inStoredType(encoded: unknown, storedType: number | undefined): unknown {
  const name = bsonTypeOf(encoded);
  const exact =
    name === 'Long' ? (encoded as Long).toBigInt() : name === 'Double' ? (encoded as Double).value : encoded;
  if (typeof exact !== 'number' && typeof exact !== 'bigint') return encoded;
  const number = Number(exact);
  if (typeof exact === 'bigint' && BigInt(number) !== exact) return encoded;
  if (storedType === BsonType.double) return new Double(number);
  if (storedType === BsonType.int32 && Object.is(number | 0, number)) return number;
  const isWhole = Number.isSafeInteger(number) && !Object.is(number, -0);
  return storedType === BsonType.int64 && isWhole ? Long.fromNumber(number) : encoded;
}

// A BSON value from another copy of the bson package is rebuilt, because the driver refuses other versions.

function encodeObjectId(value: unknown): ObjectId {
  if (value instanceof ObjectId) return value;
  if (bsonTypeOf(value) === 'ObjectId') return new ObjectId(String(value));
  const hint = typeof value === 'string' ? 'Convert it with new ObjectId(text), or declare Types.objectIdString' : '';
  return refuse('an ObjectId', value, hint);
}

function encodeObjectIdString(value: unknown): ObjectId {
  if (typeof value !== 'string') return refuse('a string', value);
  if (!OBJECT_ID_TEXT.test(value)) throw new Mismatch('must be 24 hexadecimal digits');
  return new ObjectId(value);
}

function encodeBinary(value: unknown): Binary {
  if (value instanceof Binary) return value;
  if (bsonTypeOf(value) !== 'Binary') return refuse('a Binary', value);
  const { buffer, position, sub_type } = value as Binary;
  return new Binary(buffer.subarray(0, position), sub_type);
}

export function isUuid(value: unknown): value is Binary {
  const binary = value as Binary;
  return bsonTypeOf(value) === 'Binary' && binary.sub_type === Binary.SUBTYPE_UUID && binary.position === 16;
}

function encodeUuid(value: unknown): Binary {
  if (value instanceof UUID) return value;
  return isUuid(value) ? encodeBinary(value) : refuse('a UUID', value);
}

function encodeDecimal(value: unknown): Decimal128 {
  if (value instanceof Decimal128) return value;
  return bsonTypeOf(value) === 'Decimal128'
    ? new Decimal128((value as Decimal128).bytes)
    : refuse('a Decimal128', value);
}

function encodeTimestamp(value: unknown): Timestamp {
  if (bsonTypeOf(value) !== 'Timestamp') return refuse('a Timestamp', value);
  return new Timestamp({ t: (value as Timestamp).high >>> 0, i: (value as Timestamp).low >>> 0 });
}

/** Each checks a value and returns what the driver should be given for it. */
export const SCALAR_ENCODERS: Readonly<Record<Exclude<ScalarKind, 'geoJson'>, (value: unknown) => unknown>> = {
  string: encodeString,
  double: encodeDouble,
  int32: encodeInt32,
  int64: encodeInt64,
  int64Number: encodeSafeInteger,
  boolean: (value) => (typeof value === 'boolean' ? value : refuse('a boolean', value)),
  date: (value) => (isDate(value) && !Number.isNaN(value.getTime()) ? value : refuse('a Date', value)),
  objectId: encodeObjectId,
  objectIdString: encodeObjectIdString,
  uuid: encodeUuid,
  decimal: encodeDecimal,
  buffer: (value) => (types.isUint8Array(value) ? value : refuse('a Buffer or Uint8Array', value)),
  binary: encodeBinary,
  timestamp: encodeTimestamp,
  regExp: encodeRegExp,
  bsonRegExp: encodeBsonRegExp,
};

/** The encoder of a type that needs no walk. A RegExp has a stored form, because it respells its pattern. */
export function scalarEncoderOf({ kind, nullable }: FieldType): ((value: unknown) => unknown) | undefined {
  return kind in SCALAR_ENCODERS && kind !== 'regExp' && !nullable
    ? SCALAR_ENCODERS[kind as keyof typeof SCALAR_ENCODERS]
    : undefined;
}

export function encodeEnum(type: EnumType, value: unknown): unknown {
  if (!type.values.includes(value as string)) throw new Mismatch(`must be one of ${describeType(type)}`);
  return SCALAR_ENCODERS[type.storedAs === 'int64' ? 'int64Number' : type.storedAs](value);
}
