import { orderedDocument } from '../../codec';
import type { Placing } from '../../grammar';
import type { Fields } from '../../model';
import { matchExpression, type Match } from '../filters/element-match';
import type { BoundChange, BoundItem } from './change';

/** A list after a change, in an update pipeline. Null where `list` is. `changed` is what `where` makes of `$$element`. */
export function changedList(
  { operator, items = [], picks, placing, encoded }: BoundChange,
  list: unknown,
  changed?: unknown,
): unknown {
  switch (operator) {
    case 'push':
    case 'pushAll':
      return placed(list, { $literal: items.map((item) => item.encoded) }, placing ?? {});
    case 'addToSet':
    case 'addAllToSet':
      return { $let: { vars: { list }, in: { $concatArrays: ['$$list', ...items.map(unlessHeld)] } } };
    case 'pull':
      return { $filter: { input: list, cond: { $not: [matchExpression(items[0]?.match as Match)] } } };
    case 'pullWhere':
      return { $filter: { input: list, as: 'element', cond: { $not: [picks] } } };
    case 'where':
      return { $map: { input: list, as: 'element', in: { $cond: [picks, changed, '$$element'] } } };
    default: {
      const rest = { $subtract: [{ $size: { $ifNull: ['$$list', []] } }, 1] };
      const count = { $multiply: [{ $max: [rest, 0] }, encoded] };
      return { $let: { vars: { list }, in: { $slice: ['$$list', count] } } };
    }
  }
}

function unlessHeld({ encoded, match }: BoundItem): Fields {
  const matches = { $map: { input: '$$list', in: matchExpression(match as Match) } };
  return { $cond: [{ $anyElementTrue: [matches] }, [], { $literal: [encoded] }] };
}

function placed(list: unknown, added: Fields, { position, sort, slice }: Placing): unknown {
  let result: unknown = position === undefined ? { $concatArrays: [list, added] } : insertedAt(list, added, position);
  if (sort !== undefined) result = { $sortArray: { input: result, sortBy: sortOperand(sort) } };
  return slice === undefined ? result : { $slice: [result, slice] };
}

function insertedAt(list: unknown, added: Fields, position: number): Fields {
  const size = { $size: '$$list' };
  const at = position < 0 ? { $max: [{ $add: [size, position] }, 0] } : { $min: [size, position] };
  const [before, after] = [{ $slice: ['$$list', at] }, { $slice: ['$$list', { $subtract: [at, size] }] }];
  return { $let: { vars: { list }, in: { $concatArrays: [before, added, after] } } };
}

export function sortOperand(sort: NonNullable<Placing['sort']>): unknown {
  return typeof sort === 'number' ? sort : orderedDocument(sort.map(({ path, direction }) => [path.stored, direction]));
}
