import { Binary, UUID } from 'mongodb';
import { bsonTypeOf, describeType, isDate, type EnumType, type ScalarKind } from '../../model';
import { isUuid } from '../encode/encode-scalar';
import { decodeGeometry } from '../types/geo-json';
import { Mismatch, refuseStored } from '../mismatch';
import { decodeRegExp } from '../types/regex';

function decodeNumber(stored: unknown): number {
  if (typeof stored === 'number') return stored;
  if (typeof stored !== 'bigint') return refuseStored('a number', stored);
  const number = Number(stored);
  if (BigInt(number) !== stored) throw new Mismatch('a number cannot hold this int64 exactly, but a bigint can');
  return number;
}

function decodeSafeInteger(stored: unknown): number {
  const number = decodeNumber(stored);
  if (Number.isSafeInteger(number)) return number;
  throw new Mismatch('expected a whole number that a number holds exactly; a bigint holds any int64');
}

function decodeBigInt(stored: unknown): bigint {
  if (typeof stored === 'bigint') return stored;
  if (typeof stored !== 'number') return refuseStored('a whole number', stored);
  if (!Number.isInteger(stored)) throw new Mismatch('a bigint cannot hold this double exactly, but a number can');
  return BigInt(stored);
}

function ofBsonType(name: string, expected: string): (stored: unknown) => unknown {
  return (stored) => (bsonTypeOf(stored) === name ? stored : refuseStored(expected, stored));
}

const decodeObjectId = ofBsonType('ObjectId', 'an ObjectId');
const checkBinary = ofBsonType('Binary', 'binary data');

/** The driver's bytes are a view of the whole reply, which a copy lets go of. */
function bytesOf(stored: unknown): Buffer {
  const { buffer, position } = checkBinary(stored) as Binary;
  return Buffer.from(buffer.subarray(0, position));
}

function decodeBuffer(stored: unknown): Buffer {
  const bytes = bytesOf(stored);
  const { sub_type } = stored as Binary;
  if (sub_type === Binary.SUBTYPE_DEFAULT || sub_type === Binary.SUBTYPE_BYTE_ARRAY) return bytes;
  throw new Mismatch(`a Buffer would lose the binary subtype ${sub_type}, which a Binary keeps`);
}

/** Each takes what the driver deserialized with `DESERIALIZE_OPTIONS`. */
export const SCALAR_DECODERS: Readonly<Record<ScalarKind, (stored: unknown) => unknown>> = {
  string: (stored) => (typeof stored === 'string' ? stored : refuseStored('a string', stored)),
  double: decodeNumber,
  int32: decodeNumber,
  int64: decodeBigInt,
  int64Number: decodeSafeInteger,
  boolean: (stored) => (typeof stored === 'boolean' ? stored : refuseStored('a boolean', stored)),
  date: (stored) => (isDate(stored) && !Number.isNaN(stored.getTime()) ? stored : refuseStored('a date', stored)),
  objectId: decodeObjectId,
  objectIdString: (stored) => String(decodeObjectId(stored)),
  uuid: (stored) => (isUuid(stored) ? new UUID(bytesOf(stored)) : refuseStored('a UUID', stored)),
  decimal: ofBsonType('Decimal128', 'a Decimal128'),
  buffer: decodeBuffer,
  binary: (stored) => new Binary(bytesOf(stored), (stored as Binary).sub_type),
  timestamp: ofBsonType('Timestamp', 'a Timestamp'),
  regExp: decodeRegExp,
  bsonRegExp: ofBsonType('BSONRegExp', 'a regular expression'),
  geoJson: decodeGeometry,
};

export function decodeEnum(type: EnumType, stored: unknown): unknown {
  const value = type.storedAs === 'string' ? stored : decodeNumber(stored);
  if (!type.values.includes(value as string))
    throw new Mismatch(`the stored value is not one of ${describeType(type)}`);
  return value;
}

/** How the plain decoder has BSON deserialized. */
export const DESERIALIZE_OPTIONS = Object.freeze({
  useBigInt64: true,
  promoteLongs: true,
  promoteValues: true,
  promoteBuffers: false,
  // A pattern that JavaScript cannot compile must not make its document unreadable.
  bsonRegExp: true,
  raw: false,
});
