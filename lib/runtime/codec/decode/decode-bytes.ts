import { BSON } from 'mongodb';
import { DecodeError, messageOf } from '../../errors';
import { elementOf, rowField, rowModel, type FieldPath, type Fields, type Model } from '../../model';
import { canGenerateCode, type Cell } from '../codegen';
import { compiledDecoders, type CompiledDecoder } from './compile-decoder';
import { lastRead } from './compile-value';
import { asDecodeError, decodeDocument, decodeValue } from './decode-value';
import { DESERIALIZE_OPTIONS } from './decode-scalar';
import { within } from '../mismatch';
import { rememberDocument } from '../stored/remember';
import { pipelineResults, projectedResults, selectionKey, type Selection } from '../selection';
import { storedFormOf } from '../stored/stored-form';
import { onceWarm, type DecoderSupply } from './warm-decoders';

/**
 * Is given a buffer and the number of documents in it, and then reads each from `start` to before `next`. A result
 * shares no memory with the buffer.
 */
export type Reader<Result = unknown> = (bytes: Buffer, count: number) => (start: number, next: number) => Result;

export function readOne<Result>(reader: Reader<Result>, bytes: Buffer): Result {
  return reader(bytes, 1)(0, bytes.length);
}

/** The same reader, with `finish` called on each result. */
export function finishing<Result>(
  reader: Reader<Result>,
  finish: ((result: Result) => void) | undefined,
): Reader<Result> {
  if (!finish) return reader;
  return (bytes, count) => {
    const read = reader(bytes, count);
    return (start, next) => {
      const result = read(start, next);
      finish(result);
      return result;
    };
  };
}

/** Reads one BSON document into an instance. */
export function decodeBytes(model: Model, bytes: Buffer): object {
  return readOne(modelReader(model), bytes);
}

/** Reads instances, or with a selection projected results. */
export function modelReader(model: Model, selection?: Selection): Reader<object> {
  const compile = (): Cell<CompiledDecoder> => compiledDecoders(model, selection);
  return objectReader(
    model,
    selection,
    selection ? onceWarm(model, `select ${selectionKey(selection)}`, compile) : compile,
  );
}

/** Reads a pipeline's results as instances. Their other fields may be computed ones. */
export function resultReader(model: Model): Reader<object> {
  return finishing(modelReader(model), (instance) => storedFormOf(instance) && pipelineResults.add(instance));
}

/** Reads a pipeline's rows. `recipe` tells their model from the others that are made from `origin`. */
export function rowReader(model: Model, origin: Model, recipe: string): Reader<object> {
  const supply = onceWarm(origin, `rows ${recipe}`, () => compiledDecoders(model));
  return finishing(objectReader(model, undefined, supply), (row) => projectedResults.set(row, undefined));
}

/** Reads the `_id` of each group as a value at `path`, or as an element of the list there. */
export function groupKeyReader(model: Model, { property, field }: FieldPath): Reader {
  const type = elementOf(field.type);
  return reader(
    onceWarm(model, `values ${property}`, () => compiledDecoders(rowModel([rowField('_id', type)]))),
    (group) => (group as Fields)._id,
    (bytes) => {
      const group = deserialize(model, bytes);
      try {
        return decodeValue(type, group._id);
      } catch (error) {
        throw asDecodeError(model, undefined, within(property, error));
      }
    },
  );
}

function objectReader(model: Model, selection: Selection | undefined, supply: DecoderSupply): Reader<object> {
  return reader(
    supply,
    (instance, bytes, start, next) => {
      if (lastRead.isForeign) rememberDocument(model, instance, bytes, start, next);
      return instance;
    },
    (bytes) => decodePlainly(model, bytes, selection),
  );
}

/** Tries the compiled decoder, whose objects go through `resultOf`, and leaves the rest to `readPlainly`. */
function reader<Result>(
  supply: DecoderSupply,
  resultOf: (decoded: object, bytes: Buffer, start: number, next: number) => Result,
  readPlainly: (document: Buffer) => Result,
): Reader<Result> {
  return (bytes, count) => {
    const decoder = canGenerateCode() && supply(count);
    if (!decoder) return (start, next) => readPlainly(bytes.subarray(start, next));
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return (start, next) => {
      try {
        lastRead.isForeign = false;
        if (view.getInt32(start, true) === next - start && bytes[next - 1] === 0)
          return resultOf(decoder.run(bytes, view, start, next - 1, false), bytes, start, next);
      } catch {
        // A rare BSON type, or a fault. The plain path reads the first and explains the second.
      }
      return readPlainly(bytes.subarray(start, next));
    };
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
