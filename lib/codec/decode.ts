import { Binary, type DBRef } from 'mongodb';
import { DecodeError, messageOf } from '../errors';
import { bsonTypeOf, isKeyed, isList, isPlainObject, own, storedTypeOf } from '../model';
import type { CustomType, Fields, FieldType, KeyedType, ListType, Model } from '../model';
import { decodeEnum, SCALAR_DECODERS } from './decode-scalar';
import { Mismatch, refuseStored, within } from './mismatch';
import { modelOfStored } from './model-of-value';
import { projectedResults, type Selection } from './selection';

/** Turns a document that the driver deserialized into an instance, or into a projected result. */
export function decodeDocument(model: Model, stored: Fields, selection?: Selection): object {
  try {
    return decodeEmbedded(model, stored, selection);
  } catch (error) {
    throw asDecodeError(model, stored._id, error);
  }
}

export function asDecodeError(model: Model, id: unknown, error: unknown): unknown {
  return error instanceof Mismatch
    ? new DecodeError(model.name, id, error.path.join('.'), error.message, error.cause)
    : error;
}

/** Converts one stored value by walking its type. Throws a `Mismatch`. */
export function decodeValue(type: FieldType, stored: unknown, selection?: Selection): unknown {
  switch (type.kind) {
    case 'document':
      return decodeEmbedded(type.model, stored, selection);
    case 'array':
    case 'set':
      return decodeList(type, stored, selection);
    case 'map':
    case 'record':
      return decodeKeyed(type, stored, selection);
    case 'enum':
      return decodeEnum(type, stored);
    case 'custom':
      return applyCodec(type, decodeValue(type.stored, stored));
    default:
      return SCALAR_DECODERS[type.kind](stored);
  }
}

function decodeEmbedded(declared: Model, stored: unknown, selection: Selection | undefined): object {
  const document = asDocument(stored);
  const model = modelOfStored(declared, document);
  // A projected result skips the constructor, so that no initializer passes for a stored value.
  const instance: Fields = selection ? Object.create(model.class.prototype) : new (model.class as new () => Fields)();
  if (selection) projectedResults.add(instance);
  for (const { property, name, type, nullable, inline } of model.fields) {
    const selected = selection ? selection.get(property) : true;
    const value = inline ? document : own(document, name);
    if (!selected || value === undefined || (value === null && !nullable)) continue;
    try {
      instance[property] = value === null ? null : decodeValue(type, value, selected === true ? undefined : selected);
    } catch (error) {
      throw within(property, error);
    }
  }
  return instance;
}

/** Go writes a nil slice, map or byte slice as null. An element cannot be absent, so there it reads as empty. */
function decodeElement(type: FieldType, stored: unknown, selection: Selection | undefined): unknown {
  if (stored !== null) return decodeValue(type, stored, selection);
  const storedType = storedTypeOf(type);
  if (storedType.kind === 'buffer') return decodeValue(type, new Binary());
  return decodeValue(type, isList(storedType) ? [] : isKeyed(storedType) ? {} : null);
}

function decodeList(type: ListType, stored: unknown, selection: Selection | undefined): unknown {
  if (!Array.isArray(stored)) return refuseStored('an array', stored);
  const items: unknown[] = [];
  try {
    for (const item of stored) items.push(decodeElement(type.element, item, selection));
  } catch (error) {
    throw within(items.length, error);
  }
  return type.kind === 'set' ? new Set(items) : items;
}

function decodeKeyed(type: KeyedType, stored: unknown, selection: Selection | undefined): unknown {
  const entries: [string, unknown][] = [];
  for (const [key, item] of Object.entries(asDocument(stored))) {
    const selected = selection ? selection.get(key) : true;
    try {
      if (selected) entries.push([key, decodeElement(type.element, item, selected === true ? undefined : selected)]);
    } catch (error) {
      throw within(key, error);
    }
  }
  return type.kind === 'map' ? new Map(entries) : Object.fromEntries(entries);
}

function asDocument(stored: unknown): Fields {
  if (isPlainObject(stored)) return stored;
  if (bsonTypeOf(stored) !== 'DBRef') return refuseStored('a document', stored);
  // The driver turns any document with the keys $ref and $id into a DBRef.
  const { collection, oid, db, fields } = stored as DBRef;
  return { $ref: collection, $id: oid, ...(db === undefined ? {} : { $db: db }), ...fields };
}

function applyCodec({ codec }: CustomType, value: unknown): unknown {
  try {
    return codec.decode(value);
  } catch (cause) {
    throw new Mismatch(`its custom codec threw: ${messageOf(cause)}`, { cause });
  }
}
