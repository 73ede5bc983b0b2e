import type { Element, Filter, Path, Property, Scalar, Sort, ValueAt } from '../plan';
import type { Fetched, Root, Under } from './result-types';

// The compiler cannot see a decorator, so to these types any property that holds documents may be a relation.

type Target<V> = NonNullable<Element<NonNullable<V>>>;

/** The paths of `T` to documents, three levels deep. */
export type RelationPath<T, Depth extends unknown[] = []> = Depth['length'] extends 3
  ? never
  : {
      [Key in Property<T>]: unknown extends T[Key]
        ? never
        : Target<T[Key]> extends Scalar | ReadonlyMap<unknown, unknown> | readonly unknown[]
          ? never
          : Key | `${Key}.${RelationPath<Target<T[Key]>, [...Depth, unknown]>}`;
    }[Property<T>];

/** How one relation is loaded. */
export interface LoadOptions<T> {
  /** Load only the documents that match. It does not narrow the parents. */
  filter?: Filter<T>;
  /** Default: the order of a list's ids, and otherwise none. */
  sort?: Sort<T>;
  /** For each parent. */
  limit?: number;
  select?: readonly Path<T>[];
  omit?: readonly Path<T>[];
  reveal?: readonly Path<T>[];
  include?: Include<T>;
  /** Throw an `IntegrityError` where a target is missing. It beats the relation's own setting. */
  required?: boolean;
  /** Load soft-deleted targets too, or only those. The call's own option does not reach them. */
  deleted?: 'include' | 'only';
}

/** The relations to load, by their paths. */
export type Include<T> = { [P in RelationPath<T>]?: boolean | LoadOptions<Target<ValueAt<T, P>>> | undefined };

type StrayPaths<T, Given> = {
  [P in keyof Given]: P extends keyof Filter<T> ? unknown : [`there is no property ${P & string}`];
};

/** An inferred type is not searched for stray keys, so this gives each one a sentence as its type. */
export type StrayKeys<T, I> = {
  [P in keyof I]: P extends RelationPath<T>
    ? I[P] extends object
      ? {
          [Option in keyof I[P]]: Option extends 'include'
            ? StrayKeys<Target<ValueAt<T, P>>, I[P][Option]>
            : Option extends 'filter' | 'sort'
              ? StrayPaths<Target<ValueAt<T, P>>, I[P][Option]>
              : Option extends keyof LoadOptions<T>
                ? unknown
                : [`an include has no option ${Option & string}`];
        }
      : unknown
    : [`${P & string} is no relation`];
};

/** The keys that are loaded for certain. */
type Asked<I> = { [P in keyof I]-?: undefined extends I[P] ? never : false extends I[P] ? never : P }[keyof I];
type Below<I, Key> = { [P in keyof I as Under<P, Key & string>]: I[P] };
type Listed<Options, Name extends string> = Options extends Record<Name, readonly (infer P)[]> ? P : never;

type One<E, Options> = Loaded<
  Fetched<E, Listed<Options, 'select'>, Listed<Options, 'omit'>>,
  E,
  Options extends { include: infer I } ? I : never
>;

/** A missing target reads as absent, unless it is required. */
type Value<V, Options> =
  NonNullable<V> extends readonly (infer E)[]
    ? One<E, Options>[]
    : One<NonNullable<V>, Options> | (Options extends { required: true } ? never : undefined);

type Inside<V, Whole, I> = [keyof I] extends [never]
  ? V
  : V extends null | undefined
    ? V
    : V extends readonly (infer E)[]
      ? Loaded<E, Target<Whole>, I>[]
      : V extends ReadonlySet<infer E>
        ? Set<Loaded<E, Target<Whole>, I>>
        : Loaded<V, Target<Whole>, I>;

type Properties<Read, T, I> = {
  [Key in Extract<Asked<I>, keyof T>]: Inside<Value<T[Key], I[Key & keyof I]>, T[Key], Below<I, Key>>;
} & {
  [Key in keyof Read as Key extends Asked<I> ? never : Key extends Root<Asked<I>> ? Key : never]: Inside<
    Read[Key],
    T[Key & keyof T],
    Below<I, Key>
  >;
};

/** A class with private members stays in the intersection, or the result would be no instance of it. */
type Replaced<Read, Given> = Omit<Read, never> extends Read ? Omit<Read, keyof Given> & Given : Given & Read;

/** `Read`, which is what was fetched of a `T`, with the relations in `I` loaded. An override sees `any` for `I`. */
export type Loaded<Read, T, I> = [I] extends [never]
  ? Read
  : 0 extends 1 & I
    ? Read
    : [Asked<I>] extends [never]
      ? Read
      : Replaced<Read, Properties<Read, T, I>>;

/** What a read gives with `select: P`, `omit: O` and `include: I`. */
export type Shaped<T, P, O, I> = Loaded<Fetched<T, P, O>, T, I>;

/**
 * A `T` with these relations loaded. A list is then always there. One document may still be undefined, since its target
 * may be missing.
 *
 * @example
 * `@Derived() abstract findWithCommentsByTitle: (title: string) => Promise<With<Post, 'comments'>[]>;`
 */
export type With<T, Relations extends RelationPath<T>> = Loaded<T, T, { [P in Relations]: true }>;
