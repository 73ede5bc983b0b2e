import { messageOf } from '../errors';
import { isEmptyValue, isMap, isPlainObject, isSet, put } from '../model';
import type { CustomType, Fields, FieldType, KeyedType, ListType, Model } from '../model';
import { encodeEnum, SCALAR_ENCODERS } from './encode-scalar';
import { Mismatch, refuse, within } from './mismatch';
import { modelOfValue } from './model-of-value';

/** The server's limit on nesting, which also ends a walk through a value that contains itself. */
export const DEEPEST_NESTING = 100;

/** Checks a value against its type and converts it for the driver, by walking the type. Throws a `Mismatch`. */
export function encodeValue(type: FieldType, value: unknown, depth = 0): unknown {
  switch (type.kind) {
    case 'document':
      return encodeDocument(type.model, value, depth);
    case 'array':
    case 'set':
      return encodeList(type, value, depth);
    case 'map':
    case 'record':
      return encodeKeyed(type, value, depth);
    case 'enum':
      return encodeEnum(type, value);
    case 'custom':
      return encodeValue(type.stored, applyCodec(type, value), depth);
    default:
      return SCALAR_ENCODERS[type.kind](value);
  }
}

export function encodeDocument(declared: Model, value: unknown, depth = 0): Fields {
  if (depth > DEEPEST_NESTING) throw new Mismatch(`is nested more than ${DEEPEST_NESTING} deep, or contains itself`);
  const model = modelOfValue(declared, value);
  const document: Fields = {};
  encodeFields(model, value as Fields, document, depth);
  if (model.family && model.tag !== undefined) put(document, model.family.key, model.tag);
  return document;
}

function encodeFields(model: Model, instance: Fields, document: Fields, depth: number): void {
  for (const { property, name, type, omitempty, nullable, inline } of model.fields) {
    const value = readProperty(instance, property);
    if (value === undefined || (omitempty && isEmptyValue(type, value))) continue;
    try {
      if (value === null && !nullable)
        throw new Mismatch('cannot be null. Declare the field nullable, or leave it undefined');
      if (inline && type.kind === 'document')
        encodeFields(modelOfValue(type.model, value), value as Fields, document, depth);
      else put(document, name, value === null ? null : encodeValue(type, value, depth + 1));
    } catch (error) {
      throw within(property, error);
    }
  }
}

/** A property named `toString` or `valueOf` that was never set finds Object's method. */
export function readProperty(instance: Fields, property: string): unknown {
  const value = instance[property];
  return typeof value === 'function' && property in Object.prototype ? undefined : value;
}

function encodeList(type: ListType, value: unknown, depth: number): unknown[] {
  if (type.kind === 'array' ? !Array.isArray(value) : !isSet(value))
    refuse(type.kind === 'array' ? 'an array' : 'a Set', value);
  const items: unknown[] = [];
  try {
    for (const item of value as Iterable<unknown>) items.push(encodeValue(type.element, item, depth + 1));
  } catch (error) {
    throw within(items.length, error);
  }
  return items;
}

function encodeKeyed(type: KeyedType, value: unknown, depth: number): unknown {
  let entries: Iterable<[unknown, unknown]>;
  if (type.kind === 'map') entries = isMap(value) ? value : refuse('a Map', value);
  else entries = isPlainObject(value) ? Object.entries(value) : refuse('a plain object', value);
  const document: Fields = {};
  for (const [key, item] of entries) {
    if (typeof key !== 'string' || key.includes('\0') || !key.isWellFormed()) {
      throw new Mismatch('must have keys that are well-formed strings without a NUL character');
    }
    try {
      put(document, key, encodeValue(type.element, item, depth + 1));
    } catch (error) {
      throw within(key, error);
    }
  }
  // The driver takes any object with this key for a BSON class, but writes a Map's keys as they are.
  return Object.hasOwn(document, '_bsontype') ? new Map(Object.entries(document)) : document;
}

function applyCodec({ codec }: CustomType, value: unknown): unknown {
  if (value === undefined || value === null || !codec.is(value)) refuse('a value that its custom codec accepts', value);
  try {
    return codec.encode(value);
  } catch (cause) {
    throw new Mismatch(`was refused by its custom codec: ${messageOf(cause)}`, { cause });
  }
}
