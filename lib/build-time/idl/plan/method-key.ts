import { conditionsOf, type Expression, type Query } from '../../../runtime/grammar';

/** cwgo splits at the first connective, so it reads `AAndBOrC` as A and (B or C), where And binds tighter here. */
export function readsOtherwiseInGo(name: string, query: Query): boolean {
  const sawAnd = [false];
  for (const word of name.split(/(?=[A-Z])/)) {
    if (word === 'Lb') sawAnd.push(false);
    else if (word === 'Rb') sawAnd.pop();
    else if (word === 'By' || word === 'And') sawAnd[sawAnd.length - 1] = word === 'And';
    // A field's name may hold these words too, so the tree must agree.
    else if (word === 'Or' && sawAnd.at(-1)) return filtersOf(query).some(hasAndBeforeOr);
  }
  return false;
}

/** Whether any condition takes a geometry, which has no Go type here. */
export function usesGeometry(query: Query): boolean {
  return filtersOf(query)
    .flatMap(conditionsOf)
    .some(({ operator }) => operator === 'near' || operator === 'within');
}

function filtersOf(query: Query): Expression[] {
  if (query.kind === 'bulk') return query.steps.flatMap(filtersOf);
  if (query.kind === 'transaction') return query.parts.flatMap(filtersOf);
  return query.kind === 'insert' || !query.where ? [] : [query.where];
}

function hasAndBeforeOr(expression: Expression): boolean {
  if (!('parts' in expression)) return false;
  const { kind, parts } = expression;
  return (kind === 'or' && parts.slice(0, -1).some((part) => part.kind === 'and')) || parts.some(hasAndBeforeOr);
}
