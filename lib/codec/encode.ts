import { BSON } from 'mongodb';
import { messageOf } from '../errors';
import { containedModelsOf, describeType, elementTypeAt, isAddressable, isDate, isEmptyValue, isMap } from '../model';
import { isPlainObject, isSet, memberForValue, membersOf, own, put, readAt, takesNull } from '../model';
import type { CustomType, FieldModel, Fields, FieldType, KeyedType, ListType, Model, TupleType } from '../model';
import { BsonType } from './bson-type';
import { decodeElement, readsAsAbsent } from './decode';
import { encodeEnum, inStoredType, SCALAR_ENCODERS } from './encode-scalar';
import { encodeFreeScalar, freeContainerOf } from './free-form';
import { coordinatesTypeOf, encodeGeometry } from './geo-json';
import { Mismatch, refuse, within } from './mismatch';
import { modelOfValue } from './model-of-value';
import { pairElements, type Recognition } from './pair-elements';
import { storedFormOf } from './stored-form';
import { movesInObject, orderedDocument, type StoredValue } from './stored-value';

// The encoder walks a value beside what it was read from, where that is remembered, and writes what has not changed as
// it is stored.

/** The server's limit on nesting, which also ends a walk through a value that contains itself. */
export const DEEPEST_NESTING = 100;

/** What an encoded value is for, which decides how much of its stored form it keeps. */
export type Purpose =
  /** Nothing: as if it had never been read. */
  | 'fresh'
  /** To be written whole: all of it, with the initializers of absent fields added. */
  | 'whole'
  /** To find the stored value: all of it, and no initializer. */
  | 'match'
  /** To be written path by path: as `whole`. A document that must replace the stored one is a Map. */
  | 'save'
  /** To be written over other documents: only its number types. */
  | 'update';

/** In a document for a save, stands for a stored value that the driver cannot write, which is to be left alone. */
export const UNWRITABLE = Symbol('unwritable');

type StoredFields = ReadonlyMap<string, StoredValue>;

/** Checks a value against its type and converts it for the driver. `stored` is what lay in its place. Throws a `Mismatch`. */
export function encodeValue(
  type: FieldType,
  value: unknown,
  depth = 0,
  purpose: Purpose = 'whole',
  stored?: StoredValue,
): unknown {
  if (depth > DEEPEST_NESTING) throw new Mismatch(`is nested more than ${DEEPEST_NESTING} deep, or contains itself`);
  if (value === null && takesNull(type)) return null;
  if (stored && isKeptIfUnchanged(type, stored) && readsAs(type, stored, value)) return stored.exact();
  switch (type.kind) {
    case 'document':
      return encodeEmbedded(type.model, value, depth, purpose, stored);
    case 'array':
    case 'set':
    case 'tuple':
      return encodeList(type, value, depth, asWhole(purpose), stored);
    case 'map':
    case 'record':
      return encodeKeyed(type, value, depth, purpose, stored);
    case 'geoJson':
      return encodeGeoJson(value, depth, asWhole(purpose), stored);
    case 'union': {
      const member = memberForValue(type, value) ?? refuse(describeType(type), value);
      return encodeValue(member, value, depth, asWhole(purpose), stored);
    }
    case 'custom':
      return encodeValue(type.stored, applyCodec(type, value), depth, asWhole(purpose), stored);
    case 'any':
      return encodeFree(value, depth, asWhole(purpose), stored);
    default: {
      const encoded = type.kind === 'enum' ? encodeEnum(type, value) : SCALAR_ENCODERS[type.kind](value);
      return stored ? inStoredType(encoded, stored.type) : encoded;
    }
  }
}

/** For a value that no update reaches into. */
function asWhole(purpose: Purpose): Purpose {
  return purpose === 'save' || purpose === 'update' ? 'whole' : purpose;
}

/** Whether reading may have lost something that no walk would put back: NaN, a repeat in a set, a codec's input. */
function isKeptIfUnchanged({ kind }: FieldType, { type }: StoredValue): boolean {
  if (kind === 'union') return false;
  if (kind === 'custom' || type === BsonType.null) return true;
  if (type === BsonType.document || type === BsonType.array) return false;
  return type !== BsonType.string && type !== BsonType.objectId && type !== BsonType.boolean;
}

// Comparing

/** A text that equal values share, whatever their classes and stored forms. Undefined for one that cannot be written. */
function fingerprintOf(type: FieldType, value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null)
    return Object.is(value, -0) ? '-0' : `${typeof value} ${String(value)}`;
  if (isDate(value)) return `Date ${value.getTime()}`;
  try {
    return Buffer.from(BSON.serialize({ v: encodeValue(type, value, 0, 'fresh') })).toString('latin1');
  } catch {
    return undefined;
  }
}

export function isSameValue(type: FieldType, a: unknown, b: unknown): boolean {
  const fingerprint = fingerprintOf(type, a);
  return fingerprint !== undefined && fingerprint === fingerprintOf(type, b);
}

function fingerprintOfStored(type: FieldType, stored: StoredValue | undefined): string | undefined {
  try {
    return stored && fingerprintOf(type, decodeElement(type, stored.read()));
  } catch {
    return undefined;
  }
}

export function readsAs(type: FieldType, stored: StoredValue | undefined, value: unknown): boolean {
  const fingerprint = fingerprintOfStored(type, stored);
  return fingerprint !== undefined && fingerprint === fingerprintOf(type, value);
}

/** Whether a field's initializer gives a new value each time, as `new ObjectId()` does. */
export function hasVolatileInitializer(model: Model, { property, type }: FieldModel): boolean {
  const first = model.blank[property];
  return first !== undefined && !isSameValue(type, first, new (model.class as new () => Fields)()[property]);
}

export function isStoredAsAbsent(field: FieldModel, stored: StoredValue | undefined): boolean {
  if (!stored) return true;
  const mayBe = stored.type === BsonType.null || stored.type === BsonType.undefined || field.type.kind === 'geoJson';
  return mayBe && readsAsAbsent(field, stored.read());
}

// Documents

/** The stored form of an embedded instance. A root's is not one: its unknown fields belong to its own document. */
export function embeddedFormOf(model: Model, value: unknown): StoredValue | undefined {
  const form = storedFormOf(value);
  return form && form.at > 0 && Object.getPrototypeOf(value) === model.class.prototype ? form : undefined;
}

function encodeEmbedded(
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
  if (!stored) return encodeFields(declared, model, value as Fields, depth, purpose, undefined);

  // A document that was moved here brings its own unknown fields, and those of the one before it go.
  const isMoved = form !== undefined && !form.isAt(place);
  const replaces =
    purpose === 'save' &&
    isMoved &&
    (form.document === place?.document || [...stored.keys()].some((key) => !knowsKey(model, key)));
  const document = encodeFields(declared, model, value as Fields, depth, replaces ? 'whole' : purpose, stored);
  if (asWhole(purpose) !== purpose && !replaces) return document;
  const entries = inStoredOrder(Object.entries(document), stored);
  return replaces ? new Map(entries) : orderedDocument(entries);
}

function knowsKey(model: Model, key: string): boolean {
  return key === model.family?.key || model.storedFields.some(({ stored }) => stored === key);
}

/** The stored keys first, in their order. */
export function inStoredOrder(entries: readonly [string, unknown][], stored: StoredFields): [string, unknown][] {
  const values = new Map(entries);
  const keys = new Set([...stored.keys(), ...values.keys()]);
  return [...keys].filter((key) => values.has(key)).map((key) => [key, values.get(key)]);
}

/** A value as a document of `declared`, in the order of its fields. */
export function encodeDocument(declared: Model, value: unknown, depth = 0): Fields {
  return encodeValue({ kind: 'document', model: declared }, value, depth) as Fields;
}

/** The mapped fields of an instance of `model`, its discriminator, then the stored fields that the model does not know. */
export function encodeFields(
  declared: Model,
  model: Model,
  instance: Fields,
  depth: number,
  purpose: Purpose,
  stored: StoredFields | undefined,
): Fields {
  const document: Fields = {};
  addFields(model, instance, document, depth, purpose, stored);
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
  model: Model,
  instance: Fields,
  document: Fields,
  depth: number,
  purpose: Purpose,
  stored: StoredFields | undefined,
): void {
  for (const field of model.fields) {
    const { property, name, type, omitempty, nullable, inline } = field;
    const value = readProperty(instance, property);
    const isOmitted = value === undefined || (omitempty && isEmptyValue(type, value));
    let before = inline ? undefined : stored?.get(name);
    if (stored && !inline) {
      const wasAbsent = isStoredAsAbsent(field, before);
      const isUntouched = wasAbsent
        ? staysAbsent(model, field, value, before !== undefined, purpose)
        : isOmitted && readsAs({ ...type, nullable }, before, value);
      if (isUntouched && purpose !== 'update') {
        if (before) put(document, name, asStored(name, before, purpose));
        continue;
      }
      if (wasAbsent) before = undefined;
    }
    if (isOmitted) continue;
    try {
      if (value === null && !nullable)
        throw new Mismatch('cannot be null. Declare the field nullable, or leave it undefined');
      if (inline && type.kind === 'document') {
        addFields(modelOfValue(type.model, value), value as Fields, document, depth, purpose, stored);
      } else {
        // An id is compared whole, so nothing may be added to it.
        const use = name === '_id' && purpose !== 'fresh' ? 'match' : purpose;
        put(document, name, value === null ? null : encodeValue(type, value, depth + 1, use, before));
      }
    } catch (error) {
      throw within(property, error);
    }
  }
}

/** Whether a field that read as absent is left so. A write adds an initializer where nothing is stored, not over a null. */
function staysAbsent(model: Model, field: FieldModel, value: unknown, isStored: boolean, purpose: Purpose): boolean {
  if (value === undefined) return true;
  if (!isStored && purpose !== 'match') return false;
  if (isSameValue(field.type, value, model.blank[field.property])) return true;
  return purpose === 'match' && hasVolatileInitializer(model, field);
}

/** A property named `toString` or `valueOf` that was never set finds Object's method. */
export function readProperty(instance: Fields, property: string): unknown {
  const value = instance[property];
  return typeof value === 'function' && property in Object.prototype ? undefined : value;
}

// Collections

function encodeList(
  type: ListType | TupleType,
  value: unknown,
  depth: number,
  purpose: Purpose,
  stored: StoredValue | undefined,
): unknown {
  if (type.kind === 'set' ? !isSet(value) : !Array.isArray(value))
    refuse(type.kind === 'set' ? 'a Set' : 'an array', value);
  const items = [...(value as Iterable<unknown>)];
  if (type.kind === 'tuple' && items.length !== type.items.length) {
    throw new Mismatch(`must have ${type.items.length} elements, not ${items.length}`);
  }
  const elements = stored?.elements();
  const hadRepeats = type.kind === 'set' && elements !== undefined && items.length < elements.length;
  if (hadRepeats && readsAs(type, stored, value)) return stored?.exact();
  const places = elements && type.kind !== 'tuple' ? placesOf(type.element, items, elements) : elements;
  return items.map((item, index) => {
    try {
      return encodeValue(elementTypeAt(type, index), item, depth + 1, purpose, places?.[index]);
    } catch (error) {
      throw within(index, error);
    }
  });
}

/** A new document in the place of another is not that one, and must not inherit its unknown fields. */
function placesOf(type: FieldType, items: unknown[], elements: StoredValue[]): (StoredValue | undefined)[] {
  const recognitions: Recognition[] = [
    { ofItem: (item) => fingerprintOf(type, item), ofStored: (stored) => fingerprintOfStored(type, stored) },
  ];
  const id = type.kind === 'document' ? type.model.id : undefined;
  if (id) {
    recognitions.push({
      ofItem: (item) => fingerprintOf(id.field.type, readAt(item, id)),
      ofStored: (stored) => fingerprintOfStored(id.field.type, stored.fields()?.get('_id')),
    });
  }
  const hasUnknownFields = membersOf(type).some(({ kind }) => kind === 'document' || kind === 'geoJson');
  return pairElements(items, elements, recognitions, !hasUnknownFields);
}

/** Whether a save writes a map key by key, so that each of its documents keeps its unknown fields on the server. */
export function isMergedByKey(type: KeyedType, keys: readonly string[]): boolean {
  const isMergeable = (key: string): boolean => isAddressable(key) && key !== '_bsontype';
  return keys.length > 0 && containedModelsOf(type).length > 0 && keys.every(isMergeable);
}

function encodeKeyed(type: KeyedType, value: unknown, depth: number, purpose: Purpose, place?: StoredValue): unknown {
  let given: [unknown, unknown][];
  if (type.kind === 'map') given = isMap(value) ? [...value] : refuse('a Map', value);
  else given = isPlainObject(value) ? Object.entries(value) : refuse('a plain object', value);
  const keys = given.map(([key]) => {
    if (typeof key === 'string' && !key.includes('\0') && key.isWellFormed()) return key;
    throw new Mismatch('must have keys that are well-formed strings without a NUL character');
  });
  const isMerged = asWhole(purpose) !== purpose && isMergedByKey(type, keys);
  const stored = ((purpose === 'fresh' || isMerged ? undefined : storedFormOf(value)) ?? place)?.fields();
  const document: Fields = {};
  for (const [index, key] of keys.entries()) {
    const item = given[index]?.[1];
    if (item === undefined && type.element.kind === 'any') continue;
    try {
      put(
        document,
        key,
        encodeValue(type.element, item, depth + 1, isMerged ? purpose : asWhole(purpose), stored?.get(key)),
      );
    } catch (error) {
      throw within(key, error);
    }
  }
  if (isMerged) return document;
  if (stored && keys.some(movesInObject)) return orderedDocument(inStoredOrder(Object.entries(document), stored));
  // The driver takes any object with this key for a BSON class, but writes a Map's keys as they are.
  return Object.hasOwn(document, '_bsontype') ? new Map(Object.entries(document)) : document;
}

// Other values

function encodeGeoJson(value: unknown, depth: number, purpose: Purpose, place: StoredValue | undefined): unknown {
  const geometry = encodeGeometry(value);
  const stored = ((purpose === 'fresh' ? undefined : storedFormOf(value)) ?? place)?.fields();
  if (!stored) return geometry;
  const { coordinates } = value as Fields;
  geometry.coordinates = encodeValue(
    coordinatesTypeOf(geometry),
    coordinates,
    depth + 1,
    purpose,
    stored.get('coordinates'),
  );
  for (const [key, member] of stored) if (!Object.hasOwn(geometry, key)) put(geometry, key, member.exactUnder(key));
  return orderedDocument(inStoredOrder(Object.entries(geometry), stored));
}

function encodeFree(value: unknown, depth: number, purpose: Purpose, stored: StoredValue | undefined): unknown {
  const container = freeContainerOf(value);
  if (container) {
    const plain = container.kind === 'record' && !isPlainObject(value) ? { ...(value as Fields) } : value;
    return encodeValue(container, plain, depth, purpose, stored);
  }
  // A DBRef is a document that the driver has taken apart.
  if (stored?.type === BsonType.document && readsAs({ kind: 'any' }, stored, value)) return stored.exact();
  const encoded = encodeFreeScalar(value);
  return typeof value === 'number' ? inStoredType(encoded, stored?.type) : encoded;
}

function applyCodec({ codec }: CustomType, value: unknown): unknown {
  if (value === undefined || value === null || !codec.is(value)) refuse('a value that its custom codec accepts', value);
  try {
    return codec.encode(value);
  } catch (cause) {
    throw new Mismatch(`was refused by its custom codec: ${messageOf(cause)}`, { cause });
  }
}
