import { DefinitionError, describeValue, seeGuide } from '../errors';
import { documentDeclarations } from './declarations';
import type { EnumType, FieldType, Model, ScalarKind } from './model';
import { DeclaredType, type Class, type EnumObject, type TypeDeclaration } from './types';
import { unionOf } from './union';
import { isPlainObject } from './values';

// By name, because under Jest and `vm` a user's Date or Uint8Array is not ours.
const BUILT_INS = new Map<string, ScalarKind>([
  ['String', 'string'],
  ['Number', 'double'],
  ['BigInt', 'int64'],
  ['Boolean', 'boolean'],
  ['Date', 'date'],
  // What fake timers put in the place of Date.
  ['ClockDate', 'date'],
  ['MockDate', 'date'],
  ['RegExp', 'regExp'],
  ['Buffer', 'buffer'],
  ['Uint8Array', 'buffer'],
]);

const BSON_CLASSES = new Map<unknown, ScalarKind>([
  ['ObjectId', 'objectId'],
  ['Decimal128', 'decimal'],
  ['Timestamp', 'timestamp'],
  ['BSONRegExp', 'bsonRegExp'],
]);

const HINTS = new Map<unknown, string>([
  ['Int32', 'Declare a number with type: () => Types.int32.'],
  ['Double', 'Declare a number.'],
  ['Long', 'Declare a bigint.'],
  ['DBRef', 'Declare it with type: () => Types.any.'],
  ['Object', 'For a free-form value, use Types.any.'],
]);

/** Turns what a `type` thunk returned into a field type. */
export function resolveType(expression: unknown, modelOf: (target: Class) => Model): FieldType {
  if (typeof expression === 'function') return resolveClass(expression as Class, modelOf);
  if (Array.isArray(expression)) {
    if (expression.length !== 1) {
      throw new DefinitionError('an array type holds one element type, as in [String]. For a tuple, use Types.tuple.');
    }
    return { kind: 'array', element: resolveType(expression[0], modelOf) };
  }
  if (expression instanceof DeclaredType) {
    return resolveDeclared(expression.declaration, (inner) => resolveType(inner, modelOf));
  }
  if (isPlainObject(expression)) return resolveEnum(expression as EnumObject, undefined);
  const hint = expression === undefined ? ' With a circular import, move the repository to a file of its own.' : '';
  throw new DefinitionError(`its type is ${describeValue(expression)}, not a class, an enum or one of Types.${hint}`);
}

function resolveDeclared(declared: TypeDeclaration, resolve: (expression: unknown) => FieldType): FieldType {
  switch (declared.kind) {
    case 'enum':
      return resolveEnum(declared.values, declared.storedAs);
    case 'custom':
      return { kind: 'custom', codec: declared.codec, stored: resolve(declared.codec.stored) };
    case 'nullable':
      return { ...resolve(declared.element), nullable: true };
    case 'set':
    case 'map':
    case 'record':
      return { kind: declared.kind, element: resolve(declared.element) };
    case 'union':
    case 'tuple': {
      const parts = declared.parts.map(resolve);
      if (parts.length === 0) throw new DefinitionError(`Types.${declared.kind} needs one or more types.`);
      return declared.kind === 'union' ? unionOf(parts) : { kind: 'tuple', items: parts };
    }
    default:
      return { kind: declared.kind };
  }
}

function resolveClass(target: Class, modelOf: (target: Class) => Model): FieldType {
  if (documentDeclarations.has(target)) return { kind: 'document', model: modelOf(target) };
  const prototype = (target.prototype ?? {}) as { _bsontype?: unknown };
  if (prototype._bsontype === 'Binary') return { kind: 'toHexString' in prototype ? 'uuid' : 'binary' };
  const kind = BSON_CLASSES.get(prototype._bsontype) ?? BUILT_INS.get(target === Date ? 'Date' : target.name);
  if (kind) return { kind };
  const fix =
    HINTS.get(prototype._bsontype ?? target.name) ??
    `Decorate the class with @Document(), or use one of Types. ${seeGuide('describe-a-document')}`;
  throw new DefinitionError(`${target.name || 'this function'} is not a field type. ${fix}`);
}

function resolveEnum(source: EnumObject | readonly (string | number)[], storedAs: string | undefined): EnumType {
  const values = [...new Set(Array.isArray(source) ? (source as unknown[]) : enumMembers(source))];
  if (values.length > 0 && storedAs === undefined && values.every((value) => typeof value === 'string')) {
    return { kind: 'enum', values, storedAs: 'string' };
  }
  if (values.length === 0 || !values.every((value): value is number => Number.isFinite(value))) {
    throw new DefinitionError('an enum needs at least one member, and all strings or all numbers.');
  }
  const fits = { int32: values.every((n) => (n | 0) === n), int64: values.every(Number.isSafeInteger), double: true };
  const kind = (storedAs ?? (fits.int32 ? 'int32' : 'double')) as keyof typeof fits;
  if (fits[kind] !== true) throw new DefinitionError(`the enum's values cannot all be stored as ${kind}.`);
  return { kind: 'enum', values, storedAs: kind };
}

/** A numeric enum also maps each number back to its name; those entries are not members. */
function enumMembers(source: unknown): unknown[] {
  if (!isPlainObject(source)) return [];
  return Object.entries(source)
    .filter(([key, value]) => !(typeof value === 'string' && source[value] === Number(key)))
    .map(([, value]) => value);
}
