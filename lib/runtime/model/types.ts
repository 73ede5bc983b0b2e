import { checkOptions, DefinitionError, rule } from '../errors';

/** A class, abstract or not, whose instances are `T`. */
export type Class<T = object> = abstract new (...args: never[]) => T;

/** A type made by {@link Types}. */
export class DeclaredType {
  declare private readonly brand: never;

  /** @internal */
  readonly declaration: TypeDeclaration;

  /** @internal */
  constructor(declaration: TypeDeclaration) {
    this.declaration = declaration;
  }
}

/** A TypeScript enum, or an `as const` object of strings or of numbers. */
export type EnumObject = Readonly<Record<string, string | number>>;

/** What a `type` thunk returns: a class, an enum, `[element]` for an array, or one of {@link Types}. */
export type TypeExpression = Class | BigIntConstructor | EnumObject | DeclaredType | readonly TypeExpression[];

/** Stores a value of your own class as one of the built-in types. */
export interface CustomCodec<Value, Stored> {
  /** The type that `encode` returns and `decode` receives. */
  stored: TypeExpression;
  /** Whether an argument is a `Value`. Anything else is refused before `encode` sees it. */
  is(value: unknown): boolean;
  encode(value: Value): Stored;
  decode(stored: Stored): Value;
}

/** @internal */
export type TypeDeclaration =
  | { kind: 'int32' | 'int64Number' | 'objectIdString' | 'geoJson' | 'any' }
  | { kind: 'set' | 'map' | 'record' | 'nullable'; element: TypeExpression }
  | { kind: 'union' | 'tuple'; parts: readonly TypeExpression[] }
  | { kind: 'enum'; values: EnumObject | readonly (string | number)[]; storedAs: string | undefined }
  | { kind: 'custom'; codec: CustomCodec<unknown, unknown> };

const CODEC_RULES = { is: rule.function, encode: rule.function, decode: rule.function };

/** Field types that no class stands for. Use them in a `type` thunk: `@Field({ type: () => Types.set(String) })`. */
export const Types = Object.freeze({
  /** A `number` stored as an int32. */
  int32: new DeclaredType({ kind: 'int32' }),
  /** A `number` stored as an int64. One that a `number` cannot hold exactly is refused, both ways. */
  int64: new DeclaredType({ kind: 'int64Number' }),
  /** Any BSON value, as the driver reads it. Filters, sorts and patches take paths into it. */
  any: new DeclaredType({ kind: 'any' }),
  /** One of several types, chosen by the type of the value. */
  union: (...members: TypeExpression[]): DeclaredType => new DeclaredType({ kind: 'union', parts: members }),
  /** An array of a fixed length, with a type for each position. */
  tuple: (...items: TypeExpression[]): DeclaredType => new DeclaredType({ kind: 'tuple', parts: items }),
  /** The type, or null: for the elements of arrays, sets, maps and tuples. On a field it equals `nullable: true`. */
  nullable: (element: TypeExpression): DeclaredType => new DeclaredType({ kind: 'nullable', element }),
  /** A `string` of 24 hexadecimal digits stored as an ObjectId. */
  objectIdString: new DeclaredType({ kind: 'objectIdString' }),
  /** A GeoJSON geometry, such as a `GeoPoint`. */
  geoJson: new DeclaredType({ kind: 'geoJson' }),
  /** A `Set`, stored as an array. */
  set: (element: TypeExpression): DeclaredType => new DeclaredType({ kind: 'set', element }),
  /** A `Map` with string keys, stored as a document. */
  map: (element: TypeExpression): DeclaredType => new DeclaredType({ kind: 'map', element }),
  /** A `Record<string, …>`, stored as a document. */
  record: (element: TypeExpression): DeclaredType => new DeclaredType({ kind: 'record', element }),
  /** One of the given strings, or of the given numbers. Whole numbers are stored as int32 unless `storedAs` differs. */
  enum: (values: EnumObject | readonly (string | number)[], storedAs?: 'int32' | 'int64' | 'double'): DeclaredType =>
    new DeclaredType({ kind: 'enum', values, storedAs }),
  /** A value that `codec` converts. */
  custom: <Value, Stored>(codec: CustomCodec<Value, Stored>): DeclaredType => {
    const { is = null, encode = null, decode = null } = (codec ?? {}) as Partial<CustomCodec<Value, Stored>>;
    checkOptions('Types.custom', { is, encode, decode }, CODEC_RULES, DefinitionError);
    return new DeclaredType({ kind: 'custom', codec: codec as CustomCodec<unknown, unknown> });
  },
});

/**
 * The same type as `T`, for a property whose class is declared later or imports this file. The compiler's metadata then
 * does not name the class, which would throw while it is not loaded yet.
 *
 * @example
 * `@Field({ type: () => Author }) author?: Related<Author>;`
 */
export type Related<T> = T;
/** Not for use. A compiler that sees one file at a time imports the name for its metadata, which then is `Object`. */
export const Related: unknown = Object;

/** A GeoJSON point: longitude, then latitude. */
export interface GeoPoint {
  type: 'Point';
  coordinates: number[];
}

/** A GeoJSON geometry. */
export type Geometry =
  | GeoPoint
  | { type: 'MultiPoint' | 'LineString'; coordinates: number[][] }
  | { type: 'MultiLineString' | 'Polygon'; coordinates: number[][][] }
  | { type: 'MultiPolygon'; coordinates: number[][][][] };

/** The argument of `Near`: a point, and optionally how far from it to look, in metres. */
export interface NearPoint extends GeoPoint {
  minDistance?: number;
  maxDistance?: number;
}
