import { types } from 'node:util';
import { BSON, type Binary, type BSONRegExp, type DBRef, type ObjectId } from 'mongodb';
import type { FieldType, Model } from './model';
import { memberForValue } from './union';
import { bsonTypeOf, isMap, isPlainObject, isSet, type Fields } from './values';
import { variantNamedIn } from './variants';

const ANY: FieldType = { kind: 'any' };

/** A field's value in types that JSON has, but for dates and embedded documents, which the caller goes on with. */
export function jsonOf(type: FieldType, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  switch (type.kind) {
    case 'custom':
      return type.codec.is(value) ? jsonOf(type.stored, type.codec.encode(value)) : value;
    case 'union': {
      const member = memberForValue(type, value);
      return member ? jsonOf(member, value) : value;
    }
    case 'any':
      return freeToJson(value);
    case 'tuple':
      return Array.isArray(value) ? value.map((item, index) => jsonOf(type.items[index] ?? ANY, item)) : value;
    case 'array':
    case 'set':
    case 'map':
    case 'record':
      return collectionToJson(type.element, value);
    case 'document':
      if (value instanceof type.model.class) return value;
      return isPlainObject(value) ? asInstance(variantNamedIn(type.model, value), value) : scalarToJson(value);
    case 'binary':
      return bsonTypeOf(value) ? (value as Binary).toString('base64') : scalarToJson(value);
    default:
      return scalarToJson(value);
  }
}

/** A literal in a document's place has none of its decorators, and would show what they exclude. */
function asInstance(model: Model, literal: Fields): object {
  return Object.create(model.class.prototype as object, Object.getOwnPropertyDescriptors(literal)) as object;
}

function collectionToJson(element: FieldType, value: unknown): unknown {
  if (!Array.isArray(value) && !isSet(value))
    return isKeyedValue(value) ? jsonObject(value, (item) => jsonOf(element, item)) : value;
  const items: unknown[] = [];
  for (const item of value) items.push(jsonOf(element, item));
  return items;
}

/** class-transformer leaves out the key `constructor`, but first takes its value for the object's class. */
function jsonObject(value: unknown, convert: (item: unknown) => unknown): Fields {
  return Object.fromEntries(mapEntries(value, convert).filter(([key]) => key !== 'constructor'));
}

function freeToJson(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(freeToJson);
  return isKeyedValue(value) ? jsonObject(value, freeToJson) : scalarToJson(value);
}

/** The JSON form of a BSON value, a bigint, bytes or a regular expression. Any other value stays as it is. */
export function scalarToJson(value: unknown): unknown {
  if (typeof value !== 'object') return typeof value === 'bigint' ? String(value) : value;
  if (value instanceof Date) return value;
  switch (bsonTypeOf(value)) {
    case 'ObjectId':
      return (value as ObjectId).toHexString();
    case undefined:
      if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
      return types.isRegExp(value) ? String(value) : value;
    case 'Binary':
      return (value as Binary).toJSON();
    case 'BSONRegExp':
      return `/${(value as BSONRegExp).pattern}/${(value as BSONRegExp).options}`;
    case 'Int32':
    case 'Double':
      return Number(value);
    case 'DBRef':
      return freeToJson((value as DBRef).toJSON());
    case 'MinKey':
    case 'MaxKey':
    case 'Code':
      return freeToJson(BSON.EJSON.serialize(value));
    default:
      return String(value);
  }
}

export function isKeyedValue(value: unknown): boolean {
  return isMap(value) || isPlainObject(value);
}

/** The entries of a Map or a plain object, with each value converted. */
export function mapEntries(value: unknown, convert: (item: unknown) => unknown): [string, unknown][] {
  return (isMap(value) ? [...value] : Object.entries(value as Fields)).map(([key, item]) => [
    String(key),
    convert(item),
  ]);
}
