import type { Expression } from '../grammar';
import { put, variantsOf, type Fields, type Model } from '../model';
import { compileCondition, type Clause } from './condition';
import type { Arguments } from './plan';

export type FilterBinder = (args: Arguments) => Fields;

/** Compiles a `where`. The repository of a discriminated subclass sees only that class's documents. */
export function compileFilter(model: Model, where: Expression | undefined, seeds = false): FilterBinder {
  const clauses = where ? clausesOf(where, seeds) : [];
  if (model.isVariant && model.family) {
    clauses.push({ key: model.family.key, bind: () => ({ $in: [...variantsOf(model).keys()] }) });
  }
  return allOf(clauses);
}

/** Compiles an expression alone, as a partial index needs it. */
export function compileExpression(expression: Expression): FilterBinder {
  return allOf(clausesOf(expression, false));
}

function clausesOf(expression: Expression, seeds: boolean): Clause[] {
  if (expression.kind === 'condition') return [compileCondition(expression, seeds)];
  if (expression.kind === 'and') return expression.parts.flatMap((part) => clausesOf(part, seeds));
  const branches = expression.parts.map(compileExpression);
  return [{ key: '$or', bind: (args) => branches.map((branch) => branch(args)) }];
}

function allOf(clauses: readonly Clause[]): FilterBinder {
  // In one object, a second clause with the same key would replace the first.
  if (new Set(clauses.map((clause) => clause.key)).size < clauses.length) {
    return (args) => ({ $and: clauses.map(({ key, bind }) => ({ [key]: bind(args) })) });
  }
  return (args) => {
    const filter: Fields = {};
    for (const { key, bind } of clauses) put(filter, key, bind(args));
    return filter;
  };
}
