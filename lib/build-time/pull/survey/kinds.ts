import { Binary } from 'mongodb';
import { BsonType } from '../../../runtime/codec';

/** The stored types, told apart as far as a model must. `other` is what only `Types.any` reads. */
export type Kind =
  | 'string'
  | 'int32'
  | 'int64'
  | 'hugeInt64'
  | 'double'
  | 'decimal'
  | 'boolean'
  | 'date'
  | 'objectId'
  | 'uuid'
  | 'bytes'
  | 'binary'
  | 'timestamp'
  | 'regex'
  | 'document'
  | 'array'
  | 'null'
  | 'other';

const KINDS = new Map<number, Kind>(
  (
    [
      'string',
      'int32',
      'double',
      'decimal',
      'boolean',
      'objectId',
      'timestamp',
      'regex',
      'document',
      'array',
      'null',
    ] as const
  ).map((kind) => [BsonType[kind], kind]),
);

const LATEST_TIME = 8.64e15;

/** The kind of the value of a BSON type that starts at `at`. */
export function kindOf(bytes: Buffer, type: number, at: number): Kind {
  switch (type) {
    case BsonType.int64:
      return Number.isSafeInteger(int64At(bytes, at)) ? 'int64' : 'hugeInt64';
    case BsonType.date:
      return Math.abs(int64At(bytes, at)) <= LATEST_TIME ? 'date' : 'other';
    case BsonType.binary:
      if (bytes[at + 4] === Binary.SUBTYPE_DEFAULT) return 'bytes';
      return bytes[at + 4] === Binary.SUBTYPE_UUID && bytes.readInt32LE(at) === 16 ? 'uuid' : 'binary';
    default:
      return KINDS.get(type) ?? 'other';
  }
}

/** Rounded, where a number cannot hold it. */
function int64At(bytes: Buffer, at: number): number {
  return bytes.readInt32LE(at + 4) * 2 ** 32 + bytes.readUInt32LE(at);
}
