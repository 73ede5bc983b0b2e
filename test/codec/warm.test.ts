import { Long } from 'mongodb';
import { Change, Document, Field, Total, Types } from 'repoplan';
import * as codegen from '../../lib/runtime/codec/codegen';
import {
  DOCUMENTS_BEFORE_COMPILING,
  MOST_DECODERS_FOR_A_MODEL,
  onceWarm,
} from '../../lib/runtime/codec/decode/warm-decoders';
import * as plain from '../../lib/runtime/codec/decode/decode-value';
import { modelOf } from '../../lib/runtime/model';
import { collect, errorOf, useDatabase } from '../support/database';

@Document()
class Line {
  @Field() sku!: string;
  @Field() count: number = 1;
}

@Document('orders')
class Order {
  @Field() id!: number;
  @Field('c') customer!: string;
  @Field() state: string = 'new';
  @Field({ hidden: true }) token: string = 'none';
  @Field({ type: () => Types.record(Number) }) prices!: Record<string, number>;
  @Field({ type: () => [Line] }) lines!: Line[];
}

const context = useDatabase();
let [orders, generates]: any[] = [];

beforeEach(async () => {
  generates = jest.spyOn(codegen, 'canGenerateCode').mockReturnValue(true);
  const stored = Array.from({ length: 2 * DOCUMENTS_BEFORE_COMPILING }, (_, _id) => ({
    lines: [{ count: Long.fromInt(_id), sku: `s${_id}`, legacy: true }, { sku: 'plain' }],
    _id,
    c: `c${_id}`,
    token: 't',
    prices: { eur: _id },
  }));
  await context.raw('orders').insertMany(stored);
  orders = await context.repository(Order, 'findDistinctCustomerAndStateByIdGreaterThan', 'countAllGroupByCustomer');
});
afterEach(() => jest.restoreAllMocks());

const rows = () => orders.aggregation().sort({ id: 1 });

test.each<[string, () => Promise<unknown>]>([
  ['a select', () => orders.find({}, { select: ['state', 'lines.count', 'prices.eur'] })],
  ['a streamed select', () => collect(orders.stream({}, { select: ['lines'], reveal: ['token'] }))],
  ['a pipeline into models', () => orders.aggregate([{ $set: { computed: 1 } }], { as: Order })],
  ['selected rows', () => rows().select(['state', 'lines.count']).toArray()],
  ['other selected rows', () => rows().select(['customer']).toArray()],
  ['unwound rows', () => rows().unwind('lines').toArray()],
  [
    'groups',
    () =>
      rows()
        .group({ key: 'customer' }, { top: Total.max('id') })
        .sort({ key: 1 })
        .toArray(),
  ],
  [
    'groups with the same names',
    () =>
      rows()
        .group({ key: 'id' }, { top: Total.max('customer') })
        .sort({ key: 1 })
        .toArray(),
  ],
  ['a total by name', () => orders.countAllGroupByCustomer()],
  ['distinct values', () => orders.valuesOf('lines')],
  ['distinct combinations', () => orders.findDistinctCustomerAndStateByIdGreaterThan(0)],
  [
    'a write that gives a selection',
    async () => {
      const options = { select: ['customer', 'lines'] };
      await orders.find({}, options);
      return orders.updateAndGet({ id: 1 }, { state: 'paid' }, options);
    },
  ],
])('%s is read by generated code once it is warm, with the same result', async (_name, read) => {
  generates.mockReturnValue(false);
  const expected = await read();
  generates.mockReturnValue(true);
  await read();
  const plainly = [jest.spyOn(plain, 'decodeDocument'), jest.spyOn(plain, 'decodeValue')];
  expect(await read()).toStrictEqual(expected);
  // Generated code holds its own reference to the conversion of rarer types.
  expect(plainly.map(({ mock }) => mock.calls.length)).toEqual([0, 0]);
});

test('a warm result is still refused as a whole document, and its elements can be pulled', async () => {
  const [last] = (await orders.find({}, { select: ['lines'] })).slice(-1);
  const [row] = (await rows().select(['customer']).toArray()).slice(-1);
  for (const partial of [last, row]) expect((await errorOf(orders.save(partial))).message).toMatch(/projected result/);
  await orders.patch(last.id, { lines: Change.pull(last.lines[0]) });
  expect((await context.raw('orders').findOne({ _id: last.id })).lines).toEqual([{ sku: 'plain' }]);
});

test('a small call that comes once compiles nothing', async () => {
  const compile = jest.spyOn(codegen.Source.prototype, 'compile');
  await orders.find({}, { select: ['prices.once'], limit: 20 });
  await rows().limit(20).group({ once: 'customer' }).toArray();
  await orders.valuesOf('prices.eur', { id: 1 });
  expect(compile).not.toHaveBeenCalled();
});

test('small calls add up, and only the decoders that were used last are kept', () => {
  const compiled: string[] = [];
  const use = (key: string, count = DOCUMENTS_BEFORE_COMPILING) =>
    onceWarm(modelOf(Line), key, () => (compiled.push(key), { run: () => ({}) }))(count);
  expect([use('old', DOCUMENTS_BEFORE_COMPILING - 1), use('old', 1)]).toEqual([undefined, expect.anything()]);
  for (let other = 0; other < MOST_DECODERS_FOR_A_MODEL; other++) {
    use('busy');
    use(`other ${other}`, 1);
  }
  use('old');
  expect(compiled).toEqual(['old', 'busy', 'old']);
});
