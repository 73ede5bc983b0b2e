import type { View } from '../../grammar';
import type { Fields, Model } from '../../model';
import { changesView, readView } from '../arguments/view-argument';
import type { Arguments } from '../plan';
import { readInclude, withKeysOf } from '../relations/include-argument';

type Binder<Result> = (args: Arguments, options: Fields) => Result;

/** Compiles a query once for its own view, and anew for each call whose options change that. */
export function forEachView<Query extends View, Result>(
  model: Model,
  query: Query,
  compile: (query: Query) => Binder<Result>,
): Binder<Result> {
  const withLoads = (viewed: Query, include: unknown): Binder<Result> => {
    if (!query.loaded && include === undefined) return compile(viewed);
    const named = (query.loaded ?? []).map(({ property }) => ({ [property]: true }));
    const loads = readInclude(model, [...named, include ?? {}]);
    const bind = compile(withKeysOf(viewed, loads));
    return loads.length > 0
      ? (args, options): Result => ({ ...bind(args, options), loads: loads.map((each) => each.bind()) })
      : bind;
  };
  const usual = withLoads(query, undefined);
  return (args, options) => {
    const bind = changesView(options)
      ? withLoads({ ...query, ...readView(model, query, options) }, options.include)
      : usual;
    return bind(args, options);
  };
}
