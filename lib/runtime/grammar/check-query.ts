import { isStoredAsArray, membersOf } from '../model';
import { inlineProblem } from './field-uses';
import { conditionsOf, requiredConditionsOf, textSearchesIn } from './query';
import type { Expression, FindQuery, Query, Returns, SortKey } from './query';
import { totalProblem } from './totals';

const WRITE_RETURNS: Partial<Record<Query['kind'], readonly Returns[]>> = {
  update: ['one', 'many', 'after', 'before'],
  delete: ['one', 'many', 'before'],
};

/** Says what is wrong with a query as a whole, if anything. `returns` is given when the user chose it. */
export function queryProblem(query: Query, returns: Returns | undefined): string | undefined {
  if (query.kind === 'find') return findProblem(query);
  const shapes = WRITE_RETURNS[query.kind];
  if (returns !== undefined && !shapes?.includes(returns)) {
    const listed = shapes?.map((shape) => `'${shape}'`);
    const choice = listed
      ? `takes returns: ${listed.slice(0, 2).join(' or ')}, or for its document ${listed.slice(2).join(' or ')}`
      : 'has a fixed result, and takes no returns';
    return `${query.kind === 'total' ? query.total : query.kind} ${choice}.`;
  }
  if (query.kind === 'total') return totalProblem(query) ?? nearProblem(query.where, false);
  if (query.kind === 'bulk' || query.kind === 'transaction') {
    const inner: readonly Query[] = query.kind === 'bulk' ? query.steps : query.parts;
    return inner.map((each) => queryProblem(each, undefined)).find(Boolean);
  }
  return query.kind === 'insert' ? undefined : nearProblem(query.where, query.kind === 'exists');
}

function findProblem(query: FindQuery): string | undefined {
  const { returns, distinct, projection, sort } = query;
  const paged = returns === 'page' || returns === 'scroll';
  if (paged && (query.top ?? query.skipArgument ?? query.limitArgument) !== undefined) {
    return `a ${returns} takes its size from the call options. Remove Top, Skip and Limit.`;
  }
  if (distinct) {
    if (paged) return `Distinct gives no ${returns}. Use Skip and Limit.`;
    const inline = projection.map((path) => inlineProblem(path.field)).find(Boolean);
    if (inline !== undefined) return inline;
    if (projection.length > 1 && projection.some((path) => path.viaArray)) {
      return 'Distinct takes a field inside an array only on its own.';
    }
    const stray = sort.find((key) => !projection.some((path) => path.stored === key.path.stored));
    if (stray) return `Distinct can sort only by the fields it returns, and ${stray.path.property} is not one.`;
  }
  return (returns === 'scroll' ? scrollProblem(sort) : undefined) ?? nearProblem(query.where, !paged && !distinct);
}

export function scrollProblem(sort: readonly SortKey[]): string | undefined {
  const key = sort.find(({ path }) => path.viaArray || membersOf(path.field.type).some(isStoredAsArray));
  return key && `a scroll cannot sort by ${key.path.property}: an array has no one value to resume after.`;
}

/** The server runs `$near` only in a plain find, once, and outside `$or`. */
export function nearProblem(where: Expression | undefined, isPlainFind: boolean): string | undefined {
  const near = conditionsOf(where).filter((condition) => condition.operator === 'near');
  if (near[0] === undefined) return undefined;
  if (textSearchesIn(where) > 0) return 'Near and $text each need their own index, and cannot be combined. Use Within.';
  if (!isPlainFind) return 'Near sorts by distance, so it fits only a plain find, stream or exists. Use Within.';
  if (near.length > 1 || !requiredConditionsOf(where).includes(near[0]))
    return 'Near may stand once, and not under an Or.';
  return undefined;
}
