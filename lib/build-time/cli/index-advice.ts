import { innermostElementOf, requiredConditionsOf, type Condition, type Expression } from '../../runtime/grammar';
import { isList, membersOf, storedTypeOf, type FieldPath, type IndexKind } from '../../runtime/model';
import { conditionOn } from './related-conditions';

export interface IndexKey {
  readonly path: Pick<FieldPath, 'stored' | 'property' | 'steps'>;
  readonly kind: IndexKind;
  /**
   * The collation that its index needs: the call's for a sort or a comparison of text, and none for a pattern, which
   * cannot bound a collated index. Undefined where any will do.
   */
  readonly needs: 'same' | 'none' | undefined;
}

type Use = 'equality' | 'range' | 'geo' | undefined;

/** How an index helps a condition. Undefined where the server would have to read all of it. */
function useOf({ operator, ignoreCase, path }: Condition): Use {
  const { type } = path.field;
  switch (operator) {
    case 'equal':
    case 'in':
      return ignoreCase ? 'range' : 'equality';
    case 'true':
    case 'false':
    case 'null':
      return 'equality';
    case 'containing':
      return isList(type) && !ignoreCase ? 'equality' : 'range';
    case 'not':
    case 'notIn':
      return ignoreCase || type.kind === 'set' ? undefined : 'range';
    case 'notEmpty':
      return isList(type) ? undefined : 'range';
    case 'exists':
    case 'notContaining':
    case 'notLike':
      return undefined;
    case 'near':
    case 'within':
      return 'geo';
    default:
      return 'range';
  }
}

const PATTERNS: readonly string[] = ['startingWith', 'endingWith', 'like', 'regex'];
const COLLATED_KINDS: readonly string[] = ['string', 'any', 'document', 'tuple', 'map', 'record'];

function collationNeedOf({ operator, ignoreCase, path: { field } }: Condition): IndexKey['needs'] {
  if (ignoreCase || PATTERNS.includes(operator) || (operator === 'containing' && !isList(field.type))) return 'none';
  const holdsText = membersOf(storedTypeOf(innermostElementOf(field.type))).some((type) =>
    type.kind === 'enum'
      ? type.values.some((value) => typeof value === 'string')
      : isList(type) || COLLATED_KINDS.includes(storedTypeOf(type).kind),
  );
  return holdsText ? 'same' : undefined;
}

export function equalityKeyOf(path: FieldPath): IndexKey {
  return { path, kind: 1, needs: collationNeedOf(conditionOn(path, 'equal')) };
}

/**
 * The indexes that would serve a filter and a sort: equalities first, then the sort, then ranges. An `Or` needs one for
 * each branch. Empty when no index would help. `lead` has the equalities that every filter has besides.
 */
export function adviseIndexes(
  where: Expression | undefined,
  sort: readonly IndexKey[],
  lead: readonly IndexKey[] = [],
): IndexKey[][] {
  if (where && !requiredConditionsOf(where).some(useOf)) {
    const choices = (where.kind === 'and' ? where.parts : [where]).flatMap((part) =>
      part.kind === 'or' ? [part] : [],
    );
    const served = choices
      .map(({ parts }) => parts.map((branch) => adviseIndexes(branch, [])))
      .find((branches) => branches.every((indexes) => indexes.length > 0));
    if (!served) return lead.length > 0 ? [withoutClashes([...lead, ...sort])] : [];
    const indexes = served.flat().map((keys) => withoutClashes([...lead, ...keys]));
    return [...new Map(indexes.map((keys) => [keys.map(({ path }) => path.stored).join(), keys])).values()];
  }
  const used = (use: Use): IndexKey[] =>
    requiredConditionsOf(where)
      .filter((condition) => useOf(condition) === use)
      .map((each) => ({ path: each.path, kind: use === 'geo' ? '2dsphere' : 1, needs: collationNeedOf(each) }));
  const [equalities, geo, ranges] = [used('equality'), used('geo'), used('range')];
  // Led by a sort that no condition bounds, the index would still be read from end to end.
  const isBounded = !where || equalities.length > 0 || ranges.some(({ path }) => path.stored === sort[0]?.path.stored);
  const keys = [...lead, ...equalities, ...(geo.length > 0 ? geo : isBounded ? sort : []), ...ranges];
  return keys.length > 0 ? [withoutClashes(keys)] : [];
}

/** An index names a field once, and cannot span two arrays. */
function withoutClashes(keys: readonly IndexKey[]): IndexKey[] {
  const arrayOf = ({ path }: IndexKey): unknown => path.steps.find((step) => isList(step.type));
  const firstArray = keys.map(arrayOf).find(Boolean);
  return keys.filter(
    (key, at) =>
      keys.findIndex(({ path }) => path.stored === key.path.stored) === at &&
      (arrayOf(key) ?? firstArray) === firstArray,
  );
}
