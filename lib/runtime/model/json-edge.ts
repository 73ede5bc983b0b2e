import { plainToInstance, Transform, TransformationType } from 'class-transformer';
import type { ClassTransformOptions, TransformFnParams } from 'class-transformer';
import { Binary, BSONRegExp, Decimal128, ObjectId, Timestamp, UUID } from 'mongodb';
import { documentDeclarations, lineageOf } from './declarations';
import { elementTypeAt } from './field-type';
import { isInstant, undoImplicitConversion } from './implicit-conversion';
import { isKeyedValue, jsonOf, mapEntries } from './json-value';
import type { FieldType, Model, UnionType } from './model';
import { modelOf } from './model-of';
import type { Class } from './types';
import { memberForValue } from './union';
import { isPlainObject, isSet, type Fields } from './values';
import { variantNamedIn } from './variants';

const conversions = new WeakMap<object, () => FieldType | undefined>();

/**
 * Teaches class-transformer the field's type. Left alone, it rebuilds an ObjectId with `new ObjectId()`, which is a
 * different id, and leaves JSON's strings where dates and ids belong.
 */
export function registerJsonConversion(prototype: object, property: string): void {
  let known: FieldType | undefined;
  const typeOf = (): FieldType | undefined => (known ??= fieldTypeOf(prototype.constructor as Class, property));
  const convert = ({ value, obj, type: direction, options }: TransformFnParams): unknown => {
    const type = typeOf();
    if (!type) return value;
    if (direction === TransformationType.CLASS_TO_PLAIN) return jsonOf(type, value);
    // `value` has been through class-transformer's copying by now, so objects are taken from the source.
    const original = (obj as Fields)[property];
    if (typeof original === 'object' && typeof value === 'object') return fromJson(type, original, options);
    return fromJson(type, options.enableImplicitConversion ? undoImplicitConversion(original, value) : value, options);
  };
  conversions.set(convert, typeOf);
  Transform(convert)(prototype, property);
}

/** The type of the field that a `@Transform` function converts, where `@Field` has registered it. */
export function convertedTypeOf(transform: object | undefined): FieldType | undefined {
  return transform && conversions.get(transform)?.();
}

/** Fields of a base class without `@Document` belong to no model, so the base is given one of its own. */
function fieldTypeOf(owner: Class, property: string): FieldType | undefined {
  return modelOf(documentDeclarations.has(owner) ? owner : modelClassFor(owner)).fieldsByProperty.get(property)?.type;
}

const baseModels = new WeakMap<Class, Class>();

function modelClassFor(base: Class): Class {
  let modelClass = baseModels.get(base);
  if (!modelClass) {
    baseModels.set(base, (modelClass = class extends (base as new () => object) {}));
    documentDeclarations.set(modelClass, { family: undefined });
  }
  return modelClass;
}

const ANY: FieldType = { kind: 'any' };

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

/** Text of the form /pattern/flags as `make` builds it. */
function regexParser(make: (pattern: string, flags: string) => unknown): (text: string) => unknown {
  return (text) => {
    const [, pattern, flags] = /^\/(.*)\/([a-z]*)$/s.exec(text) ?? [];
    return pattern === undefined ? text : make(pattern, flags as string);
  };
}

const PARSERS: Partial<Record<FieldType['kind'], (text: string) => unknown>> = {
  objectId: (text) => ObjectId.createFromHexString(text),
  uuid: (text) => new UUID(text),
  decimal: (text) => Decimal128.fromString(text),
  int64: (text) => (/^-?\d{1,19}$/.test(text) ? BigInt(text) : text),
  date: (text) => (isInstant(text) ? new Date(text) : text),
  buffer: (text) => (BASE64.test(text) ? Buffer.from(text, 'base64') : text),
  timestamp: (text) => (/^\d{1,20}$/.test(text) && BigInt(text) < 2n ** 64n ? new Timestamp(BigInt(text)) : text),
  regExp: regexParser((pattern, flags) => new RegExp(pattern, flags)),
  bsonRegExp: regexParser((pattern, flags) => new BSONRegExp(pattern, flags)),
  binary: (text) => (BASE64.test(text) ? Binary.createFromBase64(text) : text),
};

/** The value that text stands for in a type that JSON lacks. Any other text stays as it is. */
export function parseText({ kind }: FieldType, text: string): unknown {
  const parse = PARSERS[kind];
  return parse ? orAsIs(text, () => parse(text)) : text;
}

/** A value that does not convert stays as it is, and the write's type check refuses it by name. */
function fromJson(type: FieldType, value: unknown, options: ClassTransformOptions): unknown {
  if (value === null || value === undefined) return value;
  switch (type.kind) {
    case 'array':
    case 'set':
    case 'tuple': {
      if (!Array.isArray(value) && !isSet(value)) return value;
      const items = Array.from(value, (item, index) => fromJson(elementTypeAt(type, index) ?? ANY, item, options));
      return type.kind === 'set' ? new Set(items) : items;
    }
    case 'map':
    case 'record': {
      if (!isKeyedValue(value)) return value;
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
    case 'union':
      return unionFromJson(type, value, options);
    case 'enum':
      return value;
    default: {
      if (type.kind === 'int64' && Number.isSafeInteger(value)) return BigInt(value as number);
      return typeof value === 'string' ? parseText(type, value) : value;
    }
  }
}

/** The member that takes the value as it is, so text stays text where it can; else the first that converts it. */
function unionFromJson(type: UnionType, value: unknown, options: ClassTransformOptions): unknown {
  const member = memberForValue(type, value);
  if (member) return fromJson(member, value, options);
  for (const each of type.members) {
    const converted = fromJson(each, value, options);
    if (memberForValue(type, converted) === each) return converted;
  }
  return value;
}

function classFor(model: Model, value: unknown): Class | undefined {
  if (!isPlainObject(value)) {
    const actual = (value as object).constructor as Class;
    return lineageOf(actual).includes(model.class) ? actual : undefined;
  }
  return variantNamedIn(model, value).class;
}

function orAsIs(value: unknown, convert: () => unknown): unknown {
  try {
    return convert();
  } catch {
    return value;
  }
}
