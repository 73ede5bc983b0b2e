import type { FieldCondition, FieldUpdate, ListOf, SomeText } from './operators';

// The types of filters, patches and sorts, which are written on property paths.

type Method = (...args: never[]) => unknown;
export type Scalar = string | number | bigint | boolean | Date | RegExp | Uint8Array | { readonly _bsontype: string };
export type Property<T> = { [Key in keyof T & string]-?: NonNullable<T[Key]> extends Method ? never : Key }[keyof T &
  string];
/** The element of an array or set. A Map is tested first, because it would pass for a set. */
export type Element<V, Otherwise = V> =
  V extends ReadonlyMap<unknown, unknown>
    ? Otherwise
    : V extends readonly (infer E)[] | ReadonlySet<infer E>
      ? E
      : Otherwise;

/** A map's values by any key; otherwise the type itself. */
type Keyed<V> = V extends ReadonlyMap<string, infer E> ? Record<string, E> : V;
type Positions<V> = { [Key in keyof V as Key extends `${number}` ? Key : never]: V[Key] };
/** What a path goes on into. Of a union, only the members that are no scalars. */
export type Inside<V> = unknown extends V
  ? Record<string, unknown>
  : NonNullable<V> extends readonly [unknown, ...unknown[]]
    ? Positions<NonNullable<V>>
    : unknown extends Element<NonNullable<V>>
      ? Record<string, unknown>
      : Keyed<Exclude<Element<NonNullable<V>>, Scalar | null | undefined>>;

/** The dotted property paths of `T`, four levels deep. Deeper ones work too, with a cast. */
export type Path<T, Depth extends unknown[] = []> = [T] extends [never]
  ? never
  : Depth['length'] extends 4
    ? never
    : string extends keyof T
      ? string
      : { [Key in Property<T>]: Key | `${Key}.${Path<Inside<T[Key]>, [...Depth, unknown]>}` }[Property<T>];

/** A key of a map of documents may go on into one of them, so there any value compiles. */
export type ValueAt<T, P> = P extends keyof T
  ? string extends keyof T
    ? [Inside<T[P]>] extends [never]
      ? T[P]
      : unknown
    : T[P]
  : P extends `${infer Head extends keyof T & string}.${infer Rest}`
    ? ValueAt<Inside<T[Head]>, Rest>
    : never;

/** What the operators on a list give for a field of type `V`. */
type Listed<V> = unknown extends V
  ? ListOf<unknown>
  : [Element<V, never>] extends [never]
    ? never
    : ListOf<Element<V, never>>;
type InList<V> = unknown extends V ? unknown : Element<NonNullable<V>, never> | Listed<NonNullable<V>>;

/** One element stands for the lists that hold it. */
type Test<V> =
  | V
  | NonNullable<Element<V>>
  | FieldCondition<
      V | Element<V> | Listed<V> | (Element<V> extends infer E ? (E extends string ? SomeText : never) : never)
    >;

/** Conditions by property path, which must all hold. A bare value asks for equality; `Is` makes the others. */
export type Filter<T> = { [P in Path<T>]?: Test<NonNullable<ValueAt<T, P>>> } & {
  $or?: readonly Filter<T>[];
  $and?: readonly Filter<T>[];
  /** None of these holds. */
  $nor?: readonly Filter<T>[];
  /** Words to search for in the collection's text index. */
  $text?: string;
};

type Merged<V> = [V] extends [ReadonlyMap<string, infer Entry>]
  ? { [key: string]: NewValue<Entry> | undefined }
  : [V] extends [Scalar | readonly unknown[] | ReadonlySet<unknown>]
    ? never
    : { [Key in Property<V>]?: NewValue<V[Key]> | undefined };
type NewValue<V> = Exclude<V, undefined> | Merged<NonNullable<V>> | FieldUpdate<Exclude<V, undefined>, InList<V>>;

/**
 * New values by property path. What is undefined is skipped. An object is merged into an embedded document, unless it
 * is an instance of its model. `Change` makes other changes.
 */
export type Patch<T> = { [P in Path<T>]?: NewValue<ValueAt<T, P>> | undefined };

/**
 * An instance of a request's class, or a patch. The former lacks the index signature of paths into maps and free-form
 * fields. It comes first because the compiler resolves every property of the member that it made first, and models that
 * refer to each other have thousands of paths. So `Patch` is spelled out, since a program may have made that earlier.
 */
export type PatchArgument<T> =
  { [Key in Property<T>]?: NewValue<T[Key]> | undefined } | { [P in Path<T>]?: NewValue<ValueAt<T, P>> | undefined };

type Direction = 1 | -1 | 'asc' | 'desc';

/** Directions by property path, the most significant first. */
export type Sort<T> = { [P in Path<T>]?: Direction };

/** Whether an element has fields to name. */
type IfDocument<E, Then> = [E] extends [Scalar | readonly unknown[] | ReadonlySet<unknown>] ? never : Then;
type FieldsOf<E> = Keyed<Exclude<E, Scalar | null | undefined>>;

/** What picks elements of a list: a filter on their fields, or a test of the element itself. */
export type ElementFilter<E> = unknown extends E
  ? unknown
  : IfDocument<NonNullable<E>, Filter<FieldsOf<E>>> | Test<NonNullable<E>>;

/** What changes an element of a list: a patch of its fields, or a new value. */
export type ElementPatch<E> = unknown extends E
  ? unknown
  : IfDocument<NonNullable<E>, Patch<FieldsOf<E>>> | E | FieldUpdate<E, InList<E>>;

export type ElementSort<E> = unknown extends E
  ? Direction | Record<string, Direction>
  : [IfDocument<NonNullable<E>, true>] extends [never]
    ? Direction
    : Sort<FieldsOf<E>>;
