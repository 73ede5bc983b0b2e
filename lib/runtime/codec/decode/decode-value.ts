import { Binary, type DBRef } from 'mongodb';
import { DecodeError, messageOf } from '../../errors';
import {
  bsonTypeOf,
  describeType,
  elementTypeAt,
  isKeyed,
  isList,
  isPlainObject,
  memberForStored,
  own,
  storedTypeOf,
  takesNull,
} from '../../model';
import type { CustomType, FieldModel, Fields, FieldType, KeyedType, ListType, Model, TupleType } from '../../model';
import { decodeEnum, SCALAR_DECODERS } from './decode-scalar';
import { decodeFree } from '../types/free-form';
import { isUnsetPoint } from '../types/geo-json';
import { Mismatch, refuseStored, within } from '../mismatch';
import { modelOfStored } from '../model-of-value';
import { projectedResults, type Selection } from '../selection';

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
    case 'tuple':
      return decodeList(type, stored, selection);
    case 'map':
    case 'record':
      return decodeKeyed(type, stored, selection);
    case 'any':
      return decodeFree(stored);
    case 'union':
      return decodeValue(memberForStored(type, stored) ?? refuseStored(describeType(type), stored), stored, selection);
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
  if (selection) projectedResults.set(instance, selection);
  for (const field of model.fields) {
    const { property, name, type, inline } = field;
    const selected = selection ? selection.get(property) : true;
    const value = inline ? document : own(document, name);
    if (!selected || readsAsAbsent(field, value)) continue;
    try {
      instance[property] = value === null ? null : decodeValue(type, value, selected === true ? undefined : selected);
    } catch (error) {
      throw within(property, error);
    }
  }
  return instance;
}

export function readsAsAbsent({ type, nullable }: FieldModel, stored: unknown): boolean {
  return stored === undefined || (stored === null ? !nullable : type.kind === 'geoJson' && isUnsetPoint(stored));
}

/** Go writes a nil slice, map or byte slice as null. An element cannot be absent, so there it reads as empty. */
export function decodeElement(type: FieldType, stored: unknown, selection?: Selection): unknown {
  if (stored !== null) return decodeValue(type, stored, selection);
  if (takesNull(type)) return null;
  const storedType = storedTypeOf(type);
  if (storedType.kind === 'buffer') return decodeValue(type, new Binary());
  return decodeValue(type, isList(storedType) ? [] : isKeyed(storedType) ? {} : null);
}

function decodeList(type: ListType | TupleType, stored: unknown, selection: Selection | undefined): unknown {
  if (!Array.isArray(stored)) return refuseStored('an array', stored);
  if (type.kind === 'tuple' && stored.length !== type.items.length) {
    throw new Mismatch(`expected ${type.items.length} elements, found ${stored.length}`);
  }
  const items: unknown[] = [];
  try {
    for (const item of stored) items.push(decodeElement(elementTypeAt(type, items.length), item, selection));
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
