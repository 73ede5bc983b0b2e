import { BSON } from 'mongodb';
import { DecodeError, messageOf } from '../../errors';
import type { Fields, Model } from '../../model';
import { canGenerateCode } from '../codegen';
import { compiledDecoders } from './compile-decoder';
import { lastRead } from './compile-value';
import { decodeDocument } from './decode-value';
import { DESERIALIZE_OPTIONS } from './decode-scalar';
import { rememberDocument } from '../stored/remember';
import { pipelineResults, type Selection } from '../selection';
import { storedFormOf } from '../stored/stored-form';

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Reads one BSON document into an instance, which shares no memory with `bytes`. */
export function decodeBytes(model: Model, bytes: Buffer): object {
  if (bytes.length < 5 || bytes.readInt32LE(0) !== bytes.length) return decodePlainly(model, bytes);
  return rangeDecoder(model, bytes)(0, bytes.length);
}

/** Reads a result of a pipeline, whose other fields may be computed ones. */
export function decodePipelineResult(model: Model, bytes: Buffer): object {
  const instance = decodeBytes(model, bytes);
  if (storedFormOf(instance)) pipelineResults.add(instance);
  return instance;
}

/** Reads documents that lie in one buffer, each from `start` to before `next`. */
export function rangeDecoder(model: Model, bytes: Buffer): (start: number, next: number) => object {
  if (!canGenerateCode()) return (start, next) => decodePlainly(model, bytes.subarray(start, next));
  const view = viewOf(bytes);
  const decoder = compiledDecoders(model);
  return (start, next) => {
    if (bytes[next - 1] === 0) {
      try {
        lastRead.isForeign = false;
        const instance = decoder.run(bytes, view, start, next - 1, false);
        if (lastRead.isForeign) rememberDocument(model, instance, bytes, start, next);
        return instance;
      } catch {
        // A rare BSON type, or a fault. The plain path reads the first and explains the second.
      }
    }
    return decodePlainly(model, bytes.subarray(start, next));
  };
}

/** The driver's deserializer, then the plain decoder. It cannot tell which documents are foreign, so it remembers all. */
export function decodePlainly(model: Model, bytes: Buffer, selection?: Selection): object {
  const instance = decodeDocument(model, deserialize(model, bytes), selection);
  rememberDocument(model, instance, bytes, 0, bytes.length);
  return instance;
}

/** A document of `model` as the plain decoder takes it. */
export function deserialize(model: Model, bytes: Buffer): Fields {
  try {
    return BSON.deserialize(bytes, DESERIALIZE_OPTIONS);
  } catch (cause) {
    throw new DecodeError(model.name, idOfDamaged(bytes), '', `it is not valid BSON (${messageOf(cause)})`, cause);
  }
}

/** Invalid UTF-8, which the server does store, leaves the id readable. */
function idOfDamaged(bytes: Buffer): unknown {
  try {
    return BSON.deserialize(bytes, { ...DESERIALIZE_OPTIONS, validation: { utf8: false } })._id;
  } catch {
    return undefined;
  }
}
