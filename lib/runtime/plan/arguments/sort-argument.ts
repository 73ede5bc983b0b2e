import { ArgumentError, quote, rule, type OptionRule } from '../../errors';
import { inlineProblem, sortProblem, type SortKey } from '../../grammar';
import { resolvePath, type FieldModel, type Model } from '../../model';
import { entriesOf, refuseIf } from './entries';

export const SORT_RULE: OptionRule = [rule.object[0], 'an object, such as { createdAt: -1 }'];

export const DIRECTIONS = new Map<unknown, 1 | -1>([
  [1, 1],
  [-1, -1],
  ['asc', 1],
  ['desc', -1],
]);

/** Reads a sort on property names. `before` leads to the elements of a list. */
export function readSort(model: Model, sort: unknown, before?: readonly FieldModel[]): SortKey[] {
  return entriesOf('a sort', sort).map(([key, value]) => {
    const path = resolvePath(model, key, before);
    refuseIf(inlineProblem(path.field) ?? sortProblem(path.field));
    const direction = DIRECTIONS.get(value);
    if (!direction) throw new ArgumentError(`the direction of ${quote(key)} must be 1, -1, 'asc' or 'desc'.`);
    return { path, direction };
  });
}
