import { BSON } from 'mongodb';
import { readAt, type Fields, type FieldType, type Model } from '../../model';
import { canGenerateCode } from '../codegen';
import { readsAs } from '../stored/compare';
import { compiledEncoders } from './compile-encoder';
import { encodeValue } from './encode-value';
import { encodeFields, knowsKey } from './encode-document';
import { checkNumber, scalarEncoderOf } from './encode-scalar';
import { modelOfValue } from '../model-of-value';
import type { Purpose } from './purpose';
import { pipelineResults } from '../selection';
import { storedFormOf } from '../stored/stored-form';
import { inStoredOrder, type StoredFields, type StoredValue } from '../stored/stored-value';

/** Checks a value and converts it for the driver. Throws a `Mismatch`. */
export type Encoder<Stored = unknown> = (value: unknown) => Stored;

/** The encoder of the documents that are inserted into a model's collection. */
export function documentEncoder(model: Model): Encoder<Fields> {
  if (!canGenerateCode()) return (value) => encodeRoot(model, value, 'whole');
  const compiled = compiledEncoders(model);
  return (value) => {
    try {
      if (!storedFormOf(value)) return compiled.run(value, 0);
    } catch {
      // The plain encoder refuses the same values, and says where.
    }
    return encodeRoot(model, value, 'whole');
  };
}

/** The fields that a document of a collection was read from. They count only while it has the same id: a clone is new. */
export function storedFieldsOf(model: Model, value: unknown): StoredFields | undefined {
  const form = storedFormOf(value);
  const isRead = form?.at === 0 && Object.getPrototypeOf(value) === model.class.prototype;
  const stored = isRead ? form.fields() : undefined;
  if (!stored || !model.id || !readsAs(model.id.field.type, stored.get('_id'), readAt(value, model.id)))
    return undefined;
  return pipelineResults.has(value as object) ? new Map([...stored].filter(([key]) => knowsKey(model, key))) : stored;
}

/** Encodes a document of a collection. */
export function encodeRoot(declared: Model, value: unknown, purpose: Purpose): Fields {
  const model = modelOfValue(declared, value);
  const stored = storedFieldsOf(model, value);
  const document = encodeFields(encodeValue, declared, model, value as Fields, 0, purpose, stored);
  return stored ? Object.fromEntries(inStoredOrder(Object.entries(document), stored)) : document;
}

/** The encoder of values of this type, which are written unless `purpose` differs. */
export function valueEncoder(type: FieldType, purpose: Purpose = 'whole'): Encoder {
  return scalarEncoderOf(type) ?? ((value): unknown => encodeValue(type, value, 0, purpose));
}

/** The encoder of values that are only compared. The server compares numbers across types, so none is wrapped. */
export function operandEncoder(type: FieldType): Encoder {
  return type.kind === 'double' ? checkNumber : valueEncoder(type, 'match');
}

/**
 * The ways in which a value may be stored, encoded: as it was read first, then as a write stores it. `place` is what
 * lay in its place in the document that holds it.
 */
export function storedFormsOf(type: FieldType, value: unknown, place?: StoredValue): unknown[] {
  const asRead = encodeValue(type, value, 0, 'match', place);
  const wasRead = place ?? storedFormOf(value) ?? (Array.isArray(value) && value.some(storedFormOf));
  if (!wasRead || scalarEncoderOf(type)) return [asRead];
  const forms = [asRead, encodeValue(type, value, 0, 'whole', place)];
  try {
    forms.push(encodeValue(type, value, 0, 'fresh'));
  } catch {
    // A stored NaN, say, is no value that we would write.
  }
  return [...new Map(forms.map((v) => [Buffer.from(BSON.serialize({ v })).toString('latin1'), v])).values()];
}
