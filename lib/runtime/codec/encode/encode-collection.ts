import {
  containedModelsOf,
  elementTypeAt,
  isAddressable,
  isMap,
  isPlainObject,
  isSet,
  membersOf,
  put,
  readAt,
} from '../../model';
import type { Fields, FieldType, KeyedType, ListType, TupleType } from '../../model';
import { fingerprintOf, fingerprintOfStored, readsAs } from '../stored/compare';
import { Mismatch, refuse, within } from '../mismatch';
import { pairElements, type Recognition } from './pair-elements';
import { asWhole, type Encode, type Purpose } from './purpose';
import { storedFormOf } from '../stored/stored-form';
import { inStoredOrder, movesInObject, orderedDocument, type StoredValue } from '../stored/stored-value';

export function encodeList(
  encode: Encode,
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
      return encode(elementTypeAt(type, index), item, depth + 1, purpose, places?.[index]);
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

export function encodeKeyed(
  encode: Encode,
  type: KeyedType,
  value: unknown,
  depth: number,
  purpose: Purpose,
  place?: StoredValue,
): unknown {
  let given: [unknown, unknown][];
  if (type.kind === 'map') given = isMap(value) ? [...value] : refuse('a Map', value);
  else given = isPlainObject(value) ? Object.entries(value) : refuse('a plain object', value);
  const keys = given.map(([key]) => {
    if (typeof key === 'string' && !key.includes('\0') && key.isWellFormed()) return key;
    throw new Mismatch('must have keys that are well-formed strings without a NUL character');
  });
  const isMerged = asWhole(purpose) !== purpose && isMergedByKey(type, keys);
  const stored = ((purpose === 'fresh' || isMerged ? undefined : storedFormOf(value)) ?? place)?.fields();
  if (purpose === 'save') {
    const kept = new Set(isMerged && !place?.isOverwritten ? keys : []);
    for (const [key, entry] of place?.fields() ?? []) if (!kept.has(key)) entry.markOverwritten();
  }
  const document: Fields = {};
  for (const [index, key] of keys.entries()) {
    const item = given[index]?.[1];
    if (item === undefined && type.element.kind === 'any') continue;
    try {
      put(
        document,
        key,
        encode(type.element, item, depth + 1, isMerged ? purpose : asWhole(purpose), stored?.get(key)),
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
