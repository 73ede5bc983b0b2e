import { BSON } from 'mongodb';
import { DecodeError, messageOf } from '../errors';
import type { Fields, Model } from '../model';
import { canGenerateCode } from './codegen';
import { compiledDecoders } from './compile-decoder';
import { decodeDocument } from './decode';
import { DESERIALIZE_OPTIONS } from './decode-scalar';

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Reads one BSON document into an instance, which shares no memory with `bytes`. */
export function decodeBytes(model: Model, bytes: Buffer): object {
  if (bytes.length < 5 || bytes.readInt32LE(0) !== bytes.length) return decodePlainly(model, bytes);
  return rangeDecoder(model, bytes)(0, bytes.length);
}

/** Reads documents that lie in one buffer, each from `start` to before `next`. */
export function rangeDecoder(model: Model, bytes: Buffer): (start: number, next: number) => object {
  if (!canGenerateCode()) return (start, next) => decodePlainly(model, bytes.subarray(start, next));
  const view = viewOf(bytes);
  const decoder = compiledDecoders(model);
  return (start, next) => {
    try {
      if (bytes[next - 1] === 0) return decoder.run(bytes, view, start, next - 1);
    } catch {
      // A rare BSON type, or a fault. The plain path reads the first and explains the second.
    }
    return decodePlainly(model, bytes.subarray(start, next));
  };
}

/** The driver's deserializer, then the plain decoder. */
export function decodePlainly(model: Model, bytes: Buffer): object {
  let stored: Fields;
  try {
    stored = BSON.deserialize(bytes, DESERIALIZE_OPTIONS);
  } catch (cause) {
    throw new DecodeError(model.name, idOfDamaged(bytes), '', `it is not valid BSON (${messageOf(cause)})`, cause);
  }
  return decodeDocument(model, stored);
}

/** Invalid UTF-8, which the server does store, leaves the id readable. */
function idOfDamaged(bytes: Buffer): unknown {
  try {
    return BSON.deserialize(bytes, { ...DESERIALIZE_OPTIONS, validation: { utf8: false } })._id;
  } catch {
    return undefined;
  }
}
