import { BSON } from 'mongodb';
import { BsonType, valueEnd, valueStart } from '../../codec';

/** What tells one id from another. */
export interface IdKey {
  /** Ids with the same text are equal to the server. */
  readonly text: string;
  /** Whether the reverse holds too. It does not for a string, which a collation may equate with another, or a decimal. */
  readonly isExact: boolean;
}

const EXACT_TYPES: readonly number[] = [BsonType.objectId, BsonType.binary, BsonType.date, BsonType.boolean];
/** `$in` reads these otherwise than an equality does. */
const UNLISTABLE_TYPES: readonly number[] = [BsonType.regex, BsonType.null, BsonType.undefined, BsonType.array];
/** Keeps a full batch far below the 16 MiB of a command. */
const MOST_ID_BYTES = 4096;
const ID_NAME = Buffer.from('_id\0');
/** In `{ _id: value }`. */
const VALUE_AT = 5 + ID_NAME.length;
const DOLLAR = 0x24;

/** The key of an encoded id. Undefined for an operator, and for an id that cannot stand in a list with others. */
export function keyOfId(_id: unknown): IdKey | undefined {
  let bytes: Buffer;
  try {
    bytes = BSON.serialize({ _id }) as Buffer;
  } catch {
    // Sent alone, it fails alone.
    return undefined;
  }
  const type = bytes[4] as number;
  const isOperator = type === BsonType.document && bytes[VALUE_AT + 5] === DOLLAR;
  return isOperator || bytes.length > MOST_ID_BYTES || UNLISTABLE_TYPES.includes(type) ? undefined : keyIn(bytes);
}

/** The key of a document's id, read without its other values, which may be damaged. Undefined if it has none. */
export function keyIn(document: Buffer): IdKey | undefined {
  const view = new DataView(document.buffer, document.byteOffset, document.length);
  const end = document.length - 1;
  try {
    for (let element = 4; element < end;) {
      const type = document[element] as number;
      const at = valueStart(document, element, end);
      const next = valueEnd(document, view, type, at, end);
      if (ID_NAME.compare(document, element + 1, at) === 0) return keyAt(document, view, type, at, next);
      element = next;
    }
  } catch {
    // A deprecated type, which is left to the server to compare.
  }
  return undefined;
}

function keyAt(bytes: Buffer, view: DataView, type: number, at: number, next: number): IdKey {
  switch (type) {
    case BsonType.int32:
      return { text: `n${view.getInt32(at, true)}`, isExact: true };
    case BsonType.int64:
      return { text: `n${view.getBigInt64(at, true)}`, isExact: true };
    case BsonType.double: {
      const value = view.getFloat64(at, true);
      return { text: `n${Number.isInteger(value) ? BigInt(value) : value}`, isExact: true };
    }
    case BsonType.document:
    case BsonType.array: {
      const parts: unknown[] = [type];
      let isExact = true;
      for (let element = at + 4; element < next - 1;) {
        const innerType = bytes[element] as number;
        const start = valueStart(bytes, element, next - 1);
        const name = bytes.toString('latin1', element + 1, start - 1);
        element = valueEnd(bytes, view, innerType, start, next - 1);
        const inner = keyAt(bytes, view, innerType, start, element);
        // With its length, so that no text can pass for the end of a part.
        parts.push(name.length, name, inner.text.length, inner.text);
        isExact &&= inner.isExact;
      }
      return { text: parts.join(), isExact };
    }
    default:
      return { text: `${type}:${bytes.toString('latin1', at, next)}`, isExact: EXACT_TYPES.includes(type) };
  }
}
