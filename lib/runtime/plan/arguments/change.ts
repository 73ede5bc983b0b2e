import { ArgumentError } from '../../errors';
import type { ChangeOperator } from '../../grammar';
import { FieldUpdate, type ListOf, type Many } from './operators';
import type { ElementFilter, ElementPatch, ElementSort } from './path-types';

type Numeric = number | bigint | object;

/** The options of `Change.pushAll`, which apply in this order. */
export interface PushOptions<E> {
  /** Insert before this position; a negative one counts from the end. Default: append. */
  position?: number;
  /** Sort the whole list: by a direction, or by the fields of its elements. */
  sort?: ElementSort<E>;
  /** Keep the first so many elements, or with a negative number the last. */
  slice?: number;
}

/** A second element would be dropped in silence. */
function ofOneElement(operator: ChangeOperator, forSeveral: string): <E>(element: E) => FieldUpdate<never, E> {
  return (element, ...more: unknown[]) => {
    if (more.length === 0) return new FieldUpdate(operator, element);
    throw new ArgumentError(`Change.${operator} takes one element. For several, use Change.${forSeveral}.`);
  };
}

/**
 * The changes of a patch. Where a method-name keyword has the same name, it means the same.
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
  /** Sets the value only in a document that an upsert inserts. */
  onInsert: <V>(value: V): FieldUpdate<V> => new FieldUpdate('onInsert', value),
  push: ofOneElement('push', 'pushAll'),
  pull: ofOneElement('pull', 'pullWhere'),
  addToSet: ofOneElement('addToSet', 'addAllToSet'),
  pushAll: <E>(elements: Many<NoInfer<E>>, options?: NoInfer<PushOptions<E>>): FieldUpdate<never, ListOf<E>> =>
    new FieldUpdate('pushAll', elements, options),
  /** Adds those that the list does not hold yet. */
  addAllToSet: <E>(elements: Many<NoInfer<E>>): FieldUpdate<never, ListOf<E>> =>
    new FieldUpdate('addAllToSet', elements),
  /** Removes the last element, or the first. */
  pop: (end: 'first' | 'last' = 'last'): FieldUpdate<never, ListOf<unknown>> => new FieldUpdate('pop', end),
  /** Changes each element that meets the filter, or the condition. `{}` is every element. */
  where: <E>(element: NoInfer<ElementFilter<E>>, change: NoInfer<ElementPatch<E>>): FieldUpdate<never, ListOf<E>> =>
    new FieldUpdate('where', change, element),
  /** Removes each element that meets the filter, or the condition. */
  pullWhere: <E>(element: NoInfer<ElementFilter<E>>): FieldUpdate<never, ListOf<E>> =>
    new FieldUpdate('pullWhere', undefined, element),
});
