import { Is } from 'repoplan';
import { OPERATORS, type Operator } from '../../lib/runtime/grammar';
import { defineRepository, useDatabase } from '../support/database';
import { idsOf, PEOPLE, Person, point } from './person';

const t = useDatabase({ repositories: [defineRepository(Person)] });
beforeEach(() => t.raw('people').insertMany(PEOPLE));

type Named = Exclude<Operator, 'some' | 'every' | 'ofSize' | 'containingAll'>;

const SPELLINGS: Record<Named, string> = {
  equal: 'Equal Equals ',
  not: 'Not NotEqual',
  lessThan: 'LessThan Before',
  lessThanEqual: 'LessThanEqual',
  greaterThan: 'GreaterThan After',
  greaterThanEqual: 'GreaterThanEqual',
  between: 'Between',
  notBetween: 'NotBetween',
  in: 'In',
  notIn: 'NotIn',
  true: 'True',
  false: 'False',
  exists: 'Exists',
  notExists: 'NotExists',
  null: 'Null',
  notNull: 'NotNull',
  empty: 'Empty',
  notEmpty: 'NotEmpty',
  startingWith: 'StartingWith StartsWith',
  endingWith: 'EndingWith EndsWith',
  containing: 'Containing Contains',
  notContaining: 'NotContaining NotContains',
  like: 'Like',
  notLike: 'NotLike',
  regex: 'Regex Matches MatchesRegex',
  near: 'Near',
  within: 'Within',
};

// prettier-ignore
const BOX = { type: 'Polygon', coordinates: [[[-1, 0.5], [1, 0.5], [1, 3], [-1, 3], [-1, 0.5]]] };

type Case = [path: string, operator: Named, args: unknown[], ids: number[]];

const EXACT: Case[] = [
  ['name', 'equal', ['Ann'], [1]],
  ['name', 'not', ['Ann'], [2, 3, 4, 5]],
  ['address.city', 'equal', ['Oslo'], [1, 3]],
  ['address', 'equal', [{ city: 'Oslo' }], [3]],
  ['tags', 'equal', [['a', 'b']], [1]],
  ['tags', 'equal', [['a']], []],
  ['tags', 'not', [['a', 'b']], [2, 3, 4, 5]],
  ['roles', 'equal', [new Set(['y', 'x'])], [1]],
  ['roles', 'equal', [new Set()], [3]],
  ['roles', 'not', [new Set(['x'])], [1, 3, 4, 5]],
  ['scores', 'equal', [new Map([['go', 2]])], [2]],
  ['admin', 'equal', [false], [3]],
  ['age', 'lessThan', [30], [1]],
  ['age', 'lessThanEqual', [30], [1, 2]],
  ['born', 'greaterThan', [new Date(2000)], [3]],
  ['born', 'greaterThanEqual', [new Date(2000)], [2, 3]],
  ['age', 'between', [20, 30], [1, 2]],
  ['age', 'between', [30, 20], []],
  ['visits.nights', 'between', [4, 6], [2]],
  ['tags', 'between', ['aa', 'az'], []],
  ['age', 'notBetween', [21, 30], [1, 3]],
  ['age', 'in', [[20, 40]], [1, 3]],
  ['age', 'in', [new Set([30])], [2]],
  ['age', 'in', [[]], []],
  ['tags', 'in', [['b', 'B']], [1, 2]],
  ['age', 'notIn', [[20, 40]], [2, 4, 5]],
  ['age', 'notIn', [[]], [1, 2, 3, 4, 5]],
  ['active', 'true', [], [1, 3]],
  ['active', 'false', [], [2]],
  ['admin', 'false', [], [2, 3, 4, 5]],
  ['visits.paid', 'false', [], [1]],
  ['age', 'exists', [], [1, 2, 3, 4]],
  ['age', 'notExists', [], [5]],
  ['age', 'null', [], [4, 5]],
  ['age', 'notNull', [], [1, 2, 3]],
  ['name', 'empty', [], [4, 5]],
  ['name', 'notEmpty', [], [1, 2, 3]],
  ...['tags', 'roles', 'scores', 'visits'].flatMap((path): Case[] => [
    [path, 'empty', [], [3, 4, 5]],
    [path, 'notEmpty', [], [1, 2]],
  ]),
  ['name', 'startingWith', ['an'], [2]],
  ['name', 'endingWith', ['e'], [2, 3]],
  ['name', 'containing', ['.'], [2]],
  ['name', 'notContaining', ['nn'], [3, 4, 5]],
  ['tags', 'containing', ['b'], [1]],
  ['visits', 'containing', [{ nights: 9 }], [1]],
  ['roles', 'notContaining', ['y'], [2, 3, 4, 5]],
  ['name', 'like', ['*n*e'], [2]],
  ['name', 'like', ['An'], []],
  ['name', 'notLike', ['*nn*'], [3, 4, 5]],
  ['name', 'regex', [/^a.n/i], [1, 2]],
  ['name', 'regex', [/^\u00c9m/], [3]],
  ['name', 'regex', ['l[a-e]$'], [3]],
  ['home', 'near', [point(0, 0)], [1, 3, 2]],
  ['home', 'near', [{ ...point(0, 0), minDistance: 1, maxDistance: 150_000 }], [3]],
  ['home', 'within', [BOX], [2, 3]],
];

const CASELESS: Case[] = [
  ['name', 'equal', ['éMILE'], [3]],
  ['name', 'not', ['ANN'], [2, 3, 4, 5]],
  ['name', 'in', [['ANN', 'émile']], [1, 3]],
  ['name', 'notIn', [['ANN']], [2, 3, 4, 5]],
  ['name', 'startingWith', ['AN'], [1, 2]],
  ['name', 'endingWith', ['LE'], [3]],
  ['name', 'containing', ['NN'], [1, 2]],
  ['name', 'notContaining', ['NN'], [3, 4, 5]],
  ['tags', 'containing', ['b'], [1, 2]],
  ['name', 'like', ['A*'], [1, 2]],
  ['name', 'notLike', ['A*'], [3, 4, 5]],
  ['name', 'regex', ['^A'], [1, 2]],
];

test('every spelling of every keyword has a case here', () => {
  const words = Object.values(SPELLINGS).join(' ').split(' ').filter(Boolean);
  expect(words).toEqual(Object.values(OPERATORS).flatMap((keyword) => keyword.words));
  const named = Object.entries(OPERATORS).flatMap(([operator, keyword]) => (keyword.words.length > 0 ? operator : []));
  expect([...new Set(EXACT.map(([, operator]) => operator))].sort()).toEqual(named.sort());
});

describe.each([
  { mode: 'exactly', cases: EXACT, endings: [''], options: [] },
  {
    mode: 'ignoring case',
    cases: CASELESS,
    endings: ['IgnoreCase', 'IgnoringCase', 'AllIgnoreCase', 'AllIgnoringCase'],
    options: [{ ignoreCase: true }],
  },
])('$mode', ({ cases, endings, options }) => {
  test.each(cases)('%s %s %j matches %j, in every spelling and as a filter', async (path, operator, args, ids) => {
    const field = path.replace(/(?:^|\.)(.)/g, (_, initial: string) => initial.toUpperCase());
    const names = SPELLINGS[operator]
      .split(' ')
      .flatMap((word) => [word, `Is${word}`])
      .flatMap((word) => endings.map((ending) => `findBy${field}${word}${ending}`));
    const people = await t.repository(Person, ...names);
    const ordered = (found: Person[]) => (operator === 'near' ? idsOf(found) : idsOf(found).sort());
    for (const name of names) expect([name, ordered(await people[name](...args))]).toEqual([name, ids]);
    expect(ordered(await people.find({ [path]: (Is[operator] as any)(...args, ...options) }))).toEqual(ids);
  });
});

test('AllIgnoreCase reaches every condition on a string, and IgnoreCase only its own', async () => {
  const names = ['countByNameAndAgeAndAddressCityAllIgnoreCase', 'countByNameAndAgeAndAddressCityIgnoreCase'];
  const people = await t.repository(Person, ...names);
  expect(await Promise.all(names.map((name) => people[name]('ANN', 20, 'OSLO')))).toEqual([1, 0]);
});

test('Near keeps its order by distance when results are skipped', async () => {
  const people = await t.repository(Person, 'findSkipLimitByHomeNear');
  expect(idsOf(await people.findSkipLimitByHomeNear(1, 2, point(0, 0)))).toEqual([3, 2]);
});

test('a filter reaches into a map by key, and combines $or, $and and allOf', async () => {
  const people = await t.repository(Person);
  expect(idsOf(await people.find({ 'scores.go': Is.greaterThan(1) }))).toEqual([2]);
  const age = Is.allOf(Is.greaterThan(10), Is.not(30));
  expect(idsOf(await people.find({ age, $or: [{ name: 'Ann' }, { $and: [{ id: 2 }, { active: false }] }] }))).toEqual([
    1,
  ]);
});
