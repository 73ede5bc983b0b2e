import { isEmptyValue, own, put } from '../../model';
import type { FieldModel, Fields, Model } from '../../model';
import { BsonType } from '../bytes/bson-type';
import { hasVolatileInitializer, isSameValue, isStoredAsAbsent, readsAs } from '../stored/compare';
import { Mismatch, within } from '../mismatch';
import { modelOfValue, readProperty } from '../model-of-value';
import { checkRelated } from '../related';
import { asWhole, UNWRITABLE, type Encode, type Purpose } from './purpose';
import { storedFormOf } from '../stored/stored-form';
import { inStoredOrder, orderedDocument, type StoredFields, type StoredValue } from '../stored/stored-value';

/** The stored form of an embedded instance. A root's is not one: its unknown fields belong to its own document. */
export function embeddedFormOf(model: Model, value: unknown): StoredValue | undefined {
  const form = storedFormOf(value);
  return form && form.at > 0 && Object.getPrototypeOf(value) === model.class.prototype ? form : undefined;
}

export function encodeEmbedded(
  encode: Encode,
  declared: Model,
  value: unknown,
  depth: number,
  purpose: Purpose,
  place?: StoredValue,
): unknown {
  const model = modelOfValue(declared, value);
  const form = purpose === 'fresh' ? undefined : embeddedFormOf(model, value);
  let stored = (form ?? place)?.fields();
  if (!form && model.family && (stored?.get(model.family.key)?.read() ?? declared.tag) !== model.tag)
    stored = undefined;
  if (!stored) return encodeFields(encode, declared, model, value as Fields, depth, purpose, undefined);

  // A document that was moved here brings its own unknown fields, and those of the one before it go.
  const isMoved = form !== undefined && !(form.isAt(place) && !form.isOverwritten);
  const replaces =
    purpose === 'save' &&
    isMoved &&
    (form.document === place?.document || [...stored.keys()].some((key) => !knowsKey(model, key)));
  const document = encodeFields(encode, declared, model, value as Fields, depth, replaces ? 'whole' : purpose, stored);
  const entries = inStoredOrder(Object.entries(document), stored);
  if (replaces) {
    place?.markOverwritten();
    return new Map(entries);
  }
  return asWhole(purpose) === purpose ? orderedDocument(entries) : Object.fromEntries(entries);
}

export function knowsKey(model: Model, key: string): boolean {
  return key === model.family?.key || model.storedFields.some(({ stored }) => stored === key);
}

/** The mapped fields of an instance of `model`, its discriminator, then the stored fields that the model does not know. */
export function encodeFields(
  encode: Encode,
  declared: Model,
  model: Model,
  instance: Fields,
  depth: number,
  purpose: Purpose,
  stored: StoredFields | undefined,
): Fields {
  const document: Fields = {};
  addFields(encode, model, instance, document, depth, purpose, stored);
  const keepsRest = stored !== undefined && purpose !== 'update';
  if (model.family && model.tag !== undefined) {
    const { key } = model.family;
    const staysUntagged = keepsRest && model === declared && stored.get(key)?.type !== BsonType.string;
    if (!staysUntagged) put(document, key, model.tag);
  }
  if (!keepsRest) return document;
  const mapped = new Set(model.storedFields.map((path) => path.stored));
  for (const [key, value] of stored) {
    if (!mapped.has(key) && own(document, key) === undefined) put(document, key, asStored(key, value, purpose));
  }
  return document;
}

function asStored(key: string, stored: StoredValue, purpose: Purpose): unknown {
  try {
    return stored.exactUnder(key);
  } catch (error) {
    if (purpose === 'save') return UNWRITABLE;
    throw error;
  }
}

function addFields(
  encode: Encode,
  model: Model,
  instance: Fields,
  document: Fields,
  depth: number,
  purpose: Purpose,
  stored: StoredFields | undefined,
): void {
  if (model.relations.size > 0 && purpose !== 'match' && purpose !== 'fresh') checkRelated(model, instance);
  for (const field of model.fields) {
    const { property, name, type, omitempty, nullable, inline } = field;
    const value = readProperty(instance, property);
    const isOmitted = value === undefined || (omitempty && isEmptyValue(type, value));
    let before = inline ? undefined : stored?.get(name);
    if (stored && !inline) {
      const wasAbsent = isStoredAsAbsent(field, before);
      const isUntouched = wasAbsent
        ? staysAbsent(model, field, value, before, purpose)
        : isOmitted && readsAs({ ...type, nullable }, before, value);
      if (isUntouched && purpose !== 'update') {
        if (before) put(document, name, asStored(name, before, purpose));
        continue;
      }
      if ((wasAbsent || isOmitted || value === null) && (purpose === 'save' || purpose === 'whole'))
        before?.markOverwritten();
      if (wasAbsent) before = undefined;
    }
    if (isOmitted) continue;
    try {
      if (value === null && !nullable)
        throw new Mismatch('cannot be null. Declare the field nullable, or leave it undefined');
      if (inline && type.kind === 'document') {
        addFields(encode, modelOfValue(type.model, value), value as Fields, document, depth, purpose, stored);
      } else {
        // An id is compared whole, so nothing may be added to it.
        const use = name === '_id' && purpose !== 'fresh' ? 'match' : purpose;
        put(document, name, value === null ? null : encode(type, value, depth + 1, use, before));
      }
    } catch (error) {
      throw within(property, error);
    }
  }
}

/** Whether a field that read as absent is left so. A write adds an initializer where nothing is stored, not over a null. */
function staysAbsent(
  model: Model,
  field: FieldModel,
  value: unknown,
  stored: StoredValue | undefined,
  purpose: Purpose,
): boolean {
  if (purpose !== 'match' && stored?.isOverwritten) return false;
  if (value === undefined) return true;
  if (!stored && purpose !== 'match') return false;
  if (isSameValue(field.type, value, model.blank[field.property])) return true;
  return purpose === 'match' && hasVolatileInitializer(model, field);
}
