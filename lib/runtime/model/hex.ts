import { ObjectId } from 'mongodb';

const DIGITS = Uint8Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));
const bytes = new Uint8Array(12);
const codes = Array.from({ length: 24 }, () => 0);

/** What bson's serializer uses. It is not public, so it is tried out first. */
type Serializable = ObjectId & { serializeInto?(target: Uint8Array, at: number): unknown };

function inOnePiece(id: Serializable): string {
  id.serializeInto?.(bytes, 0);
  for (let at = 0; at < 12; at++) {
    const byte = bytes[at] as number;
    codes[2 * at] = DIGITS[byte >> 4] as number;
    codes[2 * at + 1] = DIGITS[byte & 15] as number;
  }
  return String.fromCharCode(...codes);
}

const PROBE = '0123456789abcdef10325476';

/** An id's text. `toHexString` adds up twelve pieces, which `JSON.stringify` must then join. */
export const hexOf: (id: ObjectId) => string =
  inOnePiece(new ObjectId(PROBE)) === PROBE ? inOnePiece : (id): string => id.toHexString();
