import { valueEncoder } from '../../codec';
import type { Condition, Expression } from '../../grammar';
import { listTypeOf, ownKeyOf, put, type Fields, type Model } from '../../model';
import { argumentFor, type Clause } from './clause';
import { compileCondition } from './condition';
import { compileElements } from './elements';
import { relatedTestOf, withRelatedJoined, type RelatedTest } from './related';
import { Subquery } from '../relations/subquery';
import { scopeClausesOf, type Use } from '../scopes/scope-clauses';
import type { Arguments } from '../plan';

export type FilterBinder = (args: Arguments) => Fields;

/** Compiles a `where`, with the model's scopes. Every filter that is sent for a model comes from here. */
export function compileFilter(model: Model, where: Expression | undefined, use: Use = {}): FilterBinder {
  const { seeds = false } = use;
  const scope = scopeClausesOf(model, where, use);
  const clauses = where ? clausesOf(where, seeds, scope) : [];
  // The branches hold the scope already. MongoDB 8 takes it out of them, and so scans, unless the `$or` stands alone.
  return allOf(where?.kind === 'or' && !seeds ? clauses : [...clauses, ...scope]);
}

/** Compiles an expression alone, as a partial index or a later stage of a pipeline needs it. */
export function compileExpression(expression: Expression | undefined): FilterBinder {
  return allOf(expression ? clausesOf(expression, false, []) : []);
}

/** Each branch of an `$or` repeats `scope`, or the server would not use a subclass's partial index for it. */
function clausesOf(given: Expression | RelatedTest, seeds: boolean, scope: readonly Clause[]): Clause[] {
  const expression = (given.kind === 'condition' && relatedTestOf(given)) || given;
  if (expression.kind === 'related') return [relatedClause(expression)];
  if (expression.kind === 'text') {
    const words = argumentFor('$text', expression.argument, valueEncoder({ kind: 'string' }));
    return [{ key: '$text', bind: (args) => ({ $search: words(args) }) }];
  }
  if (expression.kind === 'condition') {
    const where = expression.elements?.where;
    if (expression.elements) {
      const inner = where ? clausesOf(where, false, []) : [];
      return [compileElements(expression, inner, allOf(inner))];
    }
    const clause = compileCondition(expression, seeds);
    return [seeds && wouldSeedWrongly(expression) ? withoutSeeding(allOf([clause, ...scope])) : clause];
  }
  if (expression.kind === 'and')
    return withRelatedJoined(expression.parts).flatMap((part) => clausesOf(part, seeds, scope));
  if (expression.kind === 'nor') {
    const excluded = expression.parts.map(compileExpression);
    return [{ key: '$nor', bind: (args) => excluded.map((branch) => branch(args)) }];
  }
  const branches = expression.parts.map((part) => allOf([...clausesOf(part, seeds, scope), ...scope]));
  return [{ key: '$or', bind: (args) => branches.map((branch) => branch(args)) }];
}

function relatedClause({ relation, link, where, negated }: RelatedTest): Clause {
  const filter = compileFilter(link.target, where, { deleted: 'exclude' });
  const bind = (args: Arguments): Fields => ({
    [negated ? '$nin' : '$in']: new Subquery(relation.property, link, filter(args)),
  });
  return { key: ownKeyOf(relation).stored, bind };
}

/**
 * The server copies whatever looks like an equality into an upserted document. It would store one element where an
 * array belongs, and would treat a list of one value differently from a longer one.
 */
function wouldSeedWrongly({ operator, path }: Condition): boolean {
  if (operator === 'in' || operator === 'containingAll' || (operator === 'containing' && listTypeOf(path.field.type)))
    return true;
  return path.viaArray && ['equal', 'true', 'false', 'null'].includes(operator);
}

/** Nothing is copied from an `$or`. Its second branch matches no document, and an index answers it. */
function withoutSeeding(branch: FilterBinder): Clause {
  return { key: '$or', bind: (args) => [branch(args), { _id: { $exists: false } }] };
}

function allOf(clauses: readonly Clause[]): FilterBinder {
  // In one object, a second clause with the same key would replace the first.
  if (new Set(clauses.map((clause) => clause.key)).size < clauses.length) {
    return (args) => ({
      $and: clauses.flatMap(({ key, bind }) => {
        const test = bind(args);
        return test === undefined ? [] : { [key]: test };
      }),
    });
  }
  return (args) => {
    const filter: Fields = {};
    for (const { key, bind } of clauses) {
      const test = bind(args);
      if (test !== undefined) put(filter, key, test);
    }
    return filter;
  };
}
