import { ArgumentError, Change, given, Is } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { Cart } from './support';

const t = useDatabase();
let carts: any;
beforeAll(async () => (carts = await t.repository(Cart)));
beforeEach(async () => {
  await t.raw('carts').insertMany([{ _id: 1, nm: 'a', ln: [{ s: 'x' }] }, { _id: 2, nm: '' }, { _id: 3 }]);
  t.commands.length = 0;
});

const NONE = { name: undefined };

test.each<[what: string, filter: object, ids: number[]]>([
  ['an undefined key', { name: 'a', tags: undefined }, [1]],
  ['no value that is only falsy', { name: '', id: undefined }, [2]],
  ['every key', NONE, [1, 2, 3]],
  ['a branch of $or', { $or: [NONE, { id: 2, name: undefined }] }, [2]],
  ['a branch of $nor', { $nor: [NONE, { id: 2 }] }, [1, 3]],
  ['a junction with no branch left', { id: 3, $and: [{ $or: [NONE] }, { $nor: [NONE] }] }, [3]],
  ['a branch that was emptied before', { $or: [given(NONE), { id: 1 }] }, [1]],
  ['an undefined junction', { $or: undefined, id: 1 }, [1]],
])('given drops %s', async (_what, filter, ids) => {
  expect(await carts.valuesOf('id', given(filter))).toEqual(ids);
});

test.each<[what: string, filter: object]>([
  ['null', { name: null }],
  ['an undefined operand', { name: Is.not(undefined) }],
  ['an undefined key in a test of elements', { lines: Is.some({ sku: undefined }) }],
  ['a junction that was written empty', { $or: [] }],
  ['a branch that was written empty', { $or: [{}, { id: 1 }] }],
])('given leaves %s to be refused', async (_what, filter) => {
  expect(await errorOf(carts.find(given(filter)))).toBeInstanceOf(ArgumentError);
});

describe.each<[string, () => any]>([
  ['emptied', () => given(NONE)],
  ['emptied and spread', () => ({ ...given<never, object>(NONE) })],
  ['emptied twice', () => given(given<never, object>(NONE))],
  ['emptied inside its junctions', () => given({ $and: [{ $or: [NONE] }] })],
])('a filter that was %s', (_how, filter) => {
  test.each<[string, () => Promise<unknown>]>([
    ['updateOne', () => carts.updateOne(filter(), { name: 'z' })],
    ['updateMany', () => carts.updateMany(filter(), { name: 'z' })],
    ['updateAndGet', () => carts.updateAndGet(filter(), { name: 'z' }, { upsert: true })],
    ['deleteMany', () => carts.deleteMany(filter())],
    ['getAndDelete', () => carts.getAndDelete(filter())],
    ['a bulk', () => carts.bulk().deleteById(1).deleteMany(filter()).execute()],
    ['Is.some in a write', () => carts.deleteMany({ lines: Is.some(filter()) })],
    ['Change.where', () => carts.patch(1, { lines: Change.where(filter(), { sku: 'z' }) })],
    ['Change.pullWhere', () => carts.patch(1, { lines: Change.pullWhere(filter()) })],
    ['Change.pullWhere on plain values', () => carts.patch(1, { tags: Change.pullWhere(filter()) })],
  ])('is refused by %s', async (_call, call) => {
    const error = await errorOf(call);
    expect(error).toBeInstanceOf(ArgumentError);
    expect(error.message).toContain('given() has left no condition');
    expect(t.commands).toEqual([]);
  });

  test('serves a write once it has a condition', async () => {
    expect(await carts.deleteMany({ ...filter(), id: 1 })).toBe(1);
  });
});
