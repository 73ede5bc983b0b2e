import type { ObjectId } from 'mongodb';

const DIGITS = Uint8Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));
const codes = Array.from({ length: 24 }, () => 0);

/** An id's text in one piece. `toHexString` adds up twelve, which `JSON.stringify` or a `Map` must then join. */
export function hexOf({ id }: ObjectId): string {
  for (let at = 0; at < 12; at++) {
    const byte = id[at] as number;
    codes[2 * at] = DIGITS[byte >> 4] as number;
    codes[2 * at + 1] = DIGITS[byte & 15] as number;
  }
  return String.fromCharCode(...codes);
}
