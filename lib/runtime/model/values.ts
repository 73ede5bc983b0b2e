import { types } from 'node:util';

/** An object read by string keys. */
export type Fields = Record<string, unknown>;

// The checks below accept values from another realm (Jest, `vm`), where `instanceof` is false.

export function isPlainObject(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isDate(value: unknown): value is Date {
  return value instanceof Date || types.isDate(value);
}

export function isSet(value: unknown): value is Set<unknown> {
  return value instanceof Set || types.isSet(value);
}

export function isMap(value: unknown): value is Map<unknown, unknown> {
  return value instanceof Map || types.isMap(value);
}

/** The `_bsontype` of a BSON class instance. A plain object, as parsed from JSON, cannot claim one. */
export function bsonTypeOf(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const name = (value as { _bsontype?: unknown })._bsontype;
  return typeof name === 'string' && !Object.hasOwn(value, '_bsontype') ? name : undefined;
}

/** Sets an own property, also when the key is `__proto__`. */
export function put(target: Fields, key: string, value: unknown): void {
  if (key !== '__proto__') target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Reads an own property, so that keys such as `constructor` find nothing inherited. */
export function own(source: Fields, key: string): unknown {
  return Object.hasOwn(source, key) ? source[key] : undefined;
}
