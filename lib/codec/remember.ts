import {
  bsonTypeOf,
  innerTypesOf,
  isKeyed,
  isMap,
  isPlainObject,
  memberForValue,
  nearestModelOf,
  own,
  readAt,
} from '../model';
import type { Class, FieldPath, Fields, FieldType, Model } from '../model';
import { BsonType } from './bson-type';
import { FREE_ARRAY, FREE_DOCUMENT } from './free-form';
import { setStoredForm } from './stored-form';
import { forEachElement, keyAt } from './stored-value';

/**
 * Gives a decoded instance, and each object in it that was read from a document, its stored form. So an element keeps
 * what the model cannot say of it wherever the program moves it.
 */
export function rememberDocument(model: Model, instance: object, bytes: Buffer, start: number, next: number): void {
  rememberFields(model, instance, bytes.toString('latin1', start, next), 0);
}

interface Outline {
  /** The fields that may hold objects, by their keys as the remembered bytes spell them. */
  readonly holders: ReadonlyMap<string, FieldPath>;
  /** Whether a stored `id` would be news. */
  watchesId: boolean;
}

const outlines = new WeakMap<Model, Outline>();

function outlineOf(model: Model): Outline {
  let outline = outlines.get(model);
  if (!outline) {
    const paths = model.storedFields.filter(({ field }) => holdsObjects(field.type));
    const holders = new Map(paths.map((path) => [Buffer.from(path.stored).toString('latin1'), path]));
    const watchesId =
      model.id?.field.isImplicitId === true && !model.storedFields.some(({ stored }) => stored === 'id');
    outlines.set(model, (outline = { holders, watchesId }));
  }
  return outline;
}

function holdsObjects(type: FieldType): boolean {
  return ['document', 'geoJson', 'any'].includes(type.kind) || isKeyed(type) || innerTypesOf(type).some(holdsObjects);
}

function rememberFields(declared: Model, instance: object, document: string, at: number): void {
  setStoredForm(instance, document, at);
  const model = declared.family ? nearestModelOf(instance.constructor as Class) : declared;
  const outline = outlineOf(model);
  const watchesId = outline.watchesId && at > 0;
  if (outline.holders.size === 0 && !watchesId) return;
  forEachElement(document, at, (type, key, value) => {
    if (watchesId && value - key === 3 && document.startsWith('id', key)) warnOfId(model, outline);
    if (type !== BsonType.document && type !== BsonType.array) return;
    const path = outline.holders.get(document.slice(key, value - 1));
    if (path) rememberValue(path.field.type, readAt(instance, path), document, type, value);
  });
}

function rememberValue(type: FieldType, value: unknown, document: string, bsonType: number, at: number): void {
  if (typeof value !== 'object' || value === null) return;
  if (type.kind === 'union' || type.kind === 'any') {
    const free = Array.isArray(value) ? FREE_ARRAY : isPlainObject(value) ? FREE_DOCUMENT : undefined;
    const actual = type.kind === 'any' ? free : memberForValue(type, value);
    if (actual) rememberValue(actual, value, document, bsonType, at);
  } else if (bsonType === BsonType.array) {
    rememberElements(type, value, document, at);
  } else if (bsonType === BsonType.document && type.kind === 'document') {
    rememberFields(type.model, value, document, at);
  } else if (bsonType === BsonType.document && (type.kind === 'geoJson' || isKeyed(type))) {
    setStoredForm(value, document, at);
    if (!isKeyed(type) || !holdsObjects(type.element)) return;
    forEachElement(document, at, (entryType, key, start) => {
      const name = keyAt(document, key, start);
      const entry = isMap(value) ? value.get(name) : own(value as Fields, name);
      rememberValue(type.element, entry, document, entryType, start);
    });
  }
}

function rememberElements(type: FieldType, list: object, document: string, at: number): void {
  if (type.kind !== 'array' && type.kind !== 'set' && type.kind !== 'tuple') return;
  const items = Array.isArray(list) ? (list as unknown[]) : [...(list as Set<unknown>)];
  let index = 0;
  forEachElement(document, at, (itemType, _key, start) => {
    // A set drops repeated primitives, so there only its objects keep step with the stored array.
    if (type.kind === 'set') {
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
  if (!outline.watchesId) return;
  outline.watchesId = false;
  process.emitWarning(
    `${model.name}.id is stored as "_id", and an embedded ${model.name} that was read has a stored "id", which is ` +
      `kept but not read. Write @Field('id') to read it, or @Field('_id') to keep the name and end this warning.`,
    'RepoplanWarning',
  );
}
