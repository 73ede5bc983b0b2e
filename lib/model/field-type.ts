import type { FieldType, KeyedType, ListType, Model, ScalarKind } from './model';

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

/** The type as the server sees it, behind any custom codec. */
export function storedTypeOf(type: FieldType): FieldType {
  return type.kind === 'custom' ? storedTypeOf(type.stored) : type;
}

/** The model that a path may continue into: an embedded document, or an array of them. */
export function nestedModelOf(type: FieldType): Model | undefined {
  const element = elementOf(type);
  return element.kind === 'document' ? element.model : undefined;
}

/** The model of the documents that a value holds, through any depth of arrays and maps. */
export function containedModelOf(type: FieldType): Model | undefined {
  return isList(type) || isKeyed(type) ? containedModelOf(type.element) : nestedModelOf(type);
}

const SCALAR_NAMES: Readonly<Record<ScalarKind, string>> = {
  string: 'string',
  double: 'number',
  int32: 'number (int32)',
  int64: 'bigint',
  boolean: 'boolean',
  date: 'Date',
  objectId: 'ObjectId',
  objectIdString: 'string (ObjectId)',
  uuid: 'UUID',
  decimal: 'Decimal128',
  buffer: 'Buffer',
  binary: 'Binary',
  geoJson: 'GeoJSON geometry',
};

/** The type in TypeScript's words, for messages. */
export function describeType(type: FieldType): string {
  switch (type.kind) {
    case 'document':
      return type.model.name;
    case 'enum':
      return type.values.map((value) => JSON.stringify(value)).join(' | ');
    case 'array':
      return type.element.kind === 'enum' ? `(${describeType(type.element)})[]` : `${describeType(type.element)}[]`;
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
