import { conditionsOf, type Expression, type Query } from '../../grammar';
import { pascalName, upperFirst } from '../names';
import type { IdlStruct } from '../schema';
import type { FieldPlan } from './fields';
import { closure, embeddedIn, type Models } from './models';

/** Turns a key into a name on the generated properties: `FindByAvatarURLEqual` into `findByAvatarUrlEqual`. */
export function keyRespeller(structs: readonly IdlStruct[], models: Models): (key: string) => string {
  const fieldsOf = (struct: IdlStruct): readonly FieldPlan[] => models.get(struct) ?? [];
  const fields = [...closure(structs, (struct) => embeddedIn(fieldsOf(struct)))].flatMap(fieldsOf);
  const words = new Map<string, string>();
  for (const { source, property } of fields) {
    for (const spelling of [source.goName, pascalName(source.name)]) words.set(spelling, pascalName(property));
  }
  // A spelling that is some property's own stays, and so does a longer word that starts with another.
  for (const { property } of fields) words.set(upperFirst(property), upperFirst(property));
  const longestFirst = [...words.keys()].sort((a, b) => b.length - a.length);
  const pattern = new RegExp(`(?:${longestFirst.join('|')})(?![a-z])`, 'g');
  return (key) => {
    const name = upperFirst(key).replace(pattern, (word) => words.get(word) ?? word);
    return name.charAt(0).toLowerCase() + name.slice(1);
  };
}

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
  if (expression.kind === 'condition') return false;
  const { kind, parts } = expression;
  return (kind === 'or' && parts.slice(0, -1).some((part) => part.kind === 'and')) || parts.some(hasAndBeforeOr);
}
