import type { DBRef } from 'mongodb';
import { quote } from '../errors';
import { bsonTypeOf, elementTypeAt, isKeyed, isList, isPlainObject, memberForStored, own, variantsOf } from '../model';
import type { FieldModel, Fields, FieldType, Model } from '../model';

// How a deserialized value is taken apart by its type. Nothing here throws for a value that does not fit.

/** A stored value, with the type that the model has for it. */
export interface Part {
  readonly type: FieldType;
  readonly stored: unknown;
  readonly path: string;
}

/** Stands in a path for every key of a map. Those are data, so they are not shown. */
export const ANY_KEY = '*';

export function pathTo(parent: string, step: string): string {
  return parent === '' ? step : `${parent}.${step}`;
}

/** A name that could be taken for the syntax of a path is quoted. */
export function pathToName(parent: string, name: string): string {
  return pathTo(parent, /^[\p{L}\p{N}_$@-]{1,200}$/u.test(name) ? name : quote(name));
}

export function pathToField(parent: string, { inline, name }: FieldModel): string {
  return inline ? parent : pathToName(parent, name);
}

export function pathToElement(parent: string, list: FieldType, index: number): string {
  return `${parent}[${list.kind === 'tuple' ? index : ''}]`;
}

/** Undefined for a value that is no document. The driver turns any document with `$ref` and `$id` into a DBRef. */
export function asFields(stored: unknown): Fields | undefined {
  if (isPlainObject(stored)) return stored;
  return bsonTypeOf(stored) === 'DBRef' ? (stored as DBRef).toJSON() : undefined;
}

export function storedIn(document: Fields, { inline, name }: FieldModel): unknown {
  return inline ? document : own(document, name);
}

/** The type that takes a value apart, behind unions and custom codecs. Undefined when no member of a union takes it. */
export function storedTypeFor(type: FieldType, stored: unknown): FieldType | undefined {
  if (type.kind === 'custom') return storedTypeFor(type.stored, stored);
  if (type.kind !== 'union') return type;
  const member = memberForStored(type, stored);
  return member && storedTypeFor(member, stored);
}

/** The class of a document. Undefined when its discriminator names none at or below `declared`. */
export function classOf(declared: Model, document: Fields): Model | undefined {
  const tag = declared.family && own(document, declared.family.key);
  return tag === undefined || tag === null ? declared : variantsOf(declared).get(tag as string);
}

/** Whether a repository of `model` is given this document of its collection. */
export function isReadBy(model: Model, document: Fields): boolean {
  return !model.isVariant || variantsOf(model).has(own(document, model.family?.key as string) as string);
}

/** What a list, tuple or map holds. Undefined for any other type, and for a value of another shape. */
export function itemsOf({ type, stored, path }: Part): Part[] | undefined {
  if (isKeyed(type)) {
    const [entries, inner] = [asFields(stored), pathTo(path, ANY_KEY)];
    return entries && Object.values(entries).map((item) => ({ type: type.element, stored: item, path: inner }));
  }
  if (!Array.isArray(stored)) return undefined;
  if (!isList(type) && !(type.kind === 'tuple' && type.items.length === stored.length)) return undefined;
  return stored.map((item: unknown, index) => ({
    type: elementTypeAt(type, index),
    stored: item,
    path: pathToElement(path, type, index),
  }));
}
