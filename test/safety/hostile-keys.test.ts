import { createRequire } from 'node:module';
import { Decimal128, ObjectId, UUID } from 'mongodb';
import { ArgumentError, Change, Types } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';

const t = useDatabase();

test.each(['__proto__', 'constructor', 'toString', 'toBSON', '0', '"];throw 1;//', "'\\\n`${x}`\u2028", 'naïve 名'])(
  'the stored name %j is data in every operation',
  async (name) => {
    const Inner = defineModel({ value: { of: Number, name } });
    const things = await t.repository(defineModel({ id: Number, value: { of: Number, name }, inner: Inner }, 'things'));
    await things.insert([{ id: 1, value: 1, inner: { value: 1 } }, { id: 2 }]);
    await things.save({ id: 3, value: 5 });
    await things.save({ id: 4, value: 4, inner: { value: 4 } });
    expect(await things.updateMany({ value: 1, 'inner.value': 1 }, { value: Change.inc(1), 'inner.value': 3 })).toBe(1);
    const sorted = [
      { id: 2 },
      { id: 1, value: 2, inner: { value: 3 } },
      { id: 4, value: 4, inner: { value: 4 } },
      { id: 3, value: 5 },
    ];
    expect(await things.find({}, { sort: { value: 1 } })).toEqual(sorted);
    const { next } = await things.scroll({}, { sort: { value: 1 }, size: 2 });
    expect((await things.scroll({}, { sort: { value: 1 }, after: next })).items).toEqual(sorted.slice(2));
    expect(await things.findOne({ value: 2 }, { select: ['value'] })).toEqual({ id: 1, value: 2 });
    expect(await things.deleteMany({ value: 5 })).toBe(1);
  },
);

test('a stored __proto__ changes no prototype', async () => {
  const Thing = defineModel({ id: Number, flags: Types.record(Types.record(Boolean)) }, 'things');
  const things = await t.repository(Thing);
  await t
    .raw('things')
    .insertOne(JSON.parse('{"_id":1,"__proto__":{"admin":true},"flags":{"__proto__":{"admin":true}}}'));
  await things.patch(1, { 'flags.__proto__.root': true });
  const thing = await things.getById(1);
  expect([thing instanceof Thing, thing.admin, thing.flags.admin, ({} as any).root]).toEqual([
    true,
    undefined,
    undefined,
    undefined,
  ]);
  expect(Object.entries(thing.flags)).toEqual([['__proto__', { admin: true, root: true }]]);
  const forged = JSON.parse('{"__proto__":{"id":1}}');
  for (const call of [() => things.deleteMany(forged), () => things.patch(1, forged), () => things.insert(forged)]) {
    expect(await errorOf(call)).toBeInstanceOf(ArgumentError);
  }
});

test("BSON classes of another copy of the package serve as types and values, and results are the driver's", async () => {
  let other!: typeof import('mongodb');
  jest.isolateModules(() => (other = jest.requireActual(createRequire(require.resolve('mongodb')).resolve('bson'))));
  expect(other.ObjectId).not.toBe(ObjectId);
  const things = await t.repository(
    defineModel({ id: other.ObjectId, key: other.UUID, price: other.Decimal128 }, 'things'),
  );
  const thing = { id: new other.ObjectId(), key: new other.UUID(), price: new other.Decimal128('1.5') };
  await things.insert(thing);
  const found = await things.findOne(thing);
  expect(found).toEqual({ id: expect.any(ObjectId), key: expect.any(UUID), price: expect.any(Decimal128) });
  expect(Object.values(found).map(String)).toEqual(Object.values(thing).map(String));
});
