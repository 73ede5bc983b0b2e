import type { Element, Path, ValueAt } from '../plan';

// What a read gives, by its options.

export type Under<P, Key extends string> = P extends `${Key}.${infer Rest}` ? Rest : never;
export type Root<P> = P extends `${infer Head}.${string}` ? Head : P;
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

type Without<V, O> = V extends null | undefined | ReadonlyMap<string, unknown>
  ? V
  : V extends readonly (infer E)[]
    ? Without<E, O>[]
    : V extends ReadonlySet<infer E>
      ? Set<Without<E, O>>
      : {
          [Key in keyof V as Key extends O ? never : Key]: Key extends Root<O>
            ? Without<V[Key], Under<O, Key & string>>
            : V[Key];
        };

/** What a read gives with `select: P` or `omit: O`. `ReturnType` and an override see every path in `O`, and the model. */
export type Fetched<T, P, O> = [O] extends [never]
  ? Selected<T, P>
  : Path<T> extends O
    ? Selected<T, P>
    : Without<T, O>;

/** One of the distinct values at a path. */
export type ValueOf<T, P> = unknown extends ValueAt<T, P> ? unknown : NonNullable<Element<NonNullable<ValueAt<T, P>>>>;
