import { plainToInstance, Transform, TransformationType } from 'class-transformer';
import type { ClassTransformOptions, TransformFnParams } from 'class-transformer';
import { Binary, Decimal128, ObjectId, UUID } from 'mongodb';
import { documentDeclarations, lineageOf } from './declarations';
import type { FieldType, Model, ScalarKind } from './model';
import { modelOf } from './model-of';
import type { Class } from './types';
import { bsonTypeOf, isMap, isPlainObject, isSet, own, type Fields } from './values';
import { variantsOf } from './variants';

/**
 * Teaches class-transformer the field's type. Left alone, it rebuilds an ObjectId with `new ObjectId()`, which is a
 * different id, and leaves JSON's strings where dates and ids belong.
 */
export function registerJsonConversion(prototype: object, property: string): void {
  const owner = prototype.constructor as Class;
  Transform(({ value, obj, type: direction, options }: TransformFnParams): unknown => {
    const source = obj as Fields;
    const type = fieldTypeOf(owner, property);
    if (!type) return value;
    if (direction === TransformationType.CLASS_TO_PLAIN) return toJson(type, value);
    // `value` has been through class-transformer's copying by now, so objects are taken from the source.
    const original = source[property];
    return fromJson(type, typeof original === 'object' && typeof value === 'object' ? original : value, options);
  })(prototype, property);
}

/** Fields of a base class without `@Document` belong to no model, so the base is given one of its own. */
function fieldTypeOf(owner: Class, property: string): FieldType | undefined {
  return modelOf(documentDeclarations.has(owner) ? owner : standInFor(owner)).fieldsByProperty.get(property)?.type;
}

const standIns = new WeakMap<Class, Class>();

function standInFor(base: Class): Class {
  let standIn = standIns.get(base);
  if (!standIn) {
    standIns.set(base, (standIn = class extends (base as new () => object) {}));
    documentDeclarations.set(standIn, { family: undefined });
  }
  return standIn;
}

function toJson(type: FieldType, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  if (type.kind === 'custom') return type.codec.is(value) ? toJson(type.stored, type.codec.encode(value)) : value;
  if ('element' in type) {
    if (Array.isArray(value) || isSet(value)) return Array.from(value, (item) => toJson(type.element, item));
    return entriesOf(value) ? Object.fromEntries(mapEntries(value, (item) => toJson(type.element, item))) : value;
  }
  if (value instanceof Uint8Array || Buffer.isBuffer(value)) return Buffer.from(value).toString('base64');
  if (type.kind === 'binary' && bsonTypeOf(value)) return (value as Binary).toString('base64');
  return typeof value === 'bigint' || bsonTypeOf(value) ? String(value) : value;
}

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

const INSTANT = /^(\d{4}-\d\d-\d\d)(?:T[\d:.]+(?:Z|[+-]\d\d:?\d\d))?$/;

/** `Date` would read a time without a zone in the machine's own, and 31 February as a day in March. */
function isInstant(text: string): boolean {
  const day = INSTANT.exec(text)?.[1];
  return day !== undefined && !Number.isNaN(Date.parse(text)) && new Date(day).toISOString().startsWith(day);
}

const PARSERS: Partial<Record<ScalarKind, (text: string) => unknown>> = {
  objectId: (text) => ObjectId.createFromHexString(text),
  uuid: (text) => new UUID(text),
  decimal: (text) => Decimal128.fromString(text),
  int64: (text) => (/^-?\d{1,19}$/.test(text) ? BigInt(text) : text),
  date: (text) => (isInstant(text) ? new Date(text) : text),
  buffer: (text) => (BASE64.test(text) ? Buffer.from(text, 'base64') : text),
  binary: (text) => (BASE64.test(text) ? Binary.createFromBase64(text) : text),
};

/** A value that does not convert stays as it is, and the write's type check refuses it by name. */
function fromJson(type: FieldType, value: unknown, options: ClassTransformOptions): unknown {
  if (value === null || value === undefined) return value;
  switch (type.kind) {
    case 'array':
    case 'set': {
      if (!Array.isArray(value) && !isSet(value)) return value;
      const items = Array.from(value, (item) => fromJson(type.element, item, options));
      return type.kind === 'set' ? new Set(items) : items;
    }
    case 'map':
    case 'record': {
      if (!entriesOf(value)) return value;
      const entries = mapEntries(value, (item) => fromJson(type.element, item, options));
      return type.kind === 'map' ? new Map(entries) : Object.fromEntries(entries);
    }
    case 'document': {
      const target = classFor(type.model, value);
      return target ? plainToInstance(target as new () => object, value, options) : value;
    }
    case 'custom':
      return type.codec.is(value)
        ? value
        : orAsIs(value, () => type.codec.decode(fromJson(type.stored, value, options)));
    case 'enum':
      return value;
    default: {
      if (type.kind === 'int64' && Number.isSafeInteger(value)) return BigInt(value as number);
      const parse = PARSERS[type.kind];
      return parse && typeof value === 'string' ? orAsIs(value, () => parse(value)) : value;
    }
  }
}

function classFor(model: Model, value: unknown): Class | undefined {
  if (!isPlainObject(value)) {
    const actual = (value as object).constructor as Class;
    return lineageOf(actual).includes(model.class) ? actual : undefined;
  }
  const tagProperty = model.fields.find((field) => field.name === model.family?.key)?.property;
  const variant = tagProperty === undefined ? undefined : variantsOf(model).get(own(value, tagProperty) as string);
  return (variant ?? model).class;
}

function entriesOf(value: unknown): [unknown, unknown][] | undefined {
  if (isMap(value)) return [...value];
  return isPlainObject(value) ? Object.entries(value) : undefined;
}

function mapEntries(value: unknown, convert: (item: unknown) => unknown): [string, unknown][] {
  return (entriesOf(value) ?? []).map(([key, item]) => [String(key), convert(item)]);
}

function orAsIs(value: unknown, convert: () => unknown): unknown {
  try {
    return convert();
  } catch {
    return value;
  }
}
