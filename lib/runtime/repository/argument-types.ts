import type { ObjectId } from 'mongodb';
import type { CallOptions } from '../execution';
import type { FieldCondition, FieldUpdate, SomeText } from '../plan';

type Method = (...args: never[]) => unknown;
type Scalar = string | number | bigint | boolean | Date | RegExp | Uint8Array | { readonly _bsontype: string };
type Property<T> = { [Key in keyof T & string]-?: NonNullable<T[Key]> extends Method ? never : Key }[keyof T & string];
/** The element of an array or set. A Map is tested first, because it would pass for a set. */
type Element<V, Otherwise = V> =
  V extends ReadonlyMap<unknown, unknown>
    ? Otherwise
    : V extends readonly (infer E)[] | ReadonlySet<infer E>
      ? E
      : Otherwise;

/** A map's values by any key; otherwise the type itself. */
type Keyed<V> = V extends ReadonlyMap<string, infer E> ? Record<string, E> : V;
type Positions<V> = { [Key in keyof V as Key extends `${number}` ? Key : never]: V[Key] };
/** What a path goes on into. Of a union, only the members that are no scalars. */
type Inside<V> = unknown extends V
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
      : { [Key in Property<T>]: Key | `${Key}.${Path<Inside<T[Key]>, [...Depth, Key]>}` }[Property<T>];

/** A key of a map of documents may go on into one of them, so there any value compiles. */
type ValueAt<T, P> = P extends keyof T
  ? string extends keyof T
    ? [Inside<T[P]>] extends [never]
      ? T[P]
      : unknown
    : T[P]
  : P extends `${infer Head extends keyof T & string}.${infer Rest}`
    ? ValueAt<Inside<T[Head]>, Rest>
    : never;

/** One element stands for the lists that hold it. */
type Test<V> =
  | V
  | NonNullable<Element<V>>
  | FieldCondition<V | Element<V> | (Element<V> extends infer E ? (E extends string ? SomeText : never) : never)>;

/** Conditions by property path, which must all hold. A bare value asks for equality; `Is` makes the others. */
export type Filter<T> = { [P in Path<T>]?: Test<NonNullable<ValueAt<T, P>>> } & {
  $or?: readonly Filter<T>[];
  $and?: readonly Filter<T>[];
};

type Merged<V> = [V] extends [ReadonlyMap<string, infer Entry>]
  ? { [key: string]: NewValue<Entry> | undefined }
  : [V] extends [Scalar | readonly unknown[] | ReadonlySet<unknown>]
    ? never
    : { [Key in Property<V>]?: NewValue<V[Key]> | undefined };
type NewValue<V> =
  | Exclude<V, undefined>
  | Merged<NonNullable<V>>
  | FieldUpdate<Exclude<V, undefined>, unknown extends V ? unknown : Element<NonNullable<V>, never>>;

/**
 * New values by property path. What is undefined is skipped. An object is merged into an embedded document, unless it
 * is an instance of its model. `Change` makes other changes.
 */
export type Patch<T> = { [P in Path<T>]?: NewValue<ValueAt<T, P>> | undefined };

/** A patch, or an instance of a request's class. That lacks the index signature of paths into maps and free-form fields. */
export type PatchArgument<T> = Patch<T> | { [Key in Property<T>]?: NewValue<T[Key]> | undefined };

/** Directions by property path, the most significant first. */
export type Sort<T> = { [P in Path<T>]?: 1 | -1 | 'asc' | 'desc' };

/** The type of a model's id: that of its `id` or `_id` property, else ObjectId. */
export type IdOf<T> = '_id' extends keyof T
  ? NonNullable<T['_id']>
  : 'id' extends keyof T
    ? NonNullable<T['id']>
    : ObjectId;

type Generated = 'id' | '_id' | 'createdAt' | 'updatedAt' | 'version';
type Data<T> = Pick<T, Property<T>>;

/** An instance, or a plain object with its properties. Those that repoplan usually fills in may be left out. */
export type NewDocument<T> = T | (Omit<Data<T>, Generated> & Partial<Pick<T, Generated & keyof T>>);

type Under<P, Key extends string> = P extends `${Key}.${infer Rest}` ? Rest : never;
type Root<P> = P extends `${infer Head}.${string}` ? Head : P;
type Narrowed<V, P> = V extends null | undefined | ReadonlyMap<string, unknown>
  ? V
  : V extends readonly (infer E)[]
    ? Narrowed<E, P>[]
    : V extends ReadonlySet<infer E>
      ? Set<Narrowed<E, P>>
      : {
          [Key in keyof V as Key extends Root<P> ? Key : never]: Key extends P
            ? V[Key]
            : Narrowed<V[Key], Under<P, Key & string>>;
        };

/** The result of a find with `select`: the id and the selected paths. Without `select`, the model. */
export type Selected<T, P> = [P] extends [never] ? T : Narrowed<T, P | 'id' | '_id'>;

/** The options of `findById` and `getById`. */
export interface SelectOptions<P> extends CallOptions {
  /** Fetch only these paths and the id. The result gets no defaults and cannot be saved whole. */
  select?: readonly P[];
}

/** The options of `findOne`. */
export interface FindOneOptions<T, P = never> extends SelectOptions<P> {
  sort?: Sort<T>;
}

/** The options of `find`. */
export interface FindOptions<T, P = never> extends FindOneOptions<T, P> {
  skip?: number;
  limit?: number;
}

/** The last argument of a method that returns a page. */
export interface PageRequest<T = never> extends CallOptions {
  /** From 1, the default. */
  page?: number;
  /** Default: 20. */
  size?: number;
  /** Applies after any sort in the method's name. */
  sort?: Sort<T>;
}

/** The last argument of a method that returns a scroll window. */
export interface ScrollRequest<T = never> extends CallOptions {
  /** The `next` of the window before. Leave it out, or pass null, for the first. */
  after?: string | null;
  /** Default: 20. */
  size?: number;
  /** Applies after any sort in the method's name. */
  sort?: Sort<T>;
}

/** The last argument of a method that returns a stream. */
export interface StreamOptions extends CallOptions {
  /** How many documents each round trip fetches. Default: 1,000. */
  batchSize?: number;
}

/** The options of the updates. */
export interface UpdateOptions extends CallOptions {
  /** Insert a document, made of the filter's equalities and the patch, when none matches. */
  upsert?: boolean;
}
