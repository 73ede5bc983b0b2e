import type { FieldType, Model, ScalarKind } from '../../model';
import { SPELLINGS } from '../request/scalars';
import type { JsonSchema } from '../types';
import { anyOf, type Writer } from './writer';

const text = (kind: ScalarKind): JsonSchema => ({ type: 'string', pattern: SPELLINGS[kind]?.pattern?.source });
const SAFE_INTEGER = { type: 'integer', minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER };
const BYTES = { ...text('buffer'), format: 'byte' };
const PATTERN = { type: 'string', pattern: '^/[\\s\\S]*/[a-z]*$' };

function geometry(types: string[], nesting: number): JsonSchema {
  let coordinates: JsonSchema = { type: 'array', items: { type: 'number' }, minItems: 2 };
  for (let depth = 0; depth < nesting; depth++) coordinates = { type: 'array', items: coordinates };
  const properties = { type: { type: 'string', enum: types }, coordinates };
  return { type: 'object', properties, required: ['type', 'coordinates'], additionalProperties: false };
}

const IN_RESPONSES: Readonly<Record<ScalarKind, JsonSchema>> = {
  string: { type: 'string' },
  double: { type: 'number' },
  // One that has overflowed in an increment is stored as an int64, and still reads.
  int32: { type: 'integer' },
  int64: text('int64'),
  int64Number: { type: 'integer' },
  boolean: { type: 'boolean' },
  date: { type: 'string', format: 'date-time' },
  objectId: text('objectId'),
  objectIdString: text('objectIdString'),
  uuid: { type: 'string', format: 'uuid' },
  decimal: { type: 'string' },
  buffer: BYTES,
  binary: BYTES,
  timestamp: text('timestamp'),
  regExp: PATTERN,
  bsonRegExp: PATTERN,
  geoJson: anyOf([
    geometry(['Point'], 0),
    geometry(['MultiPoint', 'LineString'], 1),
    geometry(['MultiLineString', 'Polygon'], 2),
    geometry(['MultiPolygon'], 3),
  ]),
};

const IN_REQUESTS: typeof IN_RESPONSES = {
  ...IN_RESPONSES,
  int32: { type: 'integer', minimum: -(2 ** 31), maximum: 2 ** 31 - 1 },
  int64: anyOf([text('int64'), SAFE_INTEGER]),
  int64Number: SAFE_INTEGER,
  date: { type: 'string', anyOf: [{ format: 'date-time' }, { format: 'date' }] },
  decimal: text('decimal'),
};

/** Swagger fills in "Try it out" by itself, and for these types would make up text that a request may not have. */
const EXAMPLES: Readonly<Partial<Record<ScalarKind, string>>> = {
  int64: '1',
  date: '2030-01-31T12:00:00Z',
  decimal: '1.5',
  buffer: 'AQID',
  binary: 'AQID',
  timestamp: '1',
  regExp: '/a/i',
  bsonRegExp: '/a/i',
};

/** How whole values are described on one side of the wire. */
export interface Side {
  readonly writer: Writer;
  readonly isRequest: boolean;
  document(model: Model): JsonSchema;
}

/** The schema of a type's values, without null. `element` describes the elements of a list or a map. */
export function typeSchema(
  side: Side,
  type: FieldType,
  element = (inner: FieldType): JsonSchema => elementSchema(side, inner),
): JsonSchema {
  switch (type.kind) {
    case 'any':
      return {};
    case 'document':
      return side.document(type.model);
    case 'custom':
      return typeSchema(side, type.stored);
    case 'union':
      return anyOf(type.members.map((member) => typeSchema(side, member)));
    case 'enum': {
      const json = type.storedAs === 'string' ? 'string' : type.storedAs === 'double' ? 'number' : 'integer';
      return { type: json, enum: type.values };
    }
    case 'array':
    case 'set':
      return { type: 'array', items: element(type.element) };
    case 'tuple':
      return side.writer.tuple(type.items.map((item) => elementSchema(side, item)));
    case 'map':
    case 'record':
      return { type: 'object', additionalProperties: element(type.element) };
    default: {
      const schema = (side.isRequest ? IN_REQUESTS : IN_RESPONSES)[type.kind];
      const example = side.writer.isOpenApi ? EXAMPLES[type.kind] : undefined;
      return example === undefined ? schema : { ...schema, example };
    }
  }
}

function elementSchema(side: Side, type: FieldType): JsonSchema {
  const schema = typeSchema(side, type);
  return type.nullable ? side.writer.orNull(schema) : schema;
}
