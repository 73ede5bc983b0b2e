import { BSONRegExp } from 'mongodb';
import { ArgumentError } from '../../errors';
import type { Fields } from '../../model';
import { hasType } from '../writes/expressions';
import { isOperators } from './elements';

// An update pipeline picks elements with expressions, and takes no filter. This says in expressions what our own
// compiled filters say, so that each condition is compiled in one place. Values are variables or paths, such as `$$e.n`.

type Predicate = (value: string) => unknown;

const not = (test: unknown): Fields => ({ $not: [test] });
/** `$and` may evaluate a later operand although an earlier one is false. */
const ifThen = (guard: unknown, test: unknown): Fields => ({ $cond: [guard, test, false] });

function anyOf(input: unknown, holds: Predicate): Fields {
  return { $anyElementTrue: [{ $map: { input, as: 'each', in: holds('$$each') } }] };
}

/** Whether the document `value` matches a compiled filter. */
export function queryExpression(query: Fields, value: string): Fields {
  const parts = Object.entries(query).map(([key, test]) => {
    if (!key.startsWith('$')) return testExpression(test, (holds) => atPath(value, key.split('.'), holds), true);
    const branches = (test as Fields[]).map((branch) => queryExpression(branch, value));
    return key === '$nor' ? not({ $or: branches }) : { [key]: branches };
  });
  return { $and: parts };
}

/** Whether an element matches a filter on its fields. As in `$elemMatch`, a list has its positions for keys. */
export function fieldsExpression(query: Fields, element: string): Fields {
  const entry = { k: { $toString: '$$this' }, v: { $arrayElemAt: [element, '$$this'] } };
  const byPosition = { $arrayToObject: { $map: { input: { $range: [0, { $size: element }] }, in: entry } } };
  const fields = { $cond: [{ $isArray: [element] }, byPosition, element] };
  return { $let: { vars: { fields }, in: ifThen(hasType('$$fields', 'object'), queryExpression(query, '$$fields')) } };
}

/** Whether an element itself passes a compiled test. As in `$elemMatch`, a list does not pass by what it holds. */
export function valueExpression(test: unknown, element: string): Fields {
  return testExpression(test, (holds) => holds(element), false);
}

/** Whether a value that the path reaches, through the documents in any arrays on the way, passes. */
function atPath(document: string, [key, next, ...rest]: readonly string[], holds: Predicate): unknown {
  const value = `${document}.${key}`;
  if (next === undefined) return holds(value);
  const documents = { $filter: { input: value, cond: hasType('$$this', 'object') } };
  // A position past the end reaches nothing, not even an absent value.
  const byPosition = /^\d+$/.test(next)
    ? [{ $map: { input: { $slice: [value, Number(next), 1] }, in: { [next]: '$$this' } } }]
    : [];
  const parents = { $cond: [{ $isArray: [value] }, { $concatArrays: [documents, ...byPosition] }, [value]] };
  return anyOf(parents, (parent) => atPath(parent, [next, ...rest], holds));
}

/** `reaches` puts a predicate to the values that are tested. With `opensArrays`, an array passes by an element too. */
function testExpression(test: unknown, reaches: (holds: Predicate) => unknown, opensArrays: boolean): Fields {
  const operators = isOperators(test) ? test : { $eq: test };
  const orElement = (holds: Predicate): unknown =>
    reaches((value) =>
      opensArrays ? { $or: [holds(value), ifThen({ $isArray: [value] }, anyOf(value, holds))] } : holds(value),
    );
  const parts = Object.entries(operators).map(([name, operand]): unknown => {
    switch (name) {
      case '$eq':
        return orElement(equalTo(operand));
      case '$ne':
        return not(orElement(equalTo(operand)));
      case '$in':
        return orElement(among(operand as unknown[]));
      case '$nin':
        return not(orElement(among(operand as unknown[])));
      case '$all':
        return { $and: (operand as unknown[]).map((each) => orElement(equalTo(each))) };
      case '$lt':
      case '$lte':
      case '$gt':
      case '$gte':
        return orElement(inRange(name, operand));
      case '$regex':
        return orElement(matching(operand as string, (operators.$options as string | undefined) ?? ''));
      case '$options':
        return true;
      case '$type':
        return orElement((value) => hasType(value, operand as string));
      case '$exists': {
        const exists = reaches((value) => not(hasType(value, 'missing')));
        return operand ? exists : not(exists);
      }
      case '$size':
        return reaches((value) => ifThen({ $isArray: [value] }, { $eq: [{ $size: value }, operand] }));
      case '$elemMatch':
        return reaches((value) => ifThen({ $isArray: [value] }, anyOf(value, elementMatching(operand as Fields))));
      case '$not':
        return not(testExpression(operand, reaches, opensArrays));
      default:
        throw new ArgumentError('Is.within cannot pick the elements that a change is for. Pick them by another field.');
    }
  });
  return { $and: parts };
}

function elementMatching(test: Fields): Predicate {
  const isOfFields = !isOperators(test) || /^\$(?:and|or|nor)$/.test(Object.keys(test)[0] as string);
  return (element) => (isOfFields ? fieldsExpression(test, element) : valueExpression(test, element));
}

function equalTo($literal: unknown): Predicate {
  return (value) => ({ $eq: [{ $ifNull: [value, null] }, { $literal }] });
}

function among(values: readonly unknown[]): Predicate {
  const patterns = values.filter((each) => each instanceof BSONRegExp);
  const $literal = values.filter((each) => !(each instanceof BSONRegExp));
  return (value) => ({
    $or: [
      { $in: [{ $ifNull: [value, null] }, { $literal }] },
      ...patterns.map(({ pattern, options }) => matching(pattern, options)(value)),
    ],
  });
}

function matching(pattern: string, options: string): Predicate {
  return (input) => ifThen(hasType(input, 'string'), { $regexMatch: { input, regex: { $literal: pattern }, options } });
}

/** A filter compares within one type, and NaN only equals itself. An expression would order all values. */
function inRange(operator: string, $literal: unknown): Predicate {
  const bound = { $literal };
  return (value) => {
    const areNumbers = { $and: [{ $isNumber: value }, { $eq: [{ $eq: [value, NaN] }, { $eq: [bound, NaN] }] }] };
    const isComparable = { $cond: [{ $isNumber: bound }, areNumbers, { $eq: [{ $type: value }, { $type: bound }] }] };
    return { $and: [isComparable, { [operator]: [value, bound] }] };
  };
}
