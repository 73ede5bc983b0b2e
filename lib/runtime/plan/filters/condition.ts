import { BSONRegExp } from 'mongodb';
import { Mismatch, operandEncoder, refuse, valueEncoder, type Encoder } from '../../codec';
import { isLegacyPair, isText, type Condition } from '../../grammar';
import { elementOf, isKeyed, isList, isSet, listTypeOf, membersOf, pathOf, storedTypeOf } from '../../model';
import type { FieldPath, Fields, FieldType } from '../../model';
import { argumentFor, listEncoder, type Clause } from './clause';
import { candidatesEncoder, equalityEncoder, inBranches, membershipEncoder } from './equality';
import { needsBranches, withoutBranches } from './equality';
import { nearOperator, nearPairOperator, withinOperator } from './geo-operators';
import { PATTERNS, type Pattern } from './patterns';
import type { Arguments } from '../plan';

const RANGE_OPERATORS = { lessThan: '$lt', lessThanEqual: '$lte', greaterThan: '$gt', greaterThanEqual: '$gte' };

/** Compiles one condition that is no test of elements. `seeds` is true in an upsert, whose equalities become the new document's values. */
export function compileCondition(condition: Condition, seeds: boolean): Clause {
  const { path, operator, ignoreCase, argument } = condition;
  const { type } = path.field;
  const element = elementOf(type);
  const flags = ignoreCase ? 'i' : '';

  const operand = <T>(encode: Encoder<T>, offset = 0): ((args: Arguments) => T) =>
    argumentFor(path.property, argument + offset, encode);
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
  const membership = (of: FieldType, negated: boolean): Clause =>
    ignoreCase ? matching(wholeText, negated) : clause(operand(membershipEncoder(path, of, negated)));

  switch (operator) {
    case 'equal':
    case 'not': {
      const negated = operator === 'not';
      if (ignoreCase) return matching(wholeText, negated);
      const encode = equalityEncoder(path, type, negated, seeds);
      const whole = operand(encode);
      if (!isList(type)) return clause(whole);
      if (seeds && !negated) return clause(operand((value) => encode(checkWholeList(value))));
      const member = membership(element, negated).bind;
      return clause((args) => (Array.isArray(args[argument]) || isSet(args[argument]) ? whole : member)(args));
    }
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
        // `$not` would also take the values of another type.
        ...(element.kind !== 'any' &&
          element.kind !== 'union' && {
            test: (args: Arguments): Fields => ({ $nin: [null, NaN], $not: { $gte: from(args), $lte: to(args) } }),
          }),
      };
    }
    case 'in':
    case 'notIn': {
      const patterns = (value: unknown): unknown[] => [regexValue(wholeText(value))];
      const list = listEncoder(ignoreCase ? patterns : candidatesEncoder(path, element));
      if (!ignoreCase && needsBranches(element)) {
        const [key, name] = operator === 'in' ? ['$or', '$in'] : ['$nor', '$nin'];
        const members = operand((values) => withoutBranches(list(values)));
        const { bind } = using(list, (values) => inBranches(path.stored, values));
        return { key, bind, test: (args) => ({ [name]: members(args) }) };
      }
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
    case 'notContaining': {
      const negated = operator === 'notContaining';
      const list = listTypeOf(type);
      if (list === type) return membership(element, negated);
      if (!list) return matching(PATTERNS.part, negated);
      // Each stored value is asked as its own type: a list for an element, and a string for a part.
      const [member, part] = [membership(list.element, false).bind, matching(PATTERNS.part).bind];
      const [isArray, isOther] = [{ [path.stored]: { $type: 'array' } }, { $not: { $type: 'array' } }];
      const bind = (args: Arguments): Fields[] => [
        { $and: [isArray, { [path.stored]: member(args) }] },
        ...(isText(type) && typeof args[argument] === 'string'
          ? [{ [path.stored]: { ...(part(args) as Fields), ...isOther } }]
          : []),
      ];
      return { key: negated ? '$nor' : '$or', bind };
    }
    case 'like':
    case 'notLike':
      return matching(PATTERNS.wildcard, operator === 'notLike');
    case 'regex':
      return matching(PATTERNS.user);
    case 'near':
      return clause(operand(isLegacyPair(type) || isLegacyPair(element) ? nearPairOperator : nearOperator));
    case 'within':
      return clause(operand(withinOperator));
    case 'ofSize': {
      const size = operand(checkSize);
      const bind = (args: Arguments): Fields[] => {
        const $size = size(args);
        const isAbsent =
          $size === 0 && isList(type) ? [{ [path.stored]: { $eq: null, $not: { $type: 'array' } } }] : [];
        return [{ [path.stored]: { $size } }, ...isAbsent];
      };
      const test = (args: Arguments): Fields =>
        size(args) === 0 && isList(type) ? { $in: [null, []] } : { $size: size(args) };
      return { key: '$or', bind, test };
    }
    case 'containingAll': {
      const member = membershipEncoder(path, listTypeOf(type)?.element as FieldType, false);
      const members = operand(listEncoder((value) => [member(value)]));
      // `$nin: []` holds for every document, where `$all: []` holds for none.
      const bind = (args: Arguments): Fields[] => {
        const tests = members(args);
        return (tests.length > 0 ? tests : [{ $nin: [] }]).map((test) => ({ [path.stored]: test }));
      };
      return { key: '$and', bind };
    }
    default:
      throw new Error(`${operator} is compiled with its elements.`);
  }
}

/** An upsert would store the one element where the list belongs. */
function checkWholeList(value: unknown): unknown {
  if (Array.isArray(value) || isSet(value)) return value;
  throw new Mismatch('must be an array in an upsert, which stores it. To ask for one element, write Is.containing');
}

function checkSize(value: unknown): number {
  if (typeof value !== 'number') return refuse('a number', value);
  if (Object.is(value | 0, value) && value >= 0) return value;
  throw new Mismatch('must have a size that is a whole number, 0 or more');
}

function regexOperator({ source, flags }: Pattern): Fields {
  return flags === '' ? { $regex: source } : { $regex: source, $options: flags };
}

function regexValue({ source, flags }: Pattern): BSONRegExp {
  return new BSONRegExp(source, flags);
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
  if (type.kind === 'any' || type.kind === 'union') {
    const mayBeMap = type.kind === 'any' || membersOf(type).some(isKeyed);
    const nothing = (): Fields[] => [
      { [stored]: { $size: 0 } },
      { [stored]: { $in: [null, '', ...(mayBeMap ? [{}] : [])], $not: { $type: 'array' } } },
    ];
    return { key: empty ? '$or' : '$nor', bind: nothing };
  }
  // `$in: [[]]` would also match an array that holds an empty array.
  if (isList(type) && (!empty || isList(storedTypeOf(type.element)))) {
    return { key: `${stored}.0`, bind: () => ({ $exists: !empty }) };
  }
  const nothing = (): unknown => (isText(type) ? '' : isList(type) ? [] : {});
  return { key: stored, bind: empty ? () => ({ $in: [null, nothing()] }) : () => ({ $gt: nothing() }) };
}
