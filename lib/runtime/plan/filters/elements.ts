import { ArgumentError, quote } from '../../errors';
import type { Condition, ElementTest } from '../../grammar';
import { conditionsOf } from '../../grammar';
import { isPlainObject, isStoredAsArray, type FieldPath, type Fields } from '../../model';
import { ELEMENT, elementTypeOf } from '../arguments/element-path';
import type { Arguments } from '../plan';
import type { Clause } from './clause';

/** Whether a filter's value is operators. A literal that would look like them is always wrapped in `$eq`. */
export function isOperators(test: unknown): test is Fields {
  return isPlainObject(test) && Object.keys(test)[0]?.startsWith('$') === true;
}

/** `Is.some` or `Is.every`. `clauses` are those of its test, and `query` is all of them in one filter. */
export function compileElements(
  condition: Condition,
  clauses: readonly Clause[],
  query: (args: Arguments) => Fields,
): Clause {
  const { path, operator } = condition;
  const { isBare, where } = condition.elements as ElementTest;
  const key = path.stored;
  if (!where)
    return operator === 'some'
      ? { key, bind: () => ({ $elemMatch: { $exists: true } }) }
      : { key, bind: () => ({ $nin: [] }) };
  if (isBare) {
    const test = bareTest(condition, clauses);
    if (operator === 'some') return { key, bind: (args) => ({ $elemMatch: test(args) }) };
    return { key, bind: (args) => ({ $not: { $elemMatch: { $not: test(args) } } }) };
  }
  if (operator === 'some') return { key, bind: (args) => ({ $elemMatch: query(args) }) };
  const fails = (args: Arguments): Fields => ({ $elemMatch: { $nor: [query(args)] } });
  const element = elementTypeOf(path);
  if (element.kind === 'document' && !element.nullable) return { key, bind: (args) => ({ $not: fails(args) }) };
  // A filter on fields is put only to documents, and any other element fails it.
  const isOther = { $elemMatch: { $not: { $type: 'object' } } };
  return { key: '$nor', bind: (args) => [{ [key]: fails(args) }, { [key]: isOther }] };
}

/** What can be asked of a list inside a list. The server does not look into its elements there. */
const ON_INNER_LISTS: readonly string[] = ['some', 'every', 'ofSize', 'null', 'notNull'];

/** Whether the elements are lists, and a condition on one compares what it holds. */
export function looksIntoElement(list: FieldPath, { operator }: Condition): boolean {
  return isStoredAsArray(elementTypeOf(list)) && !ON_INNER_LISTS.includes(operator);
}

/** For an element itself the server takes operators only: no branches, and each operator once. */
function bareTest({ path, operator, elements }: Condition, clauses: readonly Clause[]): (args: Arguments) => Fields {
  const refuse = (problem: string): never => {
    throw new ArgumentError(`Is.${operator} on ${quote(path.property)} ${problem}.`);
  };
  const inner = conditionsOf(elements?.where);
  const unfit = inner.find(
    (each, at) => looksIntoElement(path, each) || (clauses[at]?.key !== ELEMENT && !clauses[at]?.test),
  );
  if (unfit) refuse(`cannot put Is.${unfit.operator} to an element of this type. Use another condition`);
  return (args) => {
    const all: Fields = {};
    const excluded: unknown[] = [];
    for (const { bind, test = bind } of clauses) {
      const given = test(args);
      for (const [name, operand] of Object.entries(isOperators(given) ? given : { $eq: given })) {
        if (name === '$nin') for (const each of operand as unknown[]) excluded.push(each);
        else if (name === '$ne' && !isOperators(operand)) excluded.push(operand);
        else if (!Object.hasOwn(all, name)) all[name] = operand;
        else refuse('cannot put two conditions of one kind to an element. Join them, as in Is.between or Is.regex');
      }
    }
    return excluded.length > 0 || Object.keys(all).length === 0 ? { ...all, $nin: excluded } : all;
  };
}
