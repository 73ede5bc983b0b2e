import { explain, Is, Types } from 'repoplan';
import { ObjectId } from 'mongodb';
import { collect, defineRepository, useDatabase } from '../support/database';
import { defineModel } from '../support/models';

const Owner = defineModel({ ref: { of: Types.objectIdString, name: 'r', index: true } });
const Item = defineModel(
  {
    id: Number,
    owner: { of: Owner, name: 'o' },
    rank: { of: Number, name: 'k', index: true },
    name: { of: String, index: true },
    group: Number,
  },
  'items',
);
const t = useDatabase({ repositories: [defineRepository(Item)] });
const hex = (n: number) => n.toString(16).padStart(24, '0');
// Stored out of id order, so that the natural order is not the right one by chance.
const IDS = Array.from({ length: 60 }, (_, n) => (n * 7) % 60);

beforeEach(() =>
  t
    .raw('items')
    .insertMany(IDS.map((n) => ({ _id: n, o: { r: new ObjectId(hex(n)) }, k: n, name: `n${n}`, group: n % 2 }))),
);

test('one name and one codec serve filters, lists, sorts, projections, updates and indexes', async () => {
  const name = 'findOwnerRefByOwnerRefInOrderByOwnerRefDesc';
  const items = await t.repository(Item, name, 'updateOwnerRefByOwnerRef');
  await items.updateOwnerRefByOwnerRef(hex(100), hex(1));
  await items.updateOne({ 'owner.ref': hex(2) }, { owner: { ref: hex(101) } });
  const refs = [hex(1), hex(100), hex(101)];
  const expected = [
    { id: 2, owner: { ref: hex(101) } },
    { id: 1, owner: { ref: hex(100) } },
  ];
  expect(await items[name](refs)).toEqual(expected);
  expect(await items.find({ 'owner.ref': Is.in(refs) }, { sort: { 'owner.ref': -1 }, select: ['owner.ref'] })).toEqual(
    expected,
  );
  expect(await t.raw('items').countDocuments({ 'o.r': { $type: 'objectId' } }, { hint: 'o.r_1' })).toBe(60);
});

test.each<[string, unknown[], number[]]>([
  ['findByRankGreaterThanAndRankLessThan', [3, 6], [4, 5]],
  ['findByRankLessThanAndRankNotAndRankNot', [3, 0, 2], [1]],
  ['findByRankAndRank', [1, 2], []],
  ['findByRankNotBetweenAndRankNotBetween', [1, 57, 2, 58], [0, 59]],
  ['findByLbRankOrRankRbAndLbRankOrNameRb', [1, 2, 2, 'n3'], [2]],
  ['findByRankBetween', [1, 2], [1, 2]],
  ['findByRankIn', [[1, 2]], [1, 2]],
  ['findByNameStartingWith', ['n59'], [59]],
  ['findByNameLike', ['n59*'], [59]],
  ['findByOwnerRef', [hex(7)], [7]],
])('%s holds every condition, and is answered from an index', async (name, args, ids) => {
  const items = await t.repository(Item, name);
  expect((await items[name](...args)).map((item: any) => item.id).sort()).toEqual(ids);
  const command = { explain: explain<any, string>(items, name, ...args), verbosity: 'executionStats' };
  const { executionStats } = await t.db.client.db(t.db.databaseName).command(command);
  expect(executionStats.totalDocsExamined).toBeLessThan(5);
});

describe('paging through ties neither repeats nor loses a document', () => {
  const expected = [...IDS].sort((a, b) => (a % 2) - (b % 2) || a - b);
  const sort = { group: 1 };

  test.each<[string, (items: any, n: number) => Promise<any[]>]>([
    ['page', async (items, n) => (await items.page({}, { sort, page: n + 1, size: 7 })).items],
    ['a derived page', async (items, n) => (await items.findAllOrderByGroup({ page: n + 1, size: 7 })).items],
    ['Skip and Limit', (items, n) => items.findOrderByGroupSkipLimitAll(n * 7, 7)],
    ['skip and limit', (items, n) => items.find({}, { sort, skip: n * 7, limit: 7 })],
    ['a stream', (items, n) => collect(items.stream({}, { sort, skip: n * 7, limit: 7 }))],
  ])('with %s', async (_, window) => {
    const items = await t.repository(
      Item,
      ['findAllOrderByGroup', { returns: 'page' }],
      'findOrderByGroupSkipLimitAll',
    );
    const pages = await Promise.all(Array.from({ length: 9 }, (_, n) => window(items, n)));
    expect(pages.flat().map((item) => item.id)).toEqual(expected);
  });
});
