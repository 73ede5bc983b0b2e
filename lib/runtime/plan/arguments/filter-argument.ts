import { ArgumentError, describeValue } from '../../errors';
import {
  canIgnoreCase,
  inlineProblem,
  keywordProblem,
  OPERATORS,
  type Condition,
  type Expression,
} from '../../grammar';
import { isPlainObject, resolvePath, type FieldPath, type Fields, type Model } from '../../model';
import { FieldCondition, Is } from './operators';

const DEEPEST_FILTER = 32;

export function refuseIf(problem: string | undefined): void {
  if (problem !== undefined) throw new ArgumentError(problem);
}

/** The own entries of an argument that must be an object of properties: a literal, or an instance of a DTO class. */
export function entriesOf(what: string, value: unknown): [string, unknown][] {
  const entries =
    Object.prototype.toString.call(value) === '[object Object]' ? Object.entries(value as Fields) : undefined;
  // An instance with no own properties, such as an ObjectId, would pass for the filter that matches everything.
  if (entries && (isPlainObject(value) || (entries.length > 0 && !('_bsontype' in (value as Fields))))) return entries;
  throw new ArgumentError(`${what} must be an object of properties, not ${describeValue(value)}.`);
}

/**
 * Reads a filter on property names into the tree that a method name would give, so that both bind in one way.
 * The operands are appended to `args`.
 */
export function readFilter(model: Model, filter: unknown, args: unknown[], depth = 0): Expression | undefined {
  if (depth > DEEPEST_FILTER) throw new ArgumentError(`a filter may be nested ${DEEPEST_FILTER} deep at most.`);
  const parts = entriesOf('a filter', filter).flatMap(([key, value]): Expression[] => {
    if (key !== '$and' && key !== '$or') return readConditions(resolvePath(model, key), value, args);
    const branches = Array.isArray(value) ? Array.from(value, (each) => readFilter(model, each, args, depth + 1)) : [];
    if (branches.length === 0 || branches.includes(undefined)) {
      throw new ArgumentError(`${key} takes an array of one or more filters, none of them empty.`);
    }
    if (branches.length === 1) return branches as Expression[];
    return [{ kind: key === '$or' ? 'or' : 'and', parts: branches as Expression[] }];
  });
  return parts.length > 1 ? { kind: 'and', parts } : parts[0];
}

function readConditions(path: FieldPath, value: unknown, args: unknown[]): Condition[] {
  refuseIf(inlineProblem(path.field));
  const { tests } = value instanceof FieldCondition ? value : Is.equal(value);
  return tests.map(({ operator, operands, ignoreCase }) => {
    refuseIf(keywordProblem(OPERATORS[operator], `Is.${operator}`, path.field));
    if (ignoreCase && !canIgnoreCase(operator, path.field.type)) {
      throw new ArgumentError(`ignoreCase does not fit Is.${operator} on ${path.field.property}: it needs a string.`);
    }
    return { kind: 'condition', path, operator, ignoreCase, argument: args.push(...operands) - operands.length };
  });
}
