import type { IndexDeclaration, IndexKind } from './index-declaration';
import type { Class, CustomCodec } from './types';

export type ScalarKind =
  | 'string'
  | 'double'
  | 'int32'
  | 'int64'
  | 'int64Number'
  | 'boolean'
  | 'date'
  | 'objectId'
  | 'objectIdString'
  | 'uuid'
  | 'decimal'
  | 'buffer'
  | 'binary'
  | 'timestamp'
  | 'regExp'
  | 'bsonRegExp'
  | 'geoJson';

export interface EnumType {
  readonly kind: 'enum';
  readonly values: readonly (string | number)[];
  readonly storedAs: 'string' | 'int32' | 'int64' | 'double';
}

export interface ListType {
  readonly kind: 'array' | 'set';
  readonly element: FieldType;
}

export interface KeyedType {
  readonly kind: 'map' | 'record';
  readonly element: FieldType;
}

export interface CustomType {
  readonly kind: 'custom';
  readonly stored: FieldType;
  readonly codec: CustomCodec<unknown, unknown>;
}

export interface TupleType {
  readonly kind: 'tuple';
  readonly items: readonly FieldType[];
}

/** No two members take the same kind of value, or read the same stored type. None is a union or free-form. */
export interface UnionType {
  readonly kind: 'union';
  readonly members: readonly FieldType[];
}

/** `nullable` marks an element that may be null. A field has its own flag. */
export type FieldType = { readonly nullable?: boolean } & (
  | { readonly kind: ScalarKind }
  | { readonly kind: 'any' }
  | { readonly kind: 'document'; readonly model: Model }
  | EnumType
  | ListType
  | KeyedType
  | TupleType
  | UnionType
  | CustomType
);

/** A field that repoplan fills in. */
export type FieldRole = 'createdAt' | 'updatedAt' | 'version' | 'tenant' | 'softDelete' | 'createdBy' | 'updatedBy';

export interface FieldModel {
  readonly property: string;
  /** The key in the stored document. An inline field stores nothing under it. */
  readonly name: string;
  readonly type: FieldType;
  readonly omitempty: boolean;
  readonly inline: boolean;
  readonly nullable: boolean;
  readonly hidden?: boolean;
  /** Set for a relation, which stands in paths as a field does and is never stored. */
  readonly link?: Link;
  readonly role?: FieldRole | undefined;
  /** Whether it is stored as `_id` only because it is called `id`. */
  readonly isImplicitId?: boolean;
  readonly index?:
    ({ readonly kind: IndexKind } & Pick<IndexDeclaration, 'unique' | 'ttlSeconds' | 'collation'>) | undefined;
}

/** How the documents of a relation are found: those of `target` whose `targetKey` holds what `ownKey` does. */
export interface Link {
  readonly target: Model;
  /** From the document that declares the relation. */
  readonly ownKey: FieldPath;
  readonly targetKey: FieldPath;
  /** `by` where this document holds the ids, and `from` where the others hold this one's. */
  readonly side: 'by' | 'from';
  readonly isList: boolean;
  readonly required: boolean;
}

/** A field reached from a model, through any embedded documents and arrays on the way. */
export interface FieldPath {
  readonly steps: readonly FieldModel[];
  /** The last step. */
  readonly field: FieldModel;
  /** Dotted property names. */
  readonly property: string;
  /** Dotted stored names. */
  readonly stored: string;
  /** Whether a step before the last is an array or a set. */
  readonly viaArray: boolean;
}

/** The classes that share a discriminator key. */
export interface Family {
  /** The stored name of the discriminator. */
  readonly key: string;
  /** The properties that every class of the family has. */
  readonly baseProperties: ReadonlySet<string>;
  /** Grows as subclasses are decorated, which may be after their base is in use. */
  readonly classes: Map<string, Class>;
}

/** A `@Document` class with its types resolved. Models may refer to each other in cycles. */
export interface Model extends Readonly<Record<FieldRole, FieldPath | undefined>> {
  readonly class: Class;
  readonly name: string;
  readonly collection: string | undefined;
  readonly fields: readonly FieldModel[];
  readonly fieldsByProperty: ReadonlyMap<string, FieldModel>;
  readonly relations: ReadonlyMap<string, FieldModel>;
  /** Properties that are not stored: those tagged `-`, and relations. */
  readonly ignored: ReadonlySet<string>;
  /** One path for each key of the stored document: the fields, with inline ones replaced by their own fields. */
  readonly storedFields: readonly FieldPath[];
  readonly id: FieldPath | undefined;
  readonly indexes: readonly IndexDeclaration[];
  /** An instance made when the model was resolved, which shows the initializers. Never handed out. */
  readonly blank: Readonly<Record<string, unknown>>;
  readonly family: Family | undefined;
  /** This class's discriminator value. */
  readonly tag: string | undefined;
  /** Whether this class shares its collection with the other subclasses of a discriminated base. */
  readonly isVariant: boolean;
}
