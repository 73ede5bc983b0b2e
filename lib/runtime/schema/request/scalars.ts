import { Mismatch, valueEncoder } from '../../codec';
import { parseText, type FieldType } from '../../model';

/** How JSON spells a type that it lacks. */
interface Spelling {
  readonly expected: string;
  readonly pattern?: RegExp;
  /** What the length of the text is a multiple of. */
  readonly unit?: number;
}

const OBJECT_ID: Spelling = { expected: 'an id of 24 hexadecimal digits', pattern: /^[0-9a-fA-F]{24}$/ };
// Buffer.from would drop the end of text that is cut short.
const BASE64: Spelling = { expected: 'base64 text with its padding', pattern: /^[A-Za-z0-9+/]*={0,2}$/, unit: 4 };

export const SPELLINGS: Readonly<Partial<Record<FieldType['kind'], Spelling>>> = {
  objectId: OBJECT_ID,
  objectIdString: OBJECT_ID,
  uuid: { expected: 'a UUID', pattern: /^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$/ },
  date: { expected: 'a date such as 2030-01-31, or a time with a zone such as 2030-01-31T12:00:00Z' },
  int64: { expected: 'a whole number of 64 bits, as text if it is beyond 2^53', pattern: /^-?\d{1,19}$/ },
  decimal: {
    expected: 'a decimal number of at most 34 digits, as text',
    pattern: /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/,
  },
  timestamp: { expected: 'an unsigned number of 64 bits, as text', pattern: /^\d{1,20}$/ },
  buffer: BASE64,
  binary: BASE64,
  regExp: { expected: 'text of the form /pattern/flags, with flags among i, m, s and u' },
  bsonRegExp: { expected: 'text of the form /pattern/flags, with flags among i, l, m, s, u and x' },
};

function isSpelled({ pattern, unit = 1 }: Spelling, text: string): boolean {
  return text.length % unit === 0 && pattern?.test(text) !== false;
}

/** Converts a value that needs no walk, and has the write's own encoder check it. Throws a `Mismatch`. */
export function readScalar(type: FieldType, given: unknown): unknown {
  const spelling = SPELLINGS[type.kind];
  if (!spelling) {
    // JSON.parse reads 1e999 so, and no response could give it back.
    if (given === Infinity || given === -Infinity) throw new Mismatch('must be a finite number');
    valueEncoder(type)(given);
    return given;
  }
  try {
    let value = given;
    if (type.kind === 'int64' && Number.isSafeInteger(given)) value = BigInt(given as number);
    else if (typeof given === 'string' && isSpelled(spelling, given)) value = parseText(type, given);
    valueEncoder(type)(value);
    return value;
  } catch {
    throw new Mismatch(`must be ${spelling.expected}`);
  }
}

/** Which of JSON's containers a type is sent as, if any. */
export function containerOf(type: FieldType): 'array' | 'object' | undefined {
  switch (type.kind) {
    case 'custom':
      return containerOf(type.stored);
    case 'array':
    case 'set':
    case 'tuple':
      return 'array';
    case 'map':
    case 'record':
    case 'document':
    case 'geoJson':
      return 'object';
    default:
      return undefined;
  }
}
