import type { FieldType, KeyedType, ListType, Model, ScalarKind, TupleType } from './model';

export function isList(type: FieldType): type is ListType {
  return type.kind === 'array' || type.kind === 'set';
}

export function isKeyed(type: FieldType): type is KeyedType {
  return type.kind === 'map' || type.kind === 'record';
}

/** The element type of an array or set; any other type as it is. */
export function elementOf(type: FieldType): FieldType {
  return isList(type) ? type.element : type;
}

export function elementTypeAt(type: ListType | TupleType, index: number): FieldType {
  return type.kind === 'tuple' ? (type.items[index] as FieldType) : type.element;
}

/** The type as the server sees it, behind any custom codec. */
export function storedTypeOf(type: FieldType): FieldType {
  return type.kind === 'custom' ? storedTypeOf(type.stored) : type;
}

export function isStoredAsArray(type: FieldType): boolean {
  const stored = storedTypeOf(type);
  return isList(stored) || stored.kind === 'tuple';
}

/** The array or set that a value of this type may be. */
export function listTypeOf(type: FieldType): ListType | undefined {
  return type.kind === 'any' ? { kind: 'array', element: type } : membersOf(type).find(isList);
}

/** The members of a union; any other type alone. */
export function membersOf(type: FieldType): readonly FieldType[] {
  return type.kind === 'union' ? type.members : [type];
}

/** The types directly inside a list, map, tuple or union. */
export function innerTypesOf(type: FieldType): readonly FieldType[] {
  if (isList(type) || isKeyed(type)) return [type.element];
  return type.kind === 'tuple' ? type.items : type.kind === 'union' ? type.members : [];
}

/** Whether an element of this type may be null. */
export function takesNull(type: FieldType): boolean {
  return type.nullable === true || type.kind === 'any';
}

/** The model that a path may continue into: an embedded document, or an array of them. */
export function nestedModelOf(type: FieldType): Model | undefined {
  const element = elementOf(type);
  if (element.kind === 'union') return element.members.map(nestedModelOf).find(Boolean);
  return element.kind === 'document' ? element.model : undefined;
}

/** The models of the documents that a value holds, through any depth of arrays, maps, tuples and unions. */
export function containedModelsOf(type: FieldType): Model[] {
  return type.kind === 'document' ? [type.model] : innerTypesOf(type).flatMap(containedModelsOf);
}

const SCALAR_NAMES: Readonly<Record<ScalarKind, string>> = {
  string: 'string',
  double: 'number',
  int32: 'number (int32)',
  int64: 'bigint',
  int64Number: 'number (int64)',
  boolean: 'boolean',
  date: 'Date',
  objectId: 'ObjectId',
  objectIdString: 'string (ObjectId)',
  uuid: 'UUID',
  decimal: 'Decimal128',
  buffer: 'Buffer',
  binary: 'Binary',
  timestamp: 'Timestamp',
  regExp: 'RegExp',
  bsonRegExp: 'BSONRegExp',
  geoJson: 'GeoJSON geometry',
};

/** The type in TypeScript's words, for messages. */
export function describeType(type: FieldType): string {
  if (type.nullable) return `${describeType({ ...type, nullable: false })} | null`;
  switch (type.kind) {
    case 'any':
      return 'unknown';
    case 'union':
      return type.members.map(describeType).join(' | ');
    case 'tuple':
      return `[${type.items.map(describeType).join(', ')}]`;
    case 'document':
      return type.model.name;
    case 'enum':
      return type.values.map((value) => JSON.stringify(value)).join(' | ');
    case 'array': {
      const { element } = type;
      const isChoice = element.kind === 'enum' || element.kind === 'union' || element.nullable;
      return isChoice ? `(${describeType(element)})[]` : `${describeType(element)}[]`;
    }
    case 'set':
      return `Set<${describeType(type.element)}>`;
    case 'map':
      return `Map<string, ${describeType(type.element)}>`;
    case 'record':
      return `Record<string, ${describeType(type.element)}>`;
    case 'custom':
      return `custom type (stored as ${describeType(type.stored)})`;
    default:
      return SCALAR_NAMES[type.kind];
  }
}
