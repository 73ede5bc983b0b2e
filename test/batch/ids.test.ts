import { Binary, BSONRegExp, Decimal128, Double, Long, ObjectId, UUID } from 'mongodb';
import { Document, Field, Types } from 'repoplan';
import { outcomesOf, useBatches } from './support';

const { context, repository, sent } = useBatches();
const decimal = (text: string) => new Decimal128(text);
let collections = 0;

@Document()
class Key {
  @Field() shop!: string;
  @Field() serial!: number;
}

/** Reads `ids` in one turn, checks that each gets what it would get alone, and gives the positions and the queries. */
async function read(type: unknown, stored: unknown[], ids: unknown[], options = {}): Promise<[string, number]> {
  const name = `ids${collections++}`;
  @Document(name)
  class Keyed {
    @Field({ type: () => type as never }) id!: unknown;
    @Field() at!: number;
  }
  await context.db.client.db(context.db.databaseName).createCollection(name, options);
  await context.raw(name).insertMany(stored.map((_id, at) => ({ _id, at })));
  const all = (from: any) => outcomesOf(ids.map((id) => from.findById(id)));
  const alone = await all(await repository(Keyed, { batch: false }));
  const together = await all(await repository(Keyed));
  expect(together).toStrictEqual(alone);
  const queries = sent().length;
  await context.raw(name).drop();
  return [together.map((each) => (typeof each === 'string' ? each : (each?.at ?? '-'))).join(''), queries];
}

const [oid, uuid] = [new ObjectId(), new UUID()];

test.each<[string, unknown, unknown[], unknown[], string, number]>([
  ['ObjectIds', ObjectId, [oid], [new ObjectId(), new ObjectId(oid)], '-0', 1],
  ['ObjectIds as text', Types.objectIdString, [oid], [oid.toHexString().toUpperCase(), 'f'.repeat(24)], '0-', 1],
  ['UUIDs', UUID, [uuid], [new UUID(uuid), new UUID()], '0-', 1],
  ['dates', Date, [new Date(5)], [new Date(6), new Date(5)], '-0', 1],
  [
    'numbers of each type',
    Number,
    [new Double(1), Long.fromInt(2), 3, 0.5, new Double(-0)],
    [3, 2, 1, 0.5, 0, 9],
    '21034-',
    1,
  ],
  [
    'int64s that one double would stand for',
    BigInt,
    [2n ** 60n, 2n ** 60n + 1n],
    [2n ** 60n + 1n, 2n ** 60n, 1n],
    '10-',
    1,
  ],
  ['numbers that are stored as decimals', Number, [decimal('1.0'), 2], [1, 2, 3], 'DECODE1-', 3],
  [
    'decimals with other digits',
    Decimal128,
    [decimal('1.0')],
    [decimal('1.0'), decimal('1.00'), decimal('2')],
    '00-',
    4,
  ],
  ['strings that are all found', String, ['a', 'A', 'é'], ['A', 'a', 'é'], '102', 1],
  ['strings of which some are missing', String, ['a'], ['A', 'a', 'b'], '-0-', 2],
  ['a string and a number that look alike', Types.union(String, Number), ['1', 1], [1, '1'], '10', 1],
  [
    'compound ids with any number type',
    Key,
    [
      { shop: 'a', serial: Long.fromInt(1) },
      { shop: 'a', serial: 2 },
      { serial: 3, shop: 'a' },
    ],
    [2, 1, 3].map((serial) => ({ shop: 'a', serial })),
    '10-',
    2,
  ],
  [
    'binaries of two subtypes',
    Binary,
    [new Binary(Buffer.of(1), 128)],
    [0, 128].map((type) => new Binary(Buffer.of(1), type)),
    '-0',
    1,
  ],
  [
    'values that look like operators',
    Types.any,
    ['a', 1],
    [new BSONRegExp('a'), { $gt: 0 }, { $eq: 1 }, 'a', 1],
    '---01',
    4,
  ],
  ['very long ids', String, ['a'.repeat(5000), 'b', 'c'], ['a'.repeat(5000), 'b', 'c'], '012', 2],
])('%s are matched as the server matches them', async (_name, type, stored, ids, found, queries) => {
  expect(await read(type, stored, ids)).toEqual([found, queries]);
});

test.each<[unknown, unknown[], unknown[], string]>([
  [String, ['ada', 'bo'], ['ada', 'ADA', 'bo', 'cy'], '001-'],
  [String, ['ada', 'bo'], ['Ada', 'BO'], '01'],
  [Key, [{ shop: 'a', serial: 1 }], ['a', 'A', 'b'].map((shop) => ({ shop, serial: 1 })), '00-'],
])("the collection's own collation counts (%#)", async (type, stored, ids, found) => {
  expect((await read(type, stored, ids, { collation: { locale: 'en', strength: 2 } }))[0]).toBe(found);
});

test('an id that was read finds its document, whatever the order of its keys', async () => {
  @Document('keyed')
  class Keyed {
    @Field({ type: () => Key }) id!: Key;
  }
  await context
    .raw('keyed')
    .insertMany([{ _id: { serial: 1, shop: 'a' } }, { _id: { shop: 'a', serial: 1, more: true } }]);
  const all = await (await repository(Keyed)).find();
  const keyed = await repository(Keyed);
  expect([await Promise.all(all.map(({ id }: Keyed) => keyed.getById(id))), sent().length]).toEqual([all, 1]);
});
