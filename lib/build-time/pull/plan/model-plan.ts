// A collection's model, in stored names. Classes and properties get theirs when it is written as code.
import type { CollationOptions } from 'mongodb';
import type { IndexKind } from '../../../runtime/model';

export type ScalarName =
  | 'string'
  | 'int32'
  | 'int64'
  | 'bigint'
  | 'double'
  | 'decimal'
  | 'boolean'
  | 'date'
  | 'objectId'
  | 'uuid'
  | 'buffer'
  | 'binary'
  | 'timestamp'
  | 'regex'
  | 'point'
  | 'geometry'
  | 'any';

export type TypePlan =
  | { readonly kind: ScalarName }
  | { readonly kind: 'class'; readonly plan: ClassPlan }
  | { readonly kind: 'array' | 'map' | 'record' | 'nullable'; readonly element: TypePlan }
  | { readonly kind: 'union'; readonly members: readonly TypePlan[] };

export interface FieldPlan {
  readonly name: string;
  readonly type: TypePlan;
  readonly optional: boolean;
  readonly nullable: boolean;
  readonly notes: readonly string[];
  role?: 'createdAt' | 'updatedAt';
  index?: IndexSettings & { readonly kind: IndexKind; readonly sparse: boolean };
}

export interface ClassPlan {
  readonly fields: readonly FieldPlan[];
  /** On a base class. */
  readonly discriminatorKey?: string;
  /** On a subclass. */
  readonly discriminator?: string;
  readonly subclasses: readonly ClassPlan[];
  readonly indexes: IndexEntry[];
  readonly notes: string[];
}

export interface IndexSettings {
  readonly unique?: true | undefined;
  readonly ttlSeconds?: number | undefined;
  readonly collation?: CollationOptions | undefined;
}

/** Fields, and then any keys inside a map or a free-form value. */
export type PathPlan = readonly (FieldPlan | string)[];

/** Each test is a function of `Is`, with its arguments. */
export type FilterPlan = readonly (
  | { readonly path: PathPlan; readonly tests: readonly (readonly [name: TestName, ...operands: unknown[]])[] }
  | { readonly junction: '$and' | '$or'; readonly parts: readonly FilterPlan[] }
)[];

export type TestName = 'equal' | 'exists' | 'in' | 'greaterThan' | 'greaterThanEqual' | 'lessThan' | 'lessThanEqual';

/** An entry of `indexes` in `@Document`. */
export interface IndexEntry extends IndexSettings {
  readonly keys: readonly (readonly [PathPlan, IndexKind])[];
  readonly name: string | undefined;
  readonly partial: FilterPlan | undefined;
}

/** The classes that a type names directly. */
export function classesIn(type: TypePlan): ClassPlan[] {
  if (type.kind === 'class') return [type.plan];
  return type.kind === 'union' ? type.members.flatMap(classesIn) : 'element' in type ? classesIn(type.element) : [];
}

/** A class and all that it leads to, each after those that its declaration names. */
export function allClassesOf(plan: ClassPlan): ClassPlan[] {
  const embedded = plan.fields.flatMap(({ type }) => classesIn(type));
  return [...[...new Set(embedded)].flatMap(allClassesOf), plan, ...plan.subclasses.flatMap(allClassesOf)];
}

/** Equal for two plans that read the same documents. */
export function typesOf(plan: ClassPlan): string {
  return JSON.stringify(plan, (key, value: unknown) => (key === 'notes' || key === 'optional' ? undefined : value));
}
