import { messageOf } from '../../errors';
import { bsonTypeOf, describeType, isPlainObject, memberForValue, put, takesNull } from '../../model';
import type { CustomType, Fields, FieldType, Model } from '../../model';
import { BsonType } from '../bytes/bson-type';
import { readsAs } from '../stored/compare';
import { encodeKeyed, encodeList } from './encode-collection';
import { encodeEmbedded } from './encode-document';
import { encodeEnum, inStoredType, SCALAR_ENCODERS } from './encode-scalar';
import { encodeFreeScalar, freeContainerOf } from '../types/free-form';
import { coordinatesTypeOf, encodeGeometry } from '../types/geo-json';
import { Mismatch, refuse } from '../mismatch';
import { asWhole, type Purpose } from './purpose';
import { storedFormOf } from '../stored/stored-form';
import { inStoredOrder, orderedDocument, type StoredValue } from '../stored/stored-value';

// The encoder walks a value beside what it was read from, where that is remembered, and writes what has not changed as
// it is stored.

/** The server's limit on nesting, which also ends a walk through a value that contains itself. */
export const DEEPEST_NESTING = 100;

/** Checks a value against its type and converts it for the driver. `stored` is what lay in its place. Throws a `Mismatch`. */
export function encodeValue(
  type: FieldType,
  value: unknown,
  depth = 0,
  purpose: Purpose = 'whole',
  stored?: StoredValue,
): unknown {
  if (depth > DEEPEST_NESTING) throw new Mismatch(`is nested more than ${DEEPEST_NESTING} deep, or contains itself`);
  if (value === null && takesNull(type)) return null;
  if (stored && isUnchanged(type, value, stored)) return stored.exact();
  const form = purpose === 'fresh' ? undefined : storedFormOf(value);
  if (form && isUnchanged(type, value, form)) return form.exact();
  switch (type.kind) {
    case 'document':
      return encodeEmbedded(encodeValue, type.model, value, depth, purpose, stored);
    case 'array':
    case 'set':
    case 'tuple':
      return encodeList(encodeValue, type, value, depth, asWhole(purpose), stored);
    case 'map':
    case 'record':
      return encodeKeyed(encodeValue, type, value, depth, purpose, stored);
    case 'geoJson':
      return encodeGeoJson(value, depth, asWhole(purpose), stored);
    case 'union': {
      const member = memberForValue(type, value) ?? refuse(describeType(type), value);
      return encodeValue(member, value, depth, asWhole(purpose), stored);
    }
    case 'custom':
      return encodeValue(type.stored, applyCodec(type, value), depth, asWhole(purpose), stored);
    case 'any':
      return encodeFree(value, depth, asWhole(purpose), stored);
    default: {
      const encoded = type.kind === 'enum' ? encodeEnum(type, value) : SCALAR_ENCODERS[type.kind](value);
      return stored ? inStoredType(encoded, stored.type) : encoded;
    }
  }
}

/** Asked where reading may lose what no walk would put back: NaN, a codec's input, the spelling of a pattern or a DBRef. */
function isUnchanged(type: FieldType, value: unknown, stored: StoredValue): boolean {
  if (type.kind === 'union') return false;
  const isWalked =
    stored.type === BsonType.array || (stored.type === BsonType.document && bsonTypeOf(value) !== 'DBRef');
  const isLossless =
    stored.type === BsonType.string || stored.type === BsonType.objectId || stored.type === BsonType.boolean;
  return (type.kind === 'custom' || !(isWalked || isLossless)) && readsAs(type, stored, value);
}

/** A value as a document of `declared`, in the order of its fields. */
export function encodeDocument(declared: Model, value: unknown, depth = 0): Fields {
  return encodeValue({ kind: 'document', model: declared }, value, depth) as Fields;
}

function encodeGeoJson(value: unknown, depth: number, purpose: Purpose, place: StoredValue | undefined): unknown {
  const geometry = encodeGeometry(value);
  const stored = ((purpose === 'fresh' ? undefined : storedFormOf(value)) ?? place)?.fields();
  if (!stored) return geometry;
  const { coordinates } = value as Fields;
  geometry.coordinates = encodeValue(
    coordinatesTypeOf(geometry),
    coordinates,
    depth + 1,
    purpose,
    stored.get('coordinates'),
  );
  for (const [key, member] of stored) if (!Object.hasOwn(geometry, key)) put(geometry, key, member.exactUnder(key));
  return orderedDocument(inStoredOrder(Object.entries(geometry), stored));
}

function encodeFree(value: unknown, depth: number, purpose: Purpose, stored: StoredValue | undefined): unknown {
  const container = freeContainerOf(value);
  if (container) {
    const plain = container.kind === 'record' && !isPlainObject(value) ? { ...(value as Fields) } : value;
    return encodeValue(container, plain, depth, purpose, stored);
  }
  const encoded = encodeFreeScalar(value);
  return typeof value === 'number' ? inStoredType(encoded, stored?.type) : encoded;
}

function applyCodec({ codec }: CustomType, value: unknown): unknown {
  if (value === undefined || value === null || !codec.is(value)) refuse('a value that its custom codec accepts', value);
  try {
    return codec.encode(value);
  } catch (cause) {
    throw new Mismatch(`was refused by its custom codec: ${messageOf(cause)}`, { cause });
  }
}
