import { Mismatch, refuse } from '../../codec';
import { ArgumentError, rule, type OptionRules } from '../../errors';
import { conditionsOf, scrollProblem, textSearchesIn, type FindQuery, type Returns } from '../../grammar';
import { storedTypeOf } from '../../model';
import type { Command, CursorReturns, FindCommand, SortDocument } from '../command';
import { compileDistinct } from './distinct';
import { compileFilter } from '../filters/filter';
import { labelled, type Arguments, type Plan, type WindowBinder } from '../plan';
import { compileShape } from './shape';
import { sortDocument } from './sort';
import { forEachView } from './views';
import { cursorAfter, filterAfter, type ScrollSort } from './scroll-cursor';
import { readSort, SORT_RULE } from '../arguments/sort-argument';

const DEFAULT_SIZE = 20;
const LARGEST_SIZE = 2 ** 31 - 2;

const size = [
  (value: unknown): boolean => rule.positiveInteger[0](value) && (value as number) <= LARGEST_SIZE,
  'a whole number above 0',
] as const;

const LIST_OPTIONS: OptionRules = { onUnreadable: rule.function };

/** The call options that each result shape adds. */
export const RETURNS_OPTIONS: Partial<Record<Returns, OptionRules>> = {
  many: LIST_OPTIONS,
  page: { ...LIST_OPTIONS, page: size, offset: rule.count, size, sort: SORT_RULE },
  scroll: {
    ...LIST_OPTIONS,
    after: [(value): boolean => value === null || rule.text[0](value), 'a cursor'],
    size,
    sort: SORT_RULE,
  },
  stream: { ...LIST_OPTIONS, batchSize: size },
};

export function compileFind(query: FindQuery): Plan['bind'] {
  return forEachView(query.model, query, compileViewed);
}

function compileViewed(query: FindQuery): Plan['bind'] {
  const { returns } = query;
  if (returns === 'page' || returns === 'scroll') {
    const compile = returns === 'page' ? compilePage : compileScroll;
    const bind = compile(query);
    return (args, options) => {
      if (options.sort === undefined) return bind(args, options);
      const extra = readSort(query.model, options.sort);
      const unsorted = extra.filter(({ path }) => !query.sort.some((key) => key.path.stored === path.stored));
      return compile({ ...query, sort: [...query.sort, ...unsorted] })(args, options);
    };
  }
  const skip = windowArgument('skip', query.skipArgument, 0);
  const limitGiven = windowArgument('limit', query.limitArgument, 1);
  // A second match is all that it takes to know that there are several.
  const fixedLimit = returns === 'exactlyOne' ? 2 : returns === 'one' || returns === 'required' ? 1 : query.top;
  const limit = (args: Arguments): number | undefined => fixedLimit ?? limitGiven(args);
  if (query.distinct) {
    const distinct = compileDistinct(query, returns);
    return (args) => distinct(args, skip(args), limit(args));
  }
  // Any sort, even by `_id` alone, would replace the order by distance.
  const byDistance = query.sort.length === 0 && conditionsOf(query.where).some(({ operator }) => operator === 'near');
  const find = compileFetch(
    query,
    returns,
    sortDocument(query.sort, query.where, query.skipArgument !== undefined && !byDistance),
  );
  return (args) => find(args, skip(args), limit(args));
}

function compileFetch(
  query: FindQuery,
  returns: CursorReturns,
  sort: SortDocument | undefined,
  alsoFetched?: readonly string[],
): WindowBinder<FindCommand> {
  const { model } = query;
  const filter = compileFilter(model, query.where);
  const shape = compileShape(model, query, alsoFetched);
  return (args, skip, limit) => ({
    op: 'find',
    model,
    returns,
    filter: filter(args),
    shape: shape(),
    sort,
    skip,
    limit,
  });
}

function compilePage(query: FindQuery): Plan['bind'] {
  const find = compileFetch(query, 'many', sortDocument(query.sort, query.where, true));
  return (args, options): Command => {
    const { page = 1, offset, size = DEFAULT_SIZE } = options as { page?: number; offset?: number; size?: number };
    if (offset !== undefined && options.page !== undefined)
      throw new ArgumentError('the options page and offset exclude each other. Keep one.');
    const skip = offset ?? (page - 1) * size;
    if (!Number.isSafeInteger(skip + size))
      throw new ArgumentError('page × size is beyond any collection. Ask for less.');
    return { op: 'page', model: query.model, find: find(args, skip, size), size };
  };
}

function compileScroll(query: FindQuery): Plan['bind'] {
  const problem = scrollProblem(query.sort);
  if (problem !== undefined) throw new ArgumentError(problem);
  const sort = sortDocument(query.sort, undefined, true) as ScrollSort;
  const lacksOrder = query.sort.length === 0 && textSearchesIn(query.where) > 0;
  const fetch = compileFetch(query, 'many', sort, [...sort.keys()]);
  const cursorOf = (bytes: Buffer): string => cursorAfter(sort, bytes);
  const types = [query.model.id, ...query.sort.map(({ path }) => path)].map(
    (path) => path && storedTypeOf(path.field.type),
  );
  const mixesTypes = types.some((type) => !type || type.kind === 'union' || type.kind === 'any');
  return (args, options): Command => {
    const { after, size = DEFAULT_SIZE } = options as { after?: string | null; size?: number };
    if (lacksOrder) throw new ArgumentError('a scroll cannot resume by relevance. Give it a sort, or use page.');
    const first = fetch(args, undefined, size + 1);
    // A document that is left out as unreadable may have a sort value of any type.
    const rest = after && filterAfter(sort, after, mixesTypes || options.onUnreadable !== undefined);
    const find = rest ? { ...first, filter: { $and: [first.filter, rest] } } : first;
    return { op: 'scroll', model: query.model, find, size, cursorAfter: cursorOf };
  };
}

function windowArgument(
  name: string,
  position: number | undefined,
  least: number,
): (args: Arguments) => number | undefined {
  if (position === undefined) return () => undefined;
  const check = labelled(name, (value) => {
    if (typeof value !== 'number') return refuse('a number', value);
    // To the server, a limit of 0 means no limit.
    if (!Number.isSafeInteger(value) || value < least) throw new Mismatch(`must be a whole number, ${least} or more`);
    return value;
  });
  return (args) => check(args[position]);
}
