import { Long } from 'mongodb';
import { DefinitionError, explain, Types } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { ANN, BOB, Cents, decimal, Gift, Order, ORDERS } from './order';

const t = useDatabase();
beforeEach(() => t.raw('orders').insertMany(ORDERS));
const run = async (model: new () => object, name: string, ...args: unknown[]) =>
  (await t.repository(model, name))[name](...args);

test.each<[name: string, ofPaid: unknown, ofNone: unknown]>([
  ['sumTotal', 12.5, 0],
  ['avgTotal', 6.25, null],
  ['minTotal', 2.5, null],
  ['sumPoints', 2n ** 60n + 1n, 0n],
  ['maxPoints', 2n ** 60n, null],
  ['sumGrams', 11, 0],
  ['avgGrams', 5.5, null],
  ['sumTax', decimal('0.3'), decimal('0')],
  ['avgTax', decimal('0.15'), null],
  ['sumFee', new Cents(150), new Cents(0)],
  ['minFee', new Cents(50), null],
  ['maxPlacedAt', new Date(2000), null],
  ['maxCustomer', BOB, null],
  ['minShippingCity', 'Oslo', null],
  ['maxTags', 'y', null],
  ['sumLinesCount', 2 ** 31 + 2, 0],
  ['minLinesCount', 1, null],
])('%s is in its own type, also of no match', async (total, ofPaid, ofNone) => {
  const name = `${total}ByState`;
  expect(await run(Order, name, 'paid')).toStrictEqual(ofPaid);
  expect(await run(Order, name, 'lost')).toStrictEqual(ofNone);
});

test('matches without a value total as no match does', async () => {
  const names = ['sumTaxById', 'sumPointsById', 'sumFeeById', 'avgTaxById', 'maxTotalById', 'minPlacedAtById'];
  const totals = await Promise.all(names.map((name) => run(Order, name, 4)));
  expect(totals).toEqual([decimal('0'), 0n, new Cents(0), null, null, null]);
});

// prettier-ignore
test.each<[name: string, args: unknown[], rows: object[]]>([
  ['countAllGroupByState', [], [{ state: 'new', count: 2 }, { state: 'paid', count: 2 }]],
  ['sumTotalAllGroupByCustomer', [], [{ customer: null, sum: 0 }, { customer: ANN, sum: 14 }, { customer: BOB, sum: 2.5 }]],
  ['countByStateGroupByTags', ['paid'], [{ tags: 'x', count: 2 }, { tags: 'y', count: 1 }]],
  ['minLinesCountAllGroupByLinesSku', [], [{ linesSku: 'a', min: 2 }, { linesSku: 'b', min: 1 }]],
  ['countAllGroupByShippingStops', [], ['depot', 'p', 'q'].map((shippingStops) => ({ shippingStops, count: 1 }))],
  ['maxFeeByStateGroupByOriginChannelAndShippingCity', ['paid'], [
    { originChannel: 'web', shippingCity: 'Oslo', max: new Cents(100) },
    { originChannel: 'web', shippingCity: 'Rome', max: new Cents(50) },
  ]],
  ['countByStateGroupByTags', ['lost'], []],
])('%s(%j) groups by what the documents read as', async (name, args, rows) => {
  expect(await run(Order, name, ...args)).toStrictEqual(rows);
});

test('a subclass totals its own documents, a transaction its own writes, and explain shows what is sent', async () => {
  expect(await run(Gift, 'sumTotalAll')).toBe(2.5);
  const orders = await t.repository(Order, 'sumTotalByState');
  const inside = await t.db.transaction(async () => {
    await orders.patch(1, { total: 20 });
    t.commands.length = 0;
    return orders.sumTotalByState('paid');
  });
  expect(inside).toBe(22.5);
  expect(t.commands[0]!.command).toMatchObject(explain(orders, 'sumTotalByState', 'paid'));
});

test.each<[name: string, field: string, values: bigint[]]>([
  ['sumPointsByState', 'pts', [2n ** 63n - 1n, 1n]],
  ['sumPointsByState', 'pts', [-(2n ** 63n), -1n]],
  ['sumGramsByState', 'grams', [2n ** 53n - 1n, 2n]],
])('%s fails rather than round a sum that its type cannot hold', async (name, field, values) => {
  await t.raw('orders').insertMany(values.map((value) => ({ st: 'big', [field]: Long.fromBigInt(value) })));
  expect((await errorOf(run(Order, name, 'big'))).code).toMatch(/DATABASE|DECODE/);
});

test.each<[name: string, words: string, options?: object]>([
  ['sumStateAll', 'number'],
  ['avgPlacedAtAll', 'number'],
  ['avgFeeAll', 'stored as a double'],
  ['maxShippingAll', 'shipping'],
  ['countAllGroupByOrigin', 'inline'],
  ['countAllGroupByStateAndState', 'two properties'],
  ['sumTotalAll', 'takes no returns', { returns: 'many' }],
])('%s is refused', async (name, words, options = {}) => {
  const error = await errorOf(() => defineRepository(Order, [[name, options]]));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toContain(words);
});

test.each<[field: string, name: string, args: unknown[], command: object]>([
  ['groupBy', 'countByGroupBy', ['x'], { pipeline: [{ $match: { groupBy: 'x' } }, {}] }],
  ['stateGroupByCity', 'countByStateGroupByCity', ['x'], { pipeline: [{ $match: { stateGroupByCity: 'x' } }, {}] }],
  ['stateOrderByAge', 'deleteByStateOrderByAge', ['x'], { deletes: [{ q: { stateOrderByAge: 'x' } }] }],
  ['stateOrderByAge', 'updateCityByStateOrderByAge', ['y', 'x'], { updates: [{ q: { stateOrderByAge: 'x' } }] }],
])('with a field %s, %s reads as that field', async (field, name, args, command) => {
  const model = defineModel({ state: String, city: String, age: Types.int32, [field]: String }, 'things');
  expect(explain(await t.repository(model, name), name, ...args)).toMatchObject(command);
});

test('the guard for erased methods answers only names that read as a total', async () => {
  const repository = await t.repository(defineModel({ age: Number, total: Number, state: String }, 'things'));
  expect([repository.maxAge, repository.minCallsByDay, repository.summary]).toEqual([undefined, undefined, undefined]);
  expect(() => repository.sumTotalByState('paid')).toThrow('has no implementation');
});
