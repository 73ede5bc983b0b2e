import { types } from 'node:util';
import { BSON } from 'mongodb';
import { elementTypeAt, isDate, isKeyed, isMap, memberForValue } from '../../model';
import type { FieldModel, Fields, FieldType, Model } from '../../model';
import { BsonType } from '../bytes/bson-type';
import { decodeElement, readsAsAbsent } from '../decode/decode-value';
import { freeContainerOf } from '../types/free-form';
import { modelOfValue, readProperty } from '../model-of-value';
import { type StoredValue } from './stored-value';

/** A text that equal values share, whatever their classes and stored forms. Undefined for one that is not of the type. */
export function fingerprintOf(type: FieldType, value: unknown): string | undefined {
  try {
    return JSON.stringify(essenceOf(type, value));
  } catch {
    return undefined;
  }
}

function essenceOf(declared: FieldType, value: unknown): unknown {
  if (value === undefined || value === null) return String(value);
  if (declared.kind === 'custom') return essenceOf(declared.stored, declared.codec.encode(value));
  const actual =
    declared.kind === 'union' ? memberForValue(declared, value) : declared.kind === 'any' && freeContainerOf(value);
  if (actual) return essenceOf(actual, value);
  if (typeof value !== 'object') return `${typeof value} ${Object.is(value, -0) ? '-0' : String(value)}`;
  if (isDate(value)) return `Date ${value.getTime()}`;
  if (declared.kind === 'document') {
    const model = modelOfValue(declared.model, value);
    return {
      [model.tag ?? '']: model.fields.map(({ type, property }) =>
        essenceOf(type, readProperty(value as Fields, property)),
      ),
    };
  }
  if (declared.kind === 'array' || declared.kind === 'set' || declared.kind === 'tuple') {
    return [...(value as Iterable<unknown>)].map((item, index) => essenceOf(elementTypeAt(declared, index), item));
  }
  if (isKeyed(declared)) {
    const entries = isMap(value) ? [...value] : Object.entries(value);
    return { entries: entries.map(([key, item]) => [key, essenceOf(declared.element, item)]) };
  }
  if (types.isRegExp(value)) return `RegExp ${String(value)}`;
  return { bson: Buffer.from(BSON.serialize({ value })).toString('latin1') };
}

export function isSameValue(type: FieldType, a: unknown, b: unknown): boolean {
  const fingerprint = fingerprintOf(type, a);
  return fingerprint !== undefined && fingerprint === fingerprintOf(type, b);
}

export function fingerprintOfStored(type: FieldType, stored: StoredValue | undefined): string | undefined {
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
