import { FieldTotal } from './operators';

/**
 * The totals of `aggregation().group`. Each skips null and absent values. Of none, a sum is 0 and the others are null.
 *
 * @example
 * `orders.aggregation().group({ state: 'state' }, { orders: Total.count(), revenue: Total.sum('total') })`
 */
export const Total = Object.freeze({
  /** The number of rows. */
  count: (): FieldTotal<'count', never> => new FieldTotal('count'),
  sum: <P extends string>(path: P): FieldTotal<'sum', P> => new FieldTotal('sum', path),
  /** That of whole numbers is a `number`. */
  avg: <P extends string>(path: P): FieldTotal<'avg', P> => new FieldTotal('avg', path),
  min: <P extends string>(path: P): FieldTotal<'min', P> => new FieldTotal('min', path),
  max: <P extends string>(path: P): FieldTotal<'max', P> => new FieldTotal('max', path),
});
