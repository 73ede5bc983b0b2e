import { conditionsOf, type Condition, type ElementTest } from '../../grammar';
import type { FieldPath, Fields } from '../../model';
import { ELEMENT } from '../arguments/element-path';
import { compileCondition } from '../filters/condition';
import { looksIntoElement } from '../filters/elements';
import { compileExpression } from '../filters/filter';
import { fieldsExpression, queryExpression, valueExpression } from '../filters/query-expression';
import type { Arguments } from '../plan';

type Picks = (args: Arguments) => Fields;

/** The expression that says whether `$$element` is one that `Is.some` would find. */
export function compilePicks(list: FieldPath, { where, isBare }: ElementTest): Picks {
  if (!where) return () => ({ $literal: true });
  if (isBare) {
    const parts = conditionsOf(where).map((condition) => compileBare(list, condition));
    return (args) => ({ $and: parts.map((part) => part(args)) });
  }
  const query = compileExpression(where);
  return (args) => fieldsExpression(query(args), '$$element');
}

/** What `Is.some` cannot ask of an element is asked as it would be of a field that held the element. */
function compileBare(list: FieldPath, condition: Condition): Picks {
  const asField = looksIntoElement(list, condition);
  const test = asField || condition.elements ? undefined : compileCondition(condition, false).test;
  if (test) return (args) => valueExpression(test(args), '$$element');
  const bind = compileExpression(condition);
  return (args) => {
    const query = bind(args);
    if (!asField && Object.hasOwn(query, ELEMENT)) return valueExpression(query[ELEMENT], '$$element');
    return { $let: { vars: { holder: { [ELEMENT]: '$$element' } }, in: queryExpression(query, '$$holder') } };
  };
}
