import type { View } from '../../grammar';
import type { Fields, Model } from '../../model';
import { changesView, readView } from '../arguments/view-argument';
import type { Arguments } from '../plan';

/** Compiles a query once for its own view, and anew for each call whose options change that. */
export function forEachView<Query extends View, Result>(
  model: Model,
  query: Query,
  compile: (query: Query) => (args: Arguments, options: Fields) => Result,
): (args: Arguments, options: Fields) => Result {
  const usual = compile(query);
  return (args, options) => {
    const bind = changesView(options) ? compile({ ...query, ...readView(model, query, options) }) : usual;
    return bind(args, options);
  };
}
