import {
  bsonTypeOf,
  innerTypesOf,
  isKeyed,
  isMap,
  isPlainObject,
  memberForValue,
  nearestModelOf,
  own,
} from '../../model';
import { readAt, type Class, type FieldPath, type Fields, type FieldType, type Model } from '../../model';
import { keyHash } from '../bytes/bson-bytes';
import { BsonType } from '../bytes/bson-type';
import { FREE_ARRAY, FREE_DOCUMENT } from '../types/free-form';
import { setStoredForm } from './stored-form';
import { forEachElement, keyAt, StoredValue } from './stored-value';

/**
 * Gives a decoded instance, and each object in it that reading may have changed, its stored form. So an element keeps
 * what the model cannot say of it wherever the program moves it.
 */
export function rememberDocument(model: Model, instance: object, bytes: Buffer, start: number, next: number): void {
  // A Buffer and not a string, because the garbage collector would copy that.
  const document = Buffer.allocUnsafe(next - start);
  bytes.copy(document, 0, start, next);
  rememberFields(model, instance, document, 0);
}

/** A field that may hold such objects. */
interface Holder {
  /** With its closing zero. */
  readonly key: Buffer;
  readonly path: FieldPath;
  /** Another whose key has the same hash. */
  readonly next: Holder | undefined;
}

interface Outline {
  readonly holdersByHash: ReadonlyMap<number, Holder>;
  /** Whether a stored `id` would be news. */
  watchesId: boolean;
}

const outlines = new WeakMap<Model, Outline>();
const ID_KEY = Buffer.from('id\0');

function outlineOf(model: Model): Outline {
  let outline = outlines.get(model);
  if (!outline) {
    const holdersByHash = new Map<number, Holder>();
    for (const path of model.storedFields.filter(({ field }) => holdsObjects(field.type))) {
      const key = Buffer.from(`${path.stored}\0`);
      const hash = keyHash(key, 0, key.length);
      holdersByHash.set(hash, { key, path, next: holdersByHash.get(hash) });
    }
    const watchesId =
      model.id?.field.isImplicitId === true && !model.storedFields.some(({ stored }) => stored === 'id');
    outlines.set(model, (outline = { holdersByHash, watchesId }));
  }
  return outline;
}

const REMEMBERED_KINDS = new Set(['document', 'map', 'record', 'geoJson', 'any', 'custom', 'regExp']);

function holdsObjects(type: FieldType): boolean {
  return REMEMBERED_KINDS.has(type.kind) || innerTypesOf(type).some(holdsObjects);
}

function hasKeyAt(document: Buffer, at: number, key: Buffer): boolean {
  for (let offset = 0; offset < key.length; offset++) if (document[at + offset] !== key[offset]) return false;
  return true;
}

function rememberFields(declared: Model, instance: object, document: Buffer, at: number): void {
  setStoredForm(instance, new StoredValue(document, BsonType.document, at));
  const model = declared.family ? nearestModelOf(instance.constructor as Class) : declared;
  const outline = outlineOf(model);
  if (outline.holdersByHash.size > 0 || (outline.watchesId && at > 0))
    visitFields(model, outline, instance, document, at);
}

function visitFields(model: Model, outline: Outline, instance: object, document: Buffer, at: number): void {
  forEachElement(document, at, (type, key, value) => {
    if (outline.watchesId && at > 0 && hasKeyAt(document, key, ID_KEY)) warnOfId(model, outline);
    let holder = outline.holdersByHash.get(keyHash(document, key, value));
    while (holder && !hasKeyAt(document, key, holder.key)) holder = holder.next;
    if (!holder) return;
    const { steps, field } = holder.path;
    const held = steps.length === 1 ? (instance as Fields)[field.property] : readAt(instance, holder.path);
    rememberValue(field.type, held, document, type, value);
  });
}

function rememberValue(type: FieldType, value: unknown, document: Buffer, bsonType: number, at: number): void {
  if (typeof value !== 'object' || value === null || bsonType === BsonType.null) return;
  if (type.kind === 'document') {
    if (bsonType === BsonType.document) rememberFields(type.model, value, document, at);
  } else if (type.kind === 'union') {
    const member = memberForValue(type, value);
    if (member) rememberValue(member, value, document, bsonType, at);
  } else if (type.kind === 'any' && (Array.isArray(value) || isPlainObject(value))) {
    rememberValue(Array.isArray(value) ? FREE_ARRAY : FREE_DOCUMENT, value, document, bsonType, at);
  } else if (type.kind === 'custom' || bsonType === BsonType.document || bsonType === BsonType.regex) {
    setStoredForm(value, new StoredValue(document, bsonType, at));
    if (isKeyed(type) && holdsObjects(type.element)) rememberEntries(type.element, value, document, at);
  } else if (bsonType === BsonType.array && holdsObjects(type)) {
    rememberElements(type, value, document, at);
  }
}

function rememberEntries(element: FieldType, keyed: object, document: Buffer, at: number): void {
  forEachElement(document, at, (entryType, key, start) => {
    const name = keyAt(document, key, start);
    rememberValue(element, isMap(keyed) ? keyed.get(name) : own(keyed as Fields, name), document, entryType, start);
  });
}

function rememberElements(type: FieldType, list: object, document: Buffer, at: number): void {
  if (type.kind !== 'array' && type.kind !== 'set' && type.kind !== 'tuple') return;
  const items = Array.isArray(list) ? (list as unknown[]) : [...(list as Set<unknown>)];
  let index = 0;
  forEachElement(document, at, (itemType, _key, start) => {
    // A set drops repeated primitives, so in a union only its documents and lists keep step with the stored array.
    if (type.kind === 'set' && type.element.kind !== 'custom') {
      if (itemType !== BsonType.document && itemType !== BsonType.array) return;
      while (index < items.length && !isContainer(items[index])) index++;
    }
    const element = type.kind === 'tuple' ? type.items[index] : type.element;
    if (element) rememberValue(element, items[index], document, itemType, start);
    index++;
  });
}

function isContainer(value: unknown): boolean {
  return /^\[object (Object|Array|Map|Set)\]$/.test(Object.prototype.toString.call(value)) && !bsonTypeOf(value);
}

function warnOfId(model: Model, outline: Outline): void {
  outline.watchesId = false;
  process.emitWarning(
    `${model.name}.id is stored as "_id", and an embedded ${model.name} that was read has a stored "id", which is ` +
      `kept but not read. Write @Field('id') to read it, or @Field('_id') to keep the name and end this warning.`,
    'RepoplanWarning',
  );
}
