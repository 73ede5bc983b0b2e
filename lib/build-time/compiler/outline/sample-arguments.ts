import { Binary, BSONRegExp, Decimal128, ObjectId, Timestamp, UUID } from 'mongodb';
import type { ArgumentSpec } from '../check/argument-specs';
import { put, variantsOf, type Fields, type FieldType, type Model, type ScalarKind } from '../../../runtime/model';

// Made-up arguments for a real plan to bind. Each comes in two versions, 1 and 2, that differ wherever they are stored.

export type Version = 1 | 2;

export const sampleText = (version: Version): string => `repoplansample${version}`;

const hex = (version: Version, length: number): string => String(version).padStart(length, '0');

const SCALARS: Readonly<Record<ScalarKind, (version: Version) => unknown>> = {
  string: sampleText,
  double: (version) => version,
  int32: (version) => version,
  int64: BigInt,
  int64Number: (version) => version,
  boolean: (version) => version === 1,
  date: (version) => new Date(version),
  objectId: (version) => new ObjectId(hex(version, 24)),
  objectIdString: (version) => hex(version, 24),
  uuid: (version) => new UUID(hex(version, 32)),
  decimal: (version) => new Decimal128(String(version)),
  buffer: (version) => Buffer.of(version),
  binary: (version) => new Binary(Buffer.of(version)),
  timestamp: (version) => new Timestamp({ t: version, i: version }),
  regExp: (version) => new RegExp(sampleText(version)),
  bsonRegExp: (version) => new BSONRegExp(sampleText(version)),
  geoJson: (version) => ({ type: 'Point', coordinates: [version, version] }),
};

export function sampleValue(type: FieldType, version: Version, within: readonly Model[] = []): unknown {
  switch (type.kind) {
    case 'any':
      return sampleText(version);
    case 'union':
      return sampleValue(type.members[0] as FieldType, version, within);
    case 'tuple':
      return type.items.map((item) => sampleValue(item, version, within));
    case 'enum':
      return type.values[version - 1] ?? type.values[0];
    case 'custom':
      return sampleValue(type.stored, version, within);
    case 'document':
      return sampleDocument(type.model, version, within);
    case 'array':
      return [sampleValue(type.element, version, within)];
    case 'set':
      // The second is larger, which shows where a command holds the size.
      return new Set(([1, 2] as const).slice(0, version).map((each) => sampleValue(type.element, each, within)));
    case 'map':
      return new Map([['key', sampleValue(type.element, version, within)]]);
    case 'record':
      return { key: sampleValue(type.element, version, within) };
    default:
      return SCALARS[type.kind](version);
  }
}

function sampleDocument(declared: Model, version: Version, within: readonly Model[]): object {
  const [model = declared] = declared.tag === undefined ? variantsOf(declared).values() : [];
  const instance = new (model.class as new () => Fields)();
  if (within.length > 2 || within.includes(model)) return instance;
  for (const { property, name, type, role } of model.fields) {
    // The context gives the tenant, and would refuse another.
    if (role === 'tenant') put(instance, property, undefined);
    else if (name !== model.family?.key) put(instance, property, sampleValue(type, version, [...within, model]));
  }
  return instance;
}

/** `asArray` chooses for an insert that takes one model or many. */
export function sampleArgument({ form, type }: ArgumentSpec, version: Version, asArray: boolean): unknown {
  if (form === 'area') {
    const ring = [0, 0, version, 0, 0, version, 0, 0];
    return { type: 'Polygon', coordinates: [[0, 2, 4, 6].map((at) => ring.slice(at, at + 2))] };
  }
  const value = sampleValue(type, version);
  return form === 'list' || (form === 'either' && asArray) ? [value] : value;
}
