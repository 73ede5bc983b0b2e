import { BSONRegExp } from 'mongodb';
import { Mismatch, operandEncoder, refuse, valueEncoder, within, type Encoder } from '../codec';
import { isText, type Condition } from '../grammar';
import { elementOf, isKeyed, isList, isPlainObject, isSet, pathOf, storedTypeOf } from '../model';
import type { FieldPath, Fields, FieldType } from '../model';
import { nearOperator, withinOperator } from './geo-operators';
import { PATTERNS, type Pattern } from './patterns';
import type { Arguments } from './plan';

/** One key of a filter, and how to make its value. */
export interface Clause {
  readonly key: string;
  readonly bind: (args: Arguments) => unknown;
}

const RANGE_OPERATORS = { lessThan: '$lt', lessThanEqual: '$lte', greaterThan: '$gt', greaterThanEqual: '$gte' };

/** Compiles one condition. `seeds` is true in an upsert, whose equalities become the new document's values. */
export function compileCondition(condition: Condition, seeds: boolean): Clause {
  const { path, operator, ignoreCase, argument } = condition;
  const { type } = path.field;
  const element = elementOf(type);
  const flags = ignoreCase ? 'i' : '';

  const operand = <T>(encode: Encoder<T>, offset = 0): ((args: Arguments) => T) =>
    argumentFor(path, argument + offset, encode);
  const clause = (bind: Clause['bind']): Clause => ({ key: path.stored, bind });
  const using = <T>(encode: Encoder<T>, build: (operand: T) => unknown): Clause => {
    const bind = operand(encode);
    return clause((args) => build(bind(args)));
  };
  const matching = (make: (value: unknown, flags: string) => Pattern, negated = false): Clause =>
    using(
      (value) => make(value, flags),
      (pattern) => (negated ? { $not: regexOperator(pattern) } : regexOperator(pattern)),
    );
  // A custom type's text is what its codec makes of the value.
  const wholeText = (value: unknown): Pattern =>
    PATTERNS.whole(element.kind === 'custom' ? valueEncoder(element)(value) : value, flags);
  const equality = (compared: FieldType, negated: boolean): Clause => {
    if (ignoreCase) return matching(wholeText, negated);
    const encode = seeds ? valueEncoder(compared) : operandEncoder(compared);
    if (compared.kind === 'set') return using(encode, (items) => setEquality(items as unknown[], negated));
    if (negated) return using(encode, ($ne) => ({ $ne }));
    // Without $eq, a map whose keys start with "$" would be read as operators.
    return storesDocument(compared) ? using(encode, ($eq) => ({ $eq })) : clause(operand(encode));
  };

  switch (operator) {
    case 'equal':
    case 'not':
      return equality(type, operator === 'not');
    case 'lessThan':
    case 'lessThanEqual':
    case 'greaterThan':
    case 'greaterThanEqual': {
      const name = RANGE_OPERATORS[operator];
      return using(operandEncoder(element), (bound) => ({ [name]: bound }));
    }
    case 'between':
    case 'notBetween': {
      const [from, to] = [operand(operandEncoder(element)), operand(operandEncoder(element), 1)];
      if (operator === 'between') return onOneElement(path, (args) => ({ $gte: from(args), $lte: to(args) }));
      return {
        key: '$or',
        bind: (args) => [{ [path.stored]: { $lt: from(args) } }, { [path.stored]: { $gt: to(args) } }],
      };
    }
    case 'in':
    case 'notIn': {
      const encode = ignoreCase ? (value: unknown): unknown => regexValue(wholeText(value)) : operandEncoder(element);
      const list = listEncoder(encode);
      return operator === 'in' ? using(list, ($in) => ({ $in })) : using(list, ($nin) => ({ $nin }));
    }
    case 'true':
      return clause(() => true);
    case 'false':
      return path.field.omitempty ? onOneElement(path, () => ({ $in: [false, null] })) : clause(() => false);
    case 'exists':
    case 'notExists':
      return clause(() => ({ $exists: operator === 'exists' }));
    case 'null':
      return clause(() => null);
    case 'notNull':
      return clause(() => ({ $ne: null }));
    case 'empty':
    case 'notEmpty':
      return emptiness(path, operator === 'empty');
    case 'startingWith':
      return matching(PATTERNS.prefix);
    case 'endingWith':
      return matching(PATTERNS.suffix);
    case 'containing':
    case 'notContaining':
      return isList(type)
        ? equality(element, operator === 'notContaining')
        : matching(PATTERNS.part, operator === 'notContaining');
    case 'like':
    case 'notLike':
      return matching(PATTERNS.wildcard, operator === 'notLike');
    case 'regex':
      return matching(PATTERNS.user);
    case 'near':
      return clause(operand(nearOperator));
    case 'within':
      return clause(operand(withinOperator));
  }
}

function argumentFor<T>(path: FieldPath, position: number, encode: Encoder<T>): (args: Arguments) => T {
  return (args) => {
    const value = args[position];
    try {
      if (value === undefined) throw new Mismatch('is undefined, and a condition is never dropped. Pass a value');
      if (value === null) throw new Mismatch('is null. To match null, use the Null keyword, or Is.null() in a filter');
      return encode(value);
    } catch (error) {
      if (error instanceof Mismatch && isPlainObject(value) && Object.keys(value)[0]?.startsWith('$')) {
        error.message += '. An operator is written in the method name, or with Is in a filter';
      }
      throw within(path.property, error);
    }
  };
}

function storesDocument(type: FieldType): boolean {
  const stored = storedTypeOf(type);
  return stored.kind === 'document' || isKeyed(stored);
}

function regexOperator({ source, flags }: Pattern): Fields {
  return flags === '' ? { $regex: source } : { $regex: source, $options: flags };
}

function regexValue({ source, flags }: Pattern): BSONRegExp {
  return new BSONRegExp(source, flags);
}

function listEncoder(encode: Encoder): Encoder<unknown[]> {
  return (list) => {
    if (!Array.isArray(list) && !isSet(list)) return refuse('an array or a Set', list);
    const items: unknown[] = [];
    try {
      for (const item of list) items.push(encode(item));
    } catch (error) {
      throw within(items.length, error);
    }
    return items;
  };
}

/** A set is stored as an array, in whatever order its members were added. */
function setEquality(items: readonly unknown[], negated: boolean): Fields {
  const test = items.length === 0 ? { $size: 0 } : { $all: items, $size: items.length };
  return negated ? { $not: test } : test;
}

/** On a path with an array, the server lets different elements meet different operators unless $elemMatch ties them. */
function onOneElement(path: FieldPath, bind: (args: Arguments) => Fields): Clause {
  const split = path.steps.findLastIndex((step) => isList(step.type)) + 1;
  if (split === 0) return { key: path.stored, bind };
  const key = pathOf(path.steps.slice(0, split)).stored;
  if (split === path.steps.length) return { key, bind: (args) => ({ $elemMatch: bind(args) }) };
  const rest = pathOf(path.steps.slice(split)).stored;
  return { key, bind: (args) => ({ $elemMatch: { [rest]: bind(args) } }) };
}

function emptiness({ stored, field: { type } }: FieldPath, empty: boolean): Clause {
  // `$in: [[]]` would also match an array that holds an empty array.
  if (isList(type) && (!empty || isList(storedTypeOf(type.element)))) {
    return { key: `${stored}.0`, bind: () => ({ $exists: !empty }) };
  }
  const nothing = (): unknown => (isText(type) ? '' : isList(type) ? [] : {});
  return { key: stored, bind: empty ? () => ({ $in: [null, nothing()] }) : () => ({ $gt: nothing() }) };
}
