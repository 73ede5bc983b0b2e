import { isUtf8 } from 'node:buffer';
import { Binary, BSON, Decimal128, ObjectId } from 'mongodb';
import { BsonType, fixedSizeOf } from './bson-type';
import { Source } from '../codegen';
import { DESERIALIZE_OPTIONS } from '../decode/decode-scalar';

// What the compiled decoders need to read BSON. `at` is where a value starts, and `end` where the zero that closes its
// document stands. Nothing here explains a fault: it gives up, and the plain path reads the document again.

const GIVE_UP = new Error('The compiled decoder leaves this document to the plain one.');

export function giveUp(): never {
  throw GIVE_UP;
}

/** Where the document or array that starts at `at` has its closing zero, which must lie before `end`. */
export function closingOf(bytes: Buffer, view: DataView, at: number, end: number): number {
  const closing = at + view.getInt32(at, true) - 1;
  return closing >= at + 4 && closing < end && bytes[closing] === 0 ? closing : giveUp();
}

/** Where the value of the element at `at` starts. */
export function valueStart(bytes: Buffer, at: number, end: number): number {
  let position = at + 1;
  while (position < end && bytes[position] !== 0) position++;
  return position < end ? position + 1 : giveUp();
}

/** A small number, 0 or more, made from the key that starts at `at`. */
export function keyHash(bytes: Buffer, at: number, end: number): number {
  let hash = 0;
  for (let position = at; position < end && bytes[position] !== 0; position++)
    hash = (hash * 31 + (bytes[position] as number)) & 0xffffff;
  return hash;
}

/** Where a value ends. Its content is not looked at. */
export function valueEnd(bytes: Buffer, view: DataView, type: number, at: number, end: number): number {
  if (type === BsonType.document || type === BsonType.array) return closingOf(bytes, view, at, end) + 1;
  // A pattern and its flags end with a zero each, as a key does.
  if (type === BsonType.regex) return valueStart(bytes, valueStart(bytes, at - 1, end) - 1, end);
  let size = fixedSizeOf(type);
  if (size < 0) {
    const length = view.getInt32(at, true);
    if (type === BsonType.string && length > 0 && bytes[at + 3 + length] === 0) size = 4 + length;
    else if (type === BsonType.binary && length >= 0 && bytes[at + 4] !== Binary.SUBTYPE_BYTE_ARRAY) size = 5 + length;
    else return giveUp();
  }
  return at + size <= end ? at + size : giveUp();
}

/** Passes an element that the model does not know. Damage in it is found, so that both paths refuse the same bytes. */
export function skipElement(bytes: Buffer, view: DataView, element: number, end: number): number {
  const type = bytes[element] as number;
  const at = valueStart(bytes, element, end);
  const next = valueEnd(bytes, view, type, at, end);
  if (type === BsonType.string) checkText(bytes, at + 4, next - 1);
  else if (type === BsonType.boolean && (bytes[at] as number) > 1) giveUp();
  else if (type === BsonType.binary) checkBinary(bytes, at);
  else if (type === BsonType.regex) deserializeValue(type, bytes.subarray(at, next));
  else if (type === BsonType.document || type === BsonType.array) {
    for (let inner = at + 4; inner < next - 1;) inner = skipElement(bytes, view, inner, next - 1);
  }
  return next;
}

function checkText(bytes: Buffer, at: number, end: number): void {
  let position = at;
  if (end - at <= LONGEST_SHORT_TEXT) while (position < end && (bytes[position] as number) < 128) position++;
  if (position < end && !isUtf8(bytes.subarray(at, end))) giveUp();
}

/** The driver has rules of its own for vectors. */
function checkBinary(bytes: Buffer, at: number): void {
  if (bytes[at + 4] === Binary.SUBTYPE_VECTOR) giveUp();
}

/** A value as the driver would deserialize it, for the types that have no code of their own. */
export function storedValue(bytes: Buffer, view: DataView, type: number, at: number, next: number): unknown {
  switch (type) {
    case BsonType.string:
      return readText(bytes, at + 4, next - at - 5);
    case BsonType.int32:
      return view.getInt32(at, true);
    case BsonType.double:
      return view.getFloat64(at, true);
    case BsonType.int64:
      return view.getBigInt64(at, true);
    case BsonType.objectId:
      return readObjectId(bytes, at);
    case BsonType.decimal:
      return new Decimal128(Buffer.from(bytes.subarray(at, next)));
    case BsonType.binary:
      checkBinary(bytes, at);
      return new Binary(bytes.subarray(at + 5, next), bytes[at + 4]);
    case BsonType.null:
      return null;
    case BsonType.undefined:
      return giveUp();
    default:
      return deserializeValue(type, bytes.subarray(at, next));
  }
}

/** Has the driver read one value, as the only field of a document. */
export function deserializeValue(
  type: number,
  value: Buffer,
  options: BSON.DeserializeOptions = DESERIALIZE_OPTIONS,
): unknown {
  const document = Buffer.allocUnsafe(value.length + 8);
  document.writeInt32LE(document.length);
  document.set([type, 0x76, 0], 4);
  document.set(value, 7);
  document[document.length - 1] = 0;
  return BSON.deserialize(document, options).v;
}

const ObjectIdAt = ObjectId as unknown as new (bytes: Buffer, at: number) => ObjectId;

/** Whether this version of bson can read an id in place. Older ones refuse the offset, or keep a view of the bytes. */
function readsIdsInPlace(): boolean {
  try {
    const bytes = Buffer.alloc(13, 1);
    const id = new ObjectIdAt(bytes, 1);
    bytes.fill(2);
    return id.toHexString() === '01'.repeat(12);
  } catch {
    return false;
  }
}

export const readObjectId: (bytes: Buffer, at: number) => ObjectId = readsIdsInPlace()
  ? (bytes, at): ObjectId => new ObjectIdAt(bytes, at)
  : (bytes, at): ObjectId => new ObjectId(Buffer.from(bytes.subarray(at, at + 12)));

const LATEST_TIME = 8.64e15;

export function readDate(view: DataView, at: number): Date {
  const time = view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
  return Math.abs(time) <= LATEST_TIME ? new Date(time) : giveUp();
}

type TextReader = (bytes: Buffer, at: number, length: number) => string;

/** Up to here, building an ASCII string in JavaScript is quicker than a call into Node. */
const LONGEST_SHORT_TEXT = 24;

function readAnyText(bytes: Buffer, at: number, length: number): string {
  const text = bytes.toString(undefined, at, at + length);
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(at, at + length)) ? giveUp() : text;
}

/** One `fromCharCode` call for each length. Slicing one big string would be as quick, and would keep it alive. */
function compileTextReader(): TextReader {
  const source = new Source();
  const cases = Array.from({ length: LONGEST_SHORT_TEXT }, (_, last) => {
    const codes = Array.from({ length: last + 1 }, (_, index) => `c${index}`);
    const loads = codes.map((code, index) => `${code} = bytes[at + ${index}]`);
    return `case ${last + 1}: { const ${loads.join()}; if ((${codes.join('|')}) < 128) return String.fromCharCode(${codes.join()}); break; }`;
  });
  const body = `switch (length) { case 0: return ''; ${cases.join('\n')} } return ${source.refer(readAnyText)}(bytes, at, length);`;
  return source.compile('bytes, at, length', body);
}

let compiledTextReader: TextReader | undefined;

export function textReader(): TextReader {
  return (compiledTextReader ??= compileTextReader());
}

function readText(bytes: Buffer, at: number, length: number): string {
  return textReader()(bytes, at, length);
}
