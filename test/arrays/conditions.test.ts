import { Long } from 'mongodb';
import { ArgumentError, explain, Is } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { Cart, expectStored, WishList } from './support';

const t = useDatabase();
let carts: any;
beforeAll(async () => (carts = await t.repository(Cart)));
const idsOf = async (filter: object, repository = carts) =>
  (await repository.find(filter, { sort: { id: 1 } })).map((cart: Cart) => cart.id);

// prettier-ignore
const CARTS = [
  { _id: 1, ln: [{ s: 'a', q: 1 }, { s: 'b', q: 2, b: { l: 'red' }, p: [{ c: 'x', w: 1 }, { c: 'y', w: 5 }] }],
    bx: { n: ['p', 'q'] }, sl: [{ c: 'x' }, null], tg: ['a', 'b'], rd: [1, null], rl: ['y', 'x'], gr: [[1, 2], [3]],
    fr: [{ a: 1, b: 2 }, 'text', [1]] },
  { _id: 2, kind: 'wish', ln: [{ theirs: 1, q: Long.fromInt(2), s: 'a', p: [{ w: 5, c: 'x' }] }],
    bx: { n: ['q'] }, sl: [{ c: 'x' }], tg: ['$nm'], rd: [Long.fromInt(5)], rl: ['x'], gr: [[3], null],
    fr: [{ a: 1 }] },
  { _id: 3, ln: [], bx: { n: [] }, sl: [], tg: [], rd: [], rl: [], gr: [], fr: [] },
  { _id: 4, ln: null, bx: null, sl: null, tg: null, rd: null, rl: null, gr: null, fr: null },
  { _id: 5 },
];
const BARE = [3, 4, 5];

describe('on stored lists', () => {
  beforeEach(() => t.raw('carts').insertMany(CARTS));

  test.each<[what: string, filter: object, ids: number[]]>([
    ['some ties its fields to one element', { lines: Is.some({ sku: 'a', count: 2 }) }, [2]],
    ['dotted paths do not', { 'lines.sku': 'a', 'lines.count': 2 }, [1, 2]],
    ['some by a nested field', { lines: Is.some({ 'box.label': 'red' }) }, [1]],
    ['some in some', { lines: Is.some({ parts: Is.some({ code: 'x', weight: Is.greaterThan(2) }) }) }, [2]],
    ['some behind a list', { 'lines.parts': Is.some({ code: 'y', weight: 5 }) }, [1]],
    ['some with branches', { lines: Is.some({ $nor: [{ sku: 'a' }, { count: 1 }] }) }, [1]],
    ['some of anything', { lines: Is.some({}) }, [1, 2]],
    ['every', { lines: Is.every({ sku: 'a' }) }, [2, ...BARE]],
    ['every of anything', { lines: Is.every({}) }, [1, 2, ...BARE]],
    ['every in some', { lines: Is.some({ sku: 'b', parts: Is.every({ code: 'x' }) }) }, []],
    ['every, which a null element fails', { slots: Is.every({ code: 'x' }) }, [2, ...BARE]],
    ['a null element', { slots: Is.some(Is.null()), readings: Is.some(Is.null()) }, [1]],
    ['no null element', { readings: Is.every(Is.notNull()) }, [2, ...BARE]],
    ['text that looks like a path', { tags: Is.some('$nm') }, [2]],
    ['two bounds on one value', { readings: Is.some(Is.allOf(Is.greaterThan(1), Is.lessThan(6))) }, [2]],
    ['a range that null is not outside of', { readings: Is.some(Is.notBetween(0, 2)) }, [2]],
    ['every with a negation', { tags: Is.every(Is.notContaining('$')) }, [1, ...BARE]],
    ['every of a set', { roles: Is.every('x') }, [2, ...BARE]],
    ['a list in a list', { grid: Is.some(Is.some(2)) }, [1]],
    ['every list in a list', { grid: Is.every(Is.every(3)) }, [2, ...BARE]],
    ['the size of a list in a list', { grid: Is.some(Is.ofSize(2)) }, [1]],
    ['a null list in a list has no elements', { grid: Is.some(Is.ofSize(0)) }, [2]],
    ['free-form fields', { free: Is.some({ a: 1, b: 2 }) }, [1]],
    ['free-form values', { free: Is.some(Is.in(['text', 7])) }, [1]],
    ['a free-form value is not its inner list', { free: Is.some(1) }, []],
    ['every free-form element', { free: Is.every({ a: 1 }) }, [2, ...BARE]],
    ['a size', { lines: Is.ofSize(2), roles: Is.ofSize(2), 'box.notes': Is.ofSize(2) }, [1]],
    ['no size', { lines: Is.ofSize(0), 'box.notes': Is.ofSize(0) }, BARE],
    ['all, in any order', { tags: Is.containingAll(['b', 'a']), roles: Is.containingAll(new Set(['x', 'y'])) }, [1]],
    ['all of none', { tags: Is.containingAll([]) }, [1, 2, ...BARE]],
    ['all, of lists', { grid: Is.containingAll([[3], [1, 2]]) }, [1]],
    ['all, of documents', { 'lines.parts': Is.containingAll([{ code: 'x', weight: 5 }]) }, [2]],
    ['$nor', { $nor: [{ tags: 'a' }, { lines: Is.ofSize(0) }] }, [2]],
    ['$nor in $nor', { $nor: [{ $nor: [{ tags: 'a' }] }] }, [1]],
  ])('%s', async (_what, filter, ids) => {
    expect(await idsOf(filter)).toEqual(ids);
    expect(t.commands.at(-1)?.command.filter).toEqual(explain(carts, 'find', filter).filter);
    expect(await t.db.transaction(() => carts.count(filter))).toBe(ids.length);
    const wishes = ids.filter((id) => id === 2);
    expect(await idsOf(filter, await t.repository(WishList))).toEqual(wishes);
    expect(await carts.bulk().deleteMany(filter).execute()).toMatchObject({ deleted: ids.length });
  });

  test('an element that was just read finds its document', async () => {
    const { lines } = await carts.getById(2);
    for (const test of [Is.some(lines[0]), Is.containingAll(lines), Is.some(Is.in(lines))])
      expect(await idsOf({ lines: test })).toEqual([2]);
  });
});

test('explain shows stored names', () => {
  expect(explain(carts, 'find', { lines: Is.some({ sku: 'a', 'box.depth': Is.lessThan(2) }) }).filter).toEqual({
    ln: { $elemMatch: { s: 'a', 'b.d': { $lt: 2 } } },
  });
});

describe('an upsert', () => {
  test.each<[string, object]>([
    ['some', { tags: Is.some('a'), lines: Is.some({ sku: 'a' }) }],
    ['every', { tags: Is.every('a'), slots: Is.every({ code: 'a' }) }],
    ['a size', { tags: Is.ofSize(1), lines: Is.ofSize(0) }],
    ['all of one', { tags: Is.containingAll(['a']) }],
    ['all of one, twice', { tags: Is.containingAll(['a', 'a']), roles: Is.containingAll([]) }],
    ['an element of a free-form list', { free: Is.containing(1) }],
    ['all of a free-form list', { free: Is.containingAll([1]) }],
    ['$nor', { $nor: [{ tags: 'a' }] }],
    ['$nor of a negation', { $nor: [{ 'box.label': Is.not('a') }] }],
    ['$nor in $nor', { $nor: [{ $nor: [{ tags: 'a' }] }] }],
  ])('copies nothing from %s', async (_what, filter) => {
    await carts.updateOne({ id: 1, ...filter }, { name: 'n' }, { upsert: true });
    await expectStored(t, { _id: 1, nm: 'n' });
  });
});

test.each<[filter: object, words: string]>([
  [{ name: Is.some('a') }, 'Is.some does not fit name'],
  [{ lines: Is.some({ s: 'a' }) }, `Use the property's name, "sku"`],
  [{ lines: Is.some({ sku: undefined }) }, 'is undefined'],
  [{ lines: Is.every({ count: '1' }) }, 'lines.count'],
  [{ lines: Is.some(undefined) }, 'is undefined'],
  [{ tags: Is.every(null) }, 'is null'],
  [{ tags: Is.some({ $ne: 'a' }) }, 'Is.not'],
  [{ free: Is.some({ $ne: 'a' }) }, 'Is.not'],
  [{ free: Is.some(Is.in([{ $ne: 'a' }])) }, 'Is.equal'],
  [{ free: Is.some(Is.notBetween(1, 2)) }, 'cannot put Is.notBetween'],
  [{ tags: Is.some(Is.allOf(Is.startingWith('a'), Is.endingWith('b'))) }, 'two conditions of one kind'],
  [{ grid: Is.some(Is.containing(1)) }, 'cannot put Is.containing'],
  [{ tags: Is.ofSize(-1) }, 'whole number'],
  [{ tags: Is.ofSize('1' as never) }, 'a number'],
  [{ tags: Is.containingAll('a' as never) }, 'an array or a Set'],
  [{ tags: Is.containingAll(['a', undefined]) }, 'undefined'],
  [{ readings: Is.containingAll([null]) }, 'not null'],
  [{ $nor: [] }, 'one or more filters'],
  [{ $nor: [{}] }, 'none of them empty'],
])('%j is refused before it is sent', async (filter, words) => {
  const error = await errorOf(carts.deleteMany(filter));
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toContain(words);
  expect(t.commands).toEqual([]);
});
