import type { Condition, Expression, Operator } from '../../runtime/grammar';
import { ownKeyOf, type FieldPath } from '../../runtime/model';
import { relatedTestOf, withRelatedJoined, type RelatedTest } from '../../runtime/plan/filters/related';

export interface SplitCondition {
  /** On the model's own fields: a condition through a relation has become one on its key. */
  readonly own: Expression | undefined;
  /** In the order of the command's subqueries. */
  readonly tests: readonly RelatedTest[];
}

/** A condition that is only for advice, and is never bound. */
export function conditionOn(path: FieldPath, operator: Operator): Condition {
  return { kind: 'condition', path, operator, ignoreCase: false, argument: 0 };
}

/** Tells what a condition asks of the model's own collection from what it asks of others. */
export function splitCondition(where: Expression | undefined): SplitCondition {
  const tests: RelatedTest[] = [];
  const ownOf = (given: Expression | RelatedTest): Expression => {
    const part = (given.kind === 'condition' && relatedTestOf(given)) || given;
    if (part.kind === 'related') {
      tests.push(part);
      return conditionOn(ownKeyOf(part.relation), part.negated ? 'notIn' : 'in');
    }
    if (!('parts' in part)) return part;
    return { ...part, parts: (part.kind === 'and' ? withRelatedJoined(part.parts) : part.parts).map(ownOf) };
  };
  return { own: where && ownOf(where), tests };
}
