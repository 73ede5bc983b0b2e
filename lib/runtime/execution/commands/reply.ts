import type { AbstractCursor } from 'mongodb';
import { BsonType, closingOf, valueEnd, valueStart } from '../../codec';

/** The documents of one batch: each lies in `bytes` from its entry in `starts` to before its entry in `nexts`. */
export interface RawBatch {
  readonly bytes: Buffer;
  readonly starts: readonly number[];
  readonly nexts: readonly number[];
}

/** What the driver keeps of the server's last reply. It is not public, so nothing is assumed that is not checked. */
interface HeldReply {
  documents?: { toBytes?: () => unknown; clear?: () => void } | null;
}

/**
 * Takes the buffered batch from a cursor as the server sent it. The driver's `raw` option indexes every field of every
 * document before it hands over the bytes, which costs more than our decoding. Undefined, with the cursor untouched,
 * when the driver is not as expected.
 */
export function takeRawBatch(cursor: AbstractCursor): RawBatch | undefined {
  const reply = (cursor as unknown as HeldReply).documents;
  const bytes = typeof reply?.clear === 'function' ? reply.toBytes?.() : undefined;
  const batch = Buffer.isBuffer(bytes) ? findBatch(bytes) : undefined;
  if (batch?.starts.length !== cursor.bufferedCount()) return undefined;
  reply?.clear?.();
  return cursor.bufferedCount() === 0 ? batch : undefined;
}

/** A reply is `{ cursor: { firstBatch or nextBatch: [...], ... }, ... }`. */
function findBatch(bytes: Buffer): RawBatch | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  /** The start of the first value of this BSON type in the document at `at`. */
  const first = (type: number, at: number): number => {
    const end = closingOf(bytes, view, at, bytes.length);
    for (let element = at + 4; ;) {
      const start = valueStart(bytes, element, end);
      if (bytes[element] === type) return start;
      element = valueEnd(bytes, view, bytes[element] as number, start, end);
    }
  };
  try {
    const cursor = first(BsonType.document, 0);
    const array = first(BsonType.array, cursor);
    if (!endsWith(bytes, cursor, 'cursor\0') || !endsWith(bytes, array, 'Batch\0')) return undefined;
    const end = closingOf(bytes, view, array, bytes.length);
    const [starts, nexts]: [number[], number[]] = [[], []];
    for (let element = array + 4; element < end;) {
      if (bytes[element] !== BsonType.document) return undefined;
      const start = valueStart(bytes, element, end);
      element = closingOf(bytes, view, start, end) + 1;
      starts.push(start);
      nexts.push(element);
    }
    return { bytes, starts, nexts };
  } catch {
    return undefined;
  }
}

function endsWith(bytes: Buffer, before: number, key: string): boolean {
  for (let back = 1; back <= key.length; back++)
    if (bytes[before - back] !== key.charCodeAt(key.length - back)) return false;
  return true;
}
