import type { Condition, Expression, Operator } from '../../grammar';
import { pathOf, splitAtRelation, type FieldPath, type Link } from '../../model';

/** A condition through a relation: that some related document meets `where`, or that none does. */
export interface RelatedTest {
  readonly kind: 'related';
  readonly relation: FieldPath;
  readonly link: Link;
  readonly where: Expression | undefined;
  readonly negated: boolean;
}

// A condition means what it would on the loaded documents, were they embedded. So a negative one holds where the target
// is missing, and on a list for all of it. Asked as its opposite, it can use the target's indexes.

const OPPOSITES: Partial<Record<Operator, Operator>> = {
  not: 'equal',
  notIn: 'in',
  notContaining: 'containing',
  notLike: 'like',
  notExists: 'exists',
};
/** These hold for an absent value, and so for the one document that is missing. */
const OPPOSITES_OF_ABSENCE: Partial<Record<Operator, Operator>> = { null: 'notNull', empty: 'notEmpty' };

const OPPOSITES_IN_LISTS: Partial<Record<Operator, Operator>> = { notNull: 'null' };

const nor = (where: Expression): Expression => ({ kind: 'nor', parts: [where] });

/** Undefined for a condition on stored fields alone. */
export function relatedTestOf(condition: Condition): RelatedTest | undefined {
  const parts = splitAtRelation(condition.path);
  if (!parts) return undefined;
  const { relation, link, rest } = parts;
  const { operator, elements } = condition;
  const test = (where: Expression | undefined, negated: boolean): RelatedTest => ({
    kind: 'related',
    relation,
    link,
    where,
    negated,
  });
  if (rest.length === 0) {
    if (operator === 'every')
      return test({ kind: 'nor', parts: [elements?.where ?? { kind: 'and', parts: [] }] }, true);
    return test(elements?.where, operator === 'notExists' || operator in OPPOSITES_OF_ABSENCE);
  }
  const inner = { ...condition, path: pathOf(rest) };
  const isOne = !link.isList && !relation.viaArray;
  const opposite = OPPOSITES[operator] ?? (isOne ? OPPOSITES_OF_ABSENCE : OPPOSITES_IN_LISTS)[operator];
  if (opposite) return test({ ...inner, operator: opposite }, true);
  const holdsWhenAbsent = operator === 'every' || (isOne && operator === 'false' && inner.path.field.omitempty);
  return holdsWhenAbsent ? test(nor(inner), true) : test(inner, false);
}

/** The parts of an `and`. Those that ask something of one and the same document become one query of the target. */
export function withRelatedJoined(parts: readonly Expression[]): (Expression | RelatedTest)[] {
  const joined = new Map<unknown, Expression | RelatedTest>();
  for (const part of parts) {
    const test = part.kind === 'condition' ? relatedTestOf(part) : undefined;
    const isOfOne = test?.where && !test.negated && !test.link.isList && !test.relation.viaArray;
    const earlier = isOfOne && (joined.get(test.relation.property) as RelatedTest | undefined);
    if (!isOfOne) joined.set(joined.size, part);
    else if (!earlier) joined.set(test.relation.property, test);
    else
      joined.set(test.relation.property, {
        ...test,
        where: { kind: 'and', parts: [earlier.where as Expression, test.where] },
      });
  }
  return [...joined.values()];
}
