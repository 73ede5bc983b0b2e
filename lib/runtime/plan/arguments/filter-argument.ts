import { ArgumentError } from '../../errors';
import { canIgnoreCase, inlineProblem, keywordProblem, OPERATORS, relatedProblem, textSearchesIn } from '../../grammar';
import type { Condition, ElementTest, Expression, Junction } from '../../grammar';
import {
  isPlainObject,
  nestedModelOf,
  pathOf,
  resolvePath,
  type FieldModel,
  type FieldPath,
  type Model,
} from '../../model';
import { elementStep, namesElementFields } from './element-path';
import { entriesOf, refuseIf } from './entries';
import { isEmptied } from './given';
import { refuseHabit } from './habits';
import { Is } from './is';
import { FieldCondition } from './operators';

const DEEPEST_FILTER = 32;
const JUNCTIONS = new Map<string, Junction['kind']>([
  ['$and', 'and'],
  ['$or', 'or'],
  ['$nor', 'nor'],
]);

/** Where in a filter the reader is. */
interface Place {
  readonly model: Model;
  /** Gathers the operands. */
  readonly args: unknown[];
  /** Only a `search` may go through relations, which takes a query before the one that it is for. */
  readonly use: 'search' | 'read' | 'write';
  /** The step to an element, inside a test of one. */
  readonly before: readonly FieldModel[];
  readonly depth: number;
  /** Whether every match must meet what stands here. */
  readonly isRequired: boolean;
}

/**
 * Reads a filter on property names into the tree that a method name would give, so that both bind in one way.
 * The operands are appended to `args`.
 */
export function readFilter(model: Model, filter: unknown, args: unknown[], use: Place['use']): Expression | undefined {
  const where = readParts(filter, { model, args, use, before: [], depth: 0, isRequired: true });
  if (textSearchesIn(where) > 1) throw new ArgumentError('$text may stand once. Put all the words in one text.');
  return where;
}

/** Reads what picks the elements that a change is for. */
export function readElementTest(model: Model, list: FieldPath, test: unknown, args: unknown[]): ElementTest {
  return readElements(list, test, { model, args, use: 'write', before: [], depth: 0, isRequired: false });
}

function readParts(filter: unknown, place: Place): Expression | undefined {
  if (place.depth > DEEPEST_FILTER) throw new ArgumentError(`a filter may be nested ${DEEPEST_FILTER} deep at most.`);
  if (place.use === 'write' && isEmptied(filter)) {
    throw new ArgumentError(
      'given() has left no condition, so this write would reach everything. Pass a condition, or {} to mean that.',
    );
  }
  const parts = entriesOf('a filter', filter).flatMap(([key, value]) => readEntry(key, value, place));
  return parts.length > 1 ? { kind: 'and', parts } : parts[0];
}

function readEntry(key: string, value: unknown, place: Place): Expression[] {
  const { model, before, args } = place;
  const owner = before[0] ? nestedModelOf(before[0].type) : model;
  if (key.startsWith('$') && !owner?.fieldsByProperty.has(key)) {
    const junction = JUNCTIONS.get(key);
    if (junction) return readJunction(junction, value, place);
    if (key === '$text') {
      if (!place.isRequired) throw new ArgumentError('$text cannot stand under $or or $nor, or in a test of elements.');
      return [{ kind: 'text', argument: args.push(value) - 1 }];
    }
  }
  refuseHabit(owner, key);
  return readConditions(resolvePath(model, key, before, place.use === 'search'), value, place);
}

function readJunction(kind: Junction['kind'], value: unknown, place: Place): Expression[] {
  const inner = { ...place, depth: place.depth + 1, isRequired: place.isRequired && kind === 'and' };
  const parts = Array.isArray(value) ? Array.from(value, (each) => readParts(each, inner)) : [];
  if (parts.length === 0 || parts.includes(undefined)) {
    throw new ArgumentError(`$${kind} takes an array of one or more filters, none of them empty.`);
  }
  return parts.length === 1 && kind !== 'nor' ? (parts as Expression[]) : [{ kind, parts: parts as Expression[] }];
}

function readConditions(path: FieldPath, value: unknown, place: Place): Condition[] {
  refuseIf(inlineProblem(path.field));
  const { tests } = value instanceof FieldCondition ? value : Is.equal(value);
  return tests.map(({ operator, operands, ignoreCase }) => {
    refuseIf(relatedProblem(path, operator) ?? keywordProblem(OPERATORS[operator], `Is.${operator}`, path.field));
    if (ignoreCase && !canIgnoreCase(operator, path.field.type)) {
      throw new ArgumentError(`ignoreCase does not fit Is.${operator} on ${path.field.property}: it needs a string.`);
    }
    if (operator === 'near' && place.before.length > 0) {
      throw new ArgumentError('Is.near cannot stand in a test of elements. Use Is.within, or name the whole path.');
    }
    const elements = operator === 'some' || operator === 'every' ? readElements(path, operands[0], place) : undefined;
    const argument = place.args.push(...operands) - operands.length;
    return { kind: 'condition', path, operator, ignoreCase, argument, elements };
  });
}

function readElements(list: FieldPath, test: unknown, place: Place): ElementTest {
  // `{}` picks every element, of whatever type.
  const isBlank = isPlainObject(test) && Object.keys(test).length === 0;
  const isBare = !namesElementFields(list, test);
  if (isBare && list.field.link)
    throw new ArgumentError(`a test of the related ${list.property} is a filter on their fields.`);
  const before = [elementStep(list, isBare)];
  const inner = { ...place, before, depth: place.depth + 1, isRequired: false };
  if (!isBare || isBlank) return { isBare, where: readParts(test, inner) };
  if (inner.depth > DEEPEST_FILTER) throw new ArgumentError(`a filter may be nested ${DEEPEST_FILTER} deep at most.`);
  return { isBare, where: { kind: 'and', parts: readConditions(pathOf(before), test, inner) } };
}
