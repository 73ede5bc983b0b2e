import {
  describeType,
  elementOf,
  innerTypesOf,
  isKeyed,
  isList,
  isStoredAsArray,
  membersOf,
  storedTypeOf,
} from '../model';
import type { FieldPath, FieldType } from '../model';
import type { ChangeOperator, Operator, TotalKind } from './query';

/** The field types that a keyword applies to: a test, and the words for them. */
type TypeRule = readonly [fits: (type: FieldType) => boolean, needs: string];

export interface Keyword {
  /** The spellings in a method name. None for what only a filter or a patch can say. */
  readonly words: readonly string[];
  /** How many arguments it takes. */
  readonly arity: number;
  readonly appliesTo: TypeRule;
  /** Whether `IgnoreCase` may follow it. */
  readonly caseless?: boolean;
}

const UNORDERED_KINDS = new Set([
  'boolean',
  'geoJson',
  'document',
  'array',
  'set',
  'tuple',
  'map',
  'record',
  'regExp',
  'bsonRegExp',
]);
const NUMERIC_KINDS = new Set(['double', 'int32', 'int64', 'int64Number', 'decimal']);

type Test = (type: FieldType) => boolean;

/** A union passes a test when one of its members does, and a free-form value passes all. */
function maybe(test: Test): Test {
  return (type) => type.kind === 'any' || membersOf(type).some(test);
}

/** The same test, which a list passes by its elements. */
function orElements(test: Test): Test {
  return maybe((type) => test(elementOf(type)));
}

function asStored(test: Test): Test {
  return maybe((type) => maybe(test)(storedTypeOf(type)));
}

/** Whether the server may hold the value as a string. */
export const isText = asStored(
  (type) => type.kind === 'string' || (type.kind === 'enum' && type.storedAs === 'string'),
);

const isOrdered = asStored(({ kind }) => !UNORDERED_KINDS.has(kind));
const isNumeric = asStored(({ kind }) => NUMERIC_KINDS.has(kind));

const isGeometry = asStored((type) => {
  if (type.kind !== 'document') return type.kind === 'geoJson';
  return ['type', 'coordinates'].every((name) => type.model.storedFields.some((path) => path.stored === name));
});

/** Whether the value is a longitude and a latitude in an array, as MongoDB stored places before GeoJSON. */
export function isLegacyPair(type: FieldType): boolean {
  const stored = storedTypeOf(type);
  const fits = stored.kind === 'tuple' ? stored.items.length === 2 : isStoredAsArray(stored);
  return fits && innerTypesOf(stored).every((inner) => inner.kind !== 'any' && isNumeric(inner));
}

const ANY: TypeRule = [(): boolean => true, 'any field'];
const ORDERED: TypeRule = [orElements(isOrdered), 'a number, string, date or id'];
const ONE_ORDERED: TypeRule = [isOrdered, 'a single number, string, date or id'];
const BOOLEAN: TypeRule = [maybe(({ kind }) => kind === 'boolean'), 'a boolean'];
const TEXT: TypeRule = [orElements(isText), 'a string'];
const TEXT_OR_LIST: TypeRule = [maybe((type) => isText(type) || isList(type)), 'a string, an array or a set'];
const SIZED: TypeRule = [maybe((type) => isText(type) || isList(type) || isKeyed(type)), 'a string, array, set or map'];
const GEOMETRY: TypeRule = [
  maybe((type) => isLegacyPair(type) || isLegacyPair(elementOf(type)) || isGeometry(elementOf(type))),
  'a GeoJSON geometry or a pair of coordinates',
];
const NUMERIC: TypeRule = [isNumeric, 'a number'];
const PLAIN_NUMERIC: TypeRule = [maybe(({ kind }) => NUMERIC_KINDS.has(kind)), 'a number'];
const ARRAY: TypeRule = [maybe(({ kind }) => kind === 'array'), 'an array (a set takes AddToSet)'];
const LIST: TypeRule = [maybe(isList), 'an array or a set'];

/** The keywords of a condition. Each may also be spelled with `Is` before it. */
export const OPERATORS: Readonly<Record<Operator, Keyword>> = {
  equal: { words: ['Equal', 'Equals'], arity: 1, appliesTo: ANY, caseless: true },
  not: { words: ['Not', 'NotEqual'], arity: 1, appliesTo: ANY, caseless: true },
  lessThan: { words: ['LessThan', 'Before'], arity: 1, appliesTo: ORDERED },
  lessThanEqual: { words: ['LessThanEqual'], arity: 1, appliesTo: ORDERED },
  greaterThan: { words: ['GreaterThan', 'After'], arity: 1, appliesTo: ORDERED },
  greaterThanEqual: { words: ['GreaterThanEqual'], arity: 1, appliesTo: ORDERED },
  between: { words: ['Between'], arity: 2, appliesTo: ORDERED },
  notBetween: { words: ['NotBetween'], arity: 2, appliesTo: ORDERED },
  in: { words: ['In'], arity: 1, appliesTo: ANY, caseless: true },
  notIn: { words: ['NotIn'], arity: 1, appliesTo: ANY, caseless: true },
  true: { words: ['True'], arity: 0, appliesTo: BOOLEAN },
  false: { words: ['False'], arity: 0, appliesTo: BOOLEAN },
  exists: { words: ['Exists'], arity: 0, appliesTo: ANY },
  notExists: { words: ['NotExists'], arity: 0, appliesTo: ANY },
  null: { words: ['Null'], arity: 0, appliesTo: ANY },
  notNull: { words: ['NotNull'], arity: 0, appliesTo: ANY },
  empty: { words: ['Empty'], arity: 0, appliesTo: SIZED },
  notEmpty: { words: ['NotEmpty'], arity: 0, appliesTo: SIZED },
  startingWith: { words: ['StartingWith', 'StartsWith'], arity: 1, appliesTo: TEXT, caseless: true },
  endingWith: { words: ['EndingWith', 'EndsWith'], arity: 1, appliesTo: TEXT, caseless: true },
  containing: { words: ['Containing', 'Contains'], arity: 1, appliesTo: TEXT_OR_LIST, caseless: true },
  notContaining: { words: ['NotContaining', 'NotContains'], arity: 1, appliesTo: TEXT_OR_LIST, caseless: true },
  like: { words: ['Like'], arity: 1, appliesTo: TEXT, caseless: true },
  notLike: { words: ['NotLike'], arity: 1, appliesTo: TEXT, caseless: true },
  regex: { words: ['Regex', 'Matches', 'MatchesRegex'], arity: 1, appliesTo: TEXT, caseless: true },
  near: { words: ['Near'], arity: 1, appliesTo: GEOMETRY },
  within: { words: ['Within'], arity: 1, appliesTo: GEOMETRY },
  some: { words: [], arity: 1, appliesTo: LIST },
  every: { words: [], arity: 1, appliesTo: LIST },
  ofSize: { words: [], arity: 1, appliesTo: LIST },
  containingAll: { words: [], arity: 1, appliesTo: LIST },
};

/** The keywords of an update. A field with none is set. */
export const CHANGES: Readonly<Record<ChangeOperator, Keyword>> = {
  set: { words: [], arity: 1, appliesTo: ANY },
  inc: { words: ['Inc'], arity: 1, appliesTo: NUMERIC },
  // A factor is no value of a custom type, so its codec cannot convert one.
  mul: { words: ['Mul'], arity: 1, appliesTo: PLAIN_NUMERIC },
  min: { words: ['Min'], arity: 1, appliesTo: ONE_ORDERED },
  max: { words: ['Max'], arity: 1, appliesTo: ONE_ORDERED },
  push: { words: ['Push'], arity: 1, appliesTo: ARRAY },
  pull: { words: ['Pull'], arity: 1, appliesTo: LIST },
  addToSet: { words: ['AddToSet'], arity: 1, appliesTo: LIST },
  unset: { words: ['Unset'], arity: 0, appliesTo: ANY },
  onInsert: { words: [], arity: 1, appliesTo: ANY },
  where: { words: [], arity: 2, appliesTo: LIST },
  pullWhere: { words: [], arity: 1, appliesTo: LIST },
  pushAll: { words: [], arity: 1, appliesTo: ARRAY },
  addAllToSet: { words: [], arity: 1, appliesTo: LIST },
  pop: { words: [], arity: 0, appliesTo: ARRAY },
};

/** A codec that stores whole numbers may not read a fraction. */
const AVERAGEABLE: TypeRule = [
  (type): boolean => isNumeric(type) && !(type.kind === 'custom' && storedTypeOf(type).kind.startsWith('int')),
  'a number, or a custom type that is stored as a double or a Decimal128',
];

/** The totals of a field's values. */
export const TOTALS: Readonly<Record<Exclude<TotalKind, 'count'>, Pick<Keyword, 'appliesTo'>>> = {
  sum: { appliesTo: NUMERIC },
  avg: { appliesTo: AVERAGEABLE },
  min: { appliesTo: ONE_ORDERED },
  max: { appliesTo: ONE_ORDERED },
};

/** Says why a keyword does not apply to a field, if it does not. */
export function keywordProblem(
  keyword: Pick<Keyword, 'appliesTo'>,
  word: string,
  field: Pick<FieldPath['field'], 'property' | 'type'>,
): string | undefined {
  const [fits, needs] = keyword.appliesTo;
  if (fits(field.type)) return undefined;
  return `${word} does not fit ${field.property}, which is ${describeType(field.type)}: it needs ${needs}.`;
}

/** Whether a condition can ignore case. Equality on an array compares the whole array, so it cannot. */
export function canIgnoreCase(operator: Operator, type: FieldType): boolean {
  const compared = operator === 'equal' || operator === 'not' ? type : elementOf(type);
  return OPERATORS[operator].caseless === true && isText(compared);
}
