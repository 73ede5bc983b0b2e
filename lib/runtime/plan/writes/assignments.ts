import { pathOf, type FieldPath } from '../../model';
import type { Assignment } from '../command';
import type { BoundChange } from './change';

/** What a change writes, value by value, in the terms of the changes that a name can ask for. */
export function assignmentsOf(change: BoundChange): Assignment | Assignment[] {
  const { path, operator, value, items, inner } = change;
  switch (operator) {
    case 'onInsert':
      return { path, operator: 'set', value };
    case 'pop':
      return { path, operator: 'pull', value: undefined, accumulates: true };
    case 'pullWhere':
      return { path, operator: 'pull', value: undefined };
    case 'where':
      return (inner ?? []).flatMap(assignmentsOf).flatMap((each) => inList(path, each));
    case 'push':
    case 'pushAll':
      return (items ?? []).map((item) => ({ path, operator: 'push', value: item.value, accumulates: true }));
    case 'addToSet':
    case 'addAllToSet':
      return (items ?? []).map((item) => ({ path, operator: 'addToSet', value: item.value }));
    case 'pull':
      return { path, operator, value: items?.[0]?.value };
    default:
      return { path, operator, value, accumulates: operator === 'inc' || operator === 'mul' };
  }
}

/** An assignment to an element, from the start of the list's own path. A new value for the element is as one pushed. */
function inList(list: FieldPath, assignment: Assignment): Assignment {
  const [, ...steps] = assignment.path.steps;
  if (steps.length > 0) return { ...assignment, path: pathOf([...list.steps, ...steps]) };
  const { operator, value } = assignment;
  if (operator === 'inc' || operator === 'mul' || operator === 'pull') return { ...assignment, path: list };
  if (operator !== 'push' && operator !== 'addToSet') return { ...assignment, path: list, operator: 'push' };
  return { ...assignment, path: list, operator: 'push', value: [value], isPartOfElement: true };
}
