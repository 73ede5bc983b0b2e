import { ObjectId } from 'mongodb';
import { ArgumentError, Document, Field, Is, Total, Types } from 'repoplan';
import { onBothDecoders } from '../foreign/support';
import { collect, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { ANN, BOB, Cents, decimal, Gift, Line, Order, ORDERS } from './order';
import { idsOf } from './person';

@Document()
class Tally {
  @Field({ type: () => Types.objectIdString }) id!: string;
  @Field('n', { type: () => BigInt }) orders!: bigint;
}

const t = useDatabase();
let orders: any;
beforeEach(async () => {
  await t.raw('orders').insertMany(ORDERS);
  orders = await t.repository(Order);
  t.commands.length = 0;
});
const paid = () => orders.aggregation().match({ state: 'paid' }).sort({ id: 1 });

onBothDecoders(() => {
  test('match, sort, skip and limit give what find gives', async () => {
    const sort = { 'shipping.city': -1, id: 1 };
    const rows = await orders
      .aggregation()
      .match({ total: Is.greaterThan(1) })
      .sort(sort)
      .skip(0)
      .limit(2)
      .toArray();
    expect(rows).toStrictEqual([await orders.getById(2), await orders.getById(1)]);
    expect(rows[0]).toBeInstanceOf(Gift);
    expect(idsOf(await paid().skip(1).toArray())).toEqual([2]);
  });

  test('select keeps the id and the types, and later stages know its names', async () => {
    const paths = ['customer', 'points', 'fee', 'tags', 'marks.m', 'lines.count', 'shipping.city', 'origin.channel'];
    const filter = { customer: ANN, 'origin.channel': 'web', 'shipping.city': 'Oslo' };
    expect(await paid().select(paths).match(filter).toArray()).toEqual([
      {
        id: 1,
        customer: ANN,
        points: 2n ** 60n,
        fee: new Cents(100),
        tags: new Set(['x', 'y']),
        marks: new Map([['m', 1n]]),
        lines: [{ count: 2 }, { count: 1 }],
        shipping: { city: 'Oslo' },
        origin: { channel: 'web' },
      },
    ]);
    const absent = orders.aggregation().match({ id: 3 }).select(['state', 'lines']);
    expect(await absent.toArray()).toEqual([{ id: 3, state: 'new', lines: [] }]);
  });

  test('unwind puts each element in the place of its list', async () => {
    const rows = await orders.aggregation().unwind('lines').match({ 'lines.sku': 'b' }).unwind('tags').toArray();
    expect(rows).toMatchObject(
      ['x', 'y'].map((tags) => ({ id: 1, tags, lines: { sku: 'b', count: 1 }, customer: ANN })),
    );
    expect(rows[0].lines).toBeInstanceOf(Line);
    const stops = await orders.aggregation().unwind('shipping.stops').select(['shipping.stops']).toArray();
    expect(stops.map(({ shipping }: any) => shipping.stops)).toEqual(['p', 'q', 'depot']);
  });

  test('group gives keys and totals in their types, and later stages take those', async () => {
    const totals = { n: Total.count(), pts: Total.sum('points'), tax: Total.sum('tax'), fee: Total.max('fee') };
    const grouped = paid().group({ id: 'customer', labels: 'tags', to: 'shipping' }, totals);
    const filter = { id: BOB, pts: 1n, fee: new Cents(50), 'to.city': 'Rome' };
    const to = { city: 'Rome', stops: ['depot'] };
    expect(await grouped.match(filter).toArray()).toEqual([
      { id: BOB, labels: new Set(['x']), to, n: 1, pts: 1n, tax: decimal('0.2'), fee: new Cents(50) },
    ]);
    expect(await grouped.sort({ 'to.city': -1 }).select(['n']).toArray()).toEqual([
      { id: BOB, n: 1 },
      { id: ANN, n: 1 },
    ]);
    const again = grouped.unwind('labels').group({ label: 'labels' }, { all: Total.sum('pts') });
    expect(await again.sort({ all: -1 }).toArray()).toEqual([
      { label: 'x', all: 2n ** 60n + 1n },
      { label: 'y', all: 2n ** 60n },
    ]);
  });

  test('a raw stage gives instances of a class, or free-form rows', async () => {
    const stage = { $group: { _id: '$cust', n: { $sum: 1 } } };
    const tallies = await paid().raw(stage, Tally).match({ id: BOB, orders: 1n }).toArray();
    expect(tallies).toStrictEqual([Object.assign(new Tally(), { id: BOB, orders: 1n })]);
    const free = paid().raw(stage);
    expect(await free.sort({ _id: -1 }).limit(1).toArray()).toEqual([{ _id: new ObjectId(BOB), n: 1 }]);
    expect(
      await free
        .match({ n: 1 })
        .group({}, { all: Total.sum('n') })
        .toArray(),
    ).toEqual([{ all: 2 }]);
    expect(await free.select(['n']).toArray()).toEqual(Array(2).fill({ _id: expect.any(ObjectId), n: 1 }));
  });
});

test('the best sellers come as a list or a stream, and explain shows what is sent', async () => {
  const sellers = paid()
    .unwind('lines')
    .group({ sku: 'lines.sku' }, { sold: Total.sum('lines.count'), last: Total.max('placedAt') })
    .sort({ sold: -1 });
  const rows = [
    { sku: 'a', sold: 2 ** 31 + 1, last: new Date(2000) },
    { sku: 'b', sold: 1, last: new Date(1000) },
  ];
  expect(await sellers.limit(1).toArray()).toStrictEqual(rows.slice(0, 1));
  expect(t.commands[0]!.command).toMatchObject(sellers.limit(1).explain());
  expect(await collect(sellers.stream({ batchSize: 1 }))).toStrictEqual(rows);
  expect(t.commands.map(({ commandName }) => commandName)).toContain('getMore');
});

test("an unwound null is not read as the list's initializer", async () => {
  @Document('bags')
  class Bag {
    @Field({ type: () => [String] }) items: string[] = [];
  }
  await t.raw('bags').insertOne({ items: [null] });
  const items = (await t.repository(Bag)).aggregation().unwind('items');
  expect(await items.toArray()).toEqual([{}]);
  expect(await items.group({ item: 'items' }).toArray()).toEqual([{ item: null }]);
});

test('a subclass sees its own documents and fields, and a transaction its own writes', async () => {
  const gifts = await t.repository(Gift);
  const wrapping = gifts.aggregation().group({}, { n: Total.count(), all: Total.sum('wrapping') });
  const inside = await t.db.transaction(async () => {
    await gifts.insert({ id: 9, wrapping: 4 });
    return [await wrapping.toArray(), await collect(wrapping.stream())];
  });
  expect(inside).toEqual(Array(2).fill([{ n: 2, all: 7 }]));
});

test('rows that lack something cannot be saved', async () => {
  for (const rows of [paid().select(['state']), paid().unwind('tags').select(['total'])])
    expect((await errorOf(orders.save((await rows.toArray())[0]))).code).toBe('ARGUMENT');
});

test('text stays text, in a filter and in an initializer', async () => {
  @Document('orders')
  class Priced {
    @Field() currency: string = '$st';
  }
  expect(await orders.aggregation().match({ state: '$st' }).toArray()).toEqual([]);
  expect(
    await paid()
      .raw({ $limit: 9 })
      .match({ st: { $ne: null } })
      .toArray(),
  ).toEqual([]);
  const priced = await t.repository(Priced);
  expect(await priced.aggregation().group({ currency: 'currency' }).toArray()).toEqual([{ currency: '$st' }]);
});

test('a row that does not fit is an error, or is left out on request', async () => {
  const misfits = (await t.repository(defineModel({ st: Number }, 'orders'))).aggregation().group({ st: 'st' });
  expect((await errorOf(misfits.toArray())).code).toBe('DECODE');
  expect(await misfits.toArray({ onUnreadable: () => undefined })).toEqual([{ st: null }]);
});

test.each<[words: string, build: (rows: any) => any]>([
  ['stage 2, match', (rows) => rows.select(['state']).match({ total: 1 })],
  ['stage 1, match', (rows) => rows.match({ state: undefined })],
  ['stage 1, match', (rows) => rows.match({ state: { $ne: 'x' } })],
  ['stage 2, sort', (rows) => rows.group({ s: 'state' }).sort({ state: 1 })],
  ['first stage', (rows) => rows.limit(1).match({ $text: 'tea' })],
  ['stage 1, limit', (rows) => rows.limit(0)],
  ['stage 1, skip', (rows) => rows.skip(undefined)],
  ['stage 1, select', (rows) => rows.select(['wrapping'])],
  ['one or more', (rows) => rows.select([])],
  ['stage 1, unwind', (rows) => rows.unwind('state')],
  ['without "$"', (rows) => rows.unwind('$lines')],
  ['unwind("lines")', (rows) => rows.group({ sku: 'lines.sku' })],
  ['unwind("tags")', (rows) => rows.group({}, { n: Total.max('tags') })],
  ['made by Total', (rows) => rows.group({}, { n: { $sum: 1 } })],
  ['Total.sum', (rows) => rows.group({}, { n: Total.sum('state') })],
  ['both a key and a total', (rows) => rows.group({ n: 'state' }, { n: Total.count() })],
  ['cannot name a property', (rows) => rows.group({ 'a.b': 'state' })],
  ['a key or a total', (rows) => rows.group({})],
  ['one stage', (rows) => rows.raw([{ $limit: 1 }])],
  ['only reads', (rows) => rows.raw({ $out: 'copies' })],
  ['undefined', (rows) => rows.raw({ $match: { st: undefined } })],
])('a wrong stage is refused with the words %s', async (words, build) => {
  const error = await errorOf(build(orders.aggregation()).toArray());
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toContain(words);
  expect(t.commands).toEqual([]);
});
