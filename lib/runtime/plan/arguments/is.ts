import { ArgumentError, checkOptions, rule } from '../../errors';
import type { Operator } from '../../grammar';
import type { Geometry, NearPoint } from '../../model';
import { FieldCondition, type ListOf, type Many, type SomeText } from './operators';
import type { ElementFilter } from './path-types';

/** For conditions on strings. */
export interface TextOptions {
  ignoreCase?: boolean;
}

function test<Value>(
  operator: Operator,
  operands: readonly unknown[] = [],
  options: TextOptions = {},
): FieldCondition<Value> {
  checkOptions(`Is.${operator}`, options, { ignoreCase: rule.boolean }, ArgumentError);
  return new FieldCondition([{ operator, operands, ignoreCase: options.ignoreCase ?? false }]);
}

/**
 * The conditions of a filter. Where a method-name keyword has the same name, it means the same.
 *
 * @example
 * `users.find({ age: Is.between(18, 65), 'contact.phone': Is.startingWith('+33') })`
 */
export const Is = Object.freeze({
  equal: <V>(value: V, options?: TextOptions): FieldCondition<V> => test('equal', [value], options),
  not: <V>(value: V, options?: TextOptions): FieldCondition<V> => test('not', [value], options),
  lessThan: <V>(value: V): FieldCondition<V> => test('lessThan', [value]),
  lessThanEqual: <V>(value: V): FieldCondition<V> => test('lessThanEqual', [value]),
  greaterThan: <V>(value: V): FieldCondition<V> => test('greaterThan', [value]),
  greaterThanEqual: <V>(value: V): FieldCondition<V> => test('greaterThanEqual', [value]),
  /** Both ends included. */
  between: <V>(from: V, to: V): FieldCondition<V> => test('between', [from, to]),
  notBetween: <V>(from: V, to: V): FieldCondition<V> => test('notBetween', [from, to]),
  in: <V>(values: Many<V>, options?: TextOptions): FieldCondition<V> => test('in', [values], options),
  notIn: <V>(values: Many<V>, options?: TextOptions): FieldCondition<V> => test('notIn', [values], options),
  true: (): FieldCondition<boolean> => test('true'),
  /** On an `omitempty` field, also absent. */
  false: (): FieldCondition<boolean> => test('false'),
  exists: (): FieldCondition<never> => test('exists'),
  notExists: (): FieldCondition<never> => test('notExists'),
  /** Null or absent. */
  null: (): FieldCondition<never> => test('null'),
  notNull: (): FieldCondition<never> => test('notNull'),
  /** Empty, null or absent. */
  empty: (): FieldCondition<never> => test('empty'),
  notEmpty: (): FieldCondition<never> => test('notEmpty'),
  startingWith: (text: string, options?: TextOptions): FieldCondition<SomeText> =>
    test('startingWith', [text], options),
  endingWith: (text: string, options?: TextOptions): FieldCondition<SomeText> => test('endingWith', [text], options),
  /** Part of a string, or a member of an array or set. */
  containing: <V>(value: V, options?: TextOptions): FieldCondition<V> => test('containing', [value], options),
  notContaining: <V>(value: V, options?: TextOptions): FieldCondition<V> => test('notContaining', [value], options),
  /** The whole value, with `*` as the only wildcard. */
  like: (text: string, options?: TextOptions): FieldCondition<SomeText> => test('like', [text], options),
  notLike: (text: string, options?: TextOptions): FieldCondition<SomeText> => test('notLike', [text], options),
  regex: (pattern: RegExp | string, options?: TextOptions): FieldCondition<SomeText> =>
    test('regex', [pattern], options),
  near: (point: NearPoint): FieldCondition<never> => test('near', [point]),
  within: (area: Geometry): FieldCondition<never> => test('within', [area]),
  /** One element of a list meets the whole filter, or the condition. */
  some: <E>(element: NoInfer<ElementFilter<E>>): FieldCondition<ListOf<E>> => test('some', [element]),
  /** No element of a list fails the filter, or the condition. True of an empty, null or absent list. */
  every: <E>(element: NoInfer<ElementFilter<E>>): FieldCondition<ListOf<E>> => test('every', [element]),
  /** A list of exactly this many elements. A null or absent one has none. */
  ofSize: (size: number): FieldCondition<ListOf<unknown>> => test('ofSize', [size]),
  /** A list that holds each of these. With none given, every document matches. */
  containingAll: <E>(elements: Many<NoInfer<E>>): FieldCondition<ListOf<E>> => test('containingAll', [elements]),
  /** Several conditions on one field, which must all hold. */
  allOf: <V>(...conditions: FieldCondition<V | SomeText>[]): FieldCondition<V> => {
    if (conditions.length === 0 || !conditions.every((each) => each instanceof FieldCondition)) {
      throw new ArgumentError('Is.allOf takes one or more conditions made by Is.');
    }
    return new FieldCondition(conditions.flatMap((each) => each.tests));
  },
});
