import { ArgumentError, checkOptions, rule } from '../../errors';
import type { ChangeOperator, Operator } from '../../grammar';
import type { Geometry, NearPoint } from '../../model';

// Operators are class instances and not `$` keys, so that nothing parsed from JSON or a query string can be one.

/** A test on a field of type `Value`, made by {@link Is}. */
export class FieldCondition<Value> {
  declare protected readonly valueType: Value;

  /** @internal */
  readonly tests: readonly { operator: Operator; operands: readonly unknown[]; ignoreCase: boolean }[];

  /** @internal */
  constructor(tests: FieldCondition<Value>['tests']) {
    this.tests = tests;
  }
}

/** A change to a field of type `Value`, or to a list of `Element`, made by {@link Change}. */
export class FieldUpdate<Value, Element = never> {
  declare protected readonly valueType: [Value, Element];

  /** @internal */
  readonly change: { operator: ChangeOperator; operand: unknown };

  /** @internal */
  constructor(operator: ChangeOperator, operand?: unknown) {
    this.change = { operator, operand };
  }
}

/** The operand type of the text conditions, which fit any field of strings, an enum too. */
export interface SomeText {
  readonly someText: never;
}

/** For conditions on strings. */
export interface TextOptions {
  ignoreCase?: boolean;
}

type Many<Value> = readonly Value[] | ReadonlySet<Value>;
type Numeric = number | bigint | object;

function test<Value>(
  operator: Operator,
  operands: readonly unknown[] = [],
  options: TextOptions = {},
): FieldCondition<Value> {
  checkOptions(`Is.${operator}`, options, { ignoreCase: rule.boolean }, ArgumentError);
  return new FieldCondition([{ operator, operands, ignoreCase: options.ignoreCase ?? false }]);
}

/**
 * The conditions of a filter. Each means what the method-name keyword of the same name does.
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
  /** Several conditions on one field, which must all hold. */
  allOf: <V>(...conditions: FieldCondition<V | SomeText>[]): FieldCondition<V> => {
    if (conditions.length === 0 || !conditions.every((each) => each instanceof FieldCondition)) {
      throw new ArgumentError('Is.allOf takes one or more conditions made by Is.');
    }
    return new FieldCondition(conditions.flatMap((each) => each.tests));
  },
});

/** A second element would be dropped in silence. */
function ofOneElement(operator: ChangeOperator): <E>(element: E) => FieldUpdate<never, E> {
  return (element, ...more: unknown[]) => {
    if (more.length === 0) return new FieldUpdate(operator, element);
    throw new ArgumentError(
      `Change.${operator} takes one element. Send an update for each, in a bulk, or set the list.`,
    );
  };
}

/**
 * The changes of a patch. Each means what the method-name keyword of the same name does.
 *
 * @example
 * `users.patch(id, { age: Change.inc(1), tags: Change.addToSet('admin') })`
 */
export const Change = Object.freeze({
  /** Replaces the whole value, where an object would be merged into an embedded document. */
  set: <V>(value: V): FieldUpdate<V> => new FieldUpdate('set', value),
  unset: (): FieldUpdate<never> => new FieldUpdate('unset'),
  inc: <V extends Numeric>(by: V): FieldUpdate<V> => new FieldUpdate('inc', by),
  mul: <V extends Numeric>(by: V): FieldUpdate<V> => new FieldUpdate('mul', by),
  min: <V>(value: V): FieldUpdate<V> => new FieldUpdate('min', value),
  max: <V>(value: V): FieldUpdate<V> => new FieldUpdate('max', value),
  push: ofOneElement('push'),
  pull: ofOneElement('pull'),
  addToSet: ofOneElement('addToSet'),
});
