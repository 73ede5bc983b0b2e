import { types } from 'node:util';
import { DefinitionError } from '../errors';
import { describeType } from './field-type';
import type { FieldType, UnionType } from './model';
import { bsonTypeOf, isDate, isMap, isSet } from './values';

// A union picks its member by shape: what `typeof` or the class of a value says, in the program or as it is stored.

type Shapes = readonly [inProgram: string, stored: string];

const SHAPES: Readonly<Record<Exclude<FieldType['kind'], 'enum' | 'custom' | 'union' | 'any'>, Shapes>> = {
  string: ['string', 'string'],
  double: ['number', 'number'],
  int32: ['number', 'number'],
  int64Number: ['number', 'bigint'],
  int64: ['bigint', 'bigint'],
  boolean: ['boolean', 'boolean'],
  date: ['Date', 'Date'],
  objectId: ['ObjectId', 'ObjectId'],
  objectIdString: ['string', 'ObjectId'],
  uuid: ['Binary', 'Binary'],
  binary: ['Binary', 'Binary'],
  buffer: ['Buffer', 'Binary'],
  decimal: ['Decimal128', 'Decimal128'],
  timestamp: ['Timestamp', 'Timestamp'],
  regExp: ['RegExp', 'BSONRegExp'],
  bsonRegExp: ['BSONRegExp', 'BSONRegExp'],
  array: ['array', 'array'],
  tuple: ['array', 'array'],
  set: ['Set', 'array'],
  map: ['Map', 'object'],
  record: ['object', 'object'],
  document: ['object', 'object'],
  geoJson: ['object', 'object'],
};

/** A custom type knows its own values, so it has no shape in the program. */
function shapesOf(type: FieldType): readonly [inProgram: string | undefined, stored: string] {
  switch (type.kind) {
    case 'enum':
      return SHAPES[type.storedAs === 'int64' ? 'int64Number' : type.storedAs];
    case 'custom':
      return [undefined, shapesOf(type.stored)[1]];
    case 'union':
    case 'any':
      throw new DefinitionError('a custom type in a union must be stored as one type. Let its codec cover the union.');
    default:
      return SHAPES[type.kind];
  }
}

function shapeOfValue(value: unknown): string {
  if (typeof value !== 'object') return typeof value;
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  const name = bsonTypeOf(value);
  if (name !== undefined) return name === 'DBRef' ? 'object' : name;
  if (isDate(value)) return 'Date';
  if (isSet(value)) return 'Set';
  if (isMap(value)) return 'Map';
  if (types.isRegExp(value)) return 'RegExp';
  return types.isUint8Array(value) ? 'Buffer' : 'object';
}

/** The type of a value that is one of `parts`. Throws when two of them cannot be told apart. */
export function unionOf(parts: readonly FieldType[]): FieldType {
  const nullable = parts.some((part) => part.nullable);
  const members = parts.flatMap((part) => (part.kind === 'union' ? part.members : { ...part, nullable: false }));
  const only = members.length === 1 ? members[0] : members.find(({ kind }) => kind === 'any');
  if (only) return { ...only, nullable };
  for (const [index, member] of members.entries()) {
    const [inProgram, stored] = shapesOf(member);
    const twin = members.slice(0, index).find((other) => {
      const shapes = shapesOf(other);
      return shapes[1] === stored || (inProgram !== undefined && shapes[0] === inProgram);
    });
    if (!twin) continue;
    throw new DefinitionError(
      `a union cannot tell ${describeType(twin)} from ${describeType(member)}. Keep one. For classes, give them a ` +
        'base with a discriminatorKey; for arrays, put the union inside one array.',
    );
  }
  return { kind: 'union', members, nullable };
}

/** The member that writes a value. */
export function memberForValue({ members }: UnionType, value: unknown): FieldType | undefined {
  if (value === undefined || value === null) return undefined;
  const shape = shapeOfValue(value);
  return (
    members.find((member) => member.kind === 'custom' && member.codec.is(value)) ??
    members.find((member) => shapesOf(member)[0] === shape)
  );
}

/** The member that reads what the driver deserialized. A number goes to a member of another width if it must. */
export function memberForStored({ members }: UnionType, stored: unknown): FieldType | undefined {
  const shape = shapeOfValue(stored);
  const otherWidth = shape === 'number' ? 'bigint' : shape === 'bigint' ? 'number' : undefined;
  const storedAs = (wanted: string | undefined): FieldType | undefined =>
    members.find((member) => shapesOf(member)[1] === wanted);
  return storedAs(shape) ?? storedAs(otherWidth);
}
