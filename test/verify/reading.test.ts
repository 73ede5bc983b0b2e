import { MongoClient } from 'mongodb';
import { ArgumentError, CancelledError, ConnectionError, Document, Field } from 'repoplan';
import { defineRepository, errorOf } from '../support/database';
import { sharedUri } from '../support/server';
import { lines, useStore } from './support';

const store = useStore({ monitorCommands: true });

function modelOn(collection: string, index = false) {
  @Document(collection)
  class Reading {
    @Field() id!: number;
    @Field() at?: Date;
    @Field({ index }) value?: number;
  }
  return Reading;
}

const many = Array.from({ length: 4500 }, (_, _id) => ({ _id, value: 1 }));

test('views, time series, empty and missing collections are taken', async () => {
  await store.raw.createCollection('series', { timeseries: { timeField: 'at' } });
  await store.raw.createCollection('empty');
  await store.fill({ series: [1, 'x'].map((value, _id) => ({ _id, at: new Date(), value })) });
  await store.raw.createCollection('view', { viewOn: 'series', pipeline: [{ $project: { _id: 0, value: 1 } }] });
  const report = await store.verify(modelOn('series'), modelOn('empty'), modelOn('gone'), modelOn('view', true));
  expect(report.collections.map(({ name, type, documents }) => `${name} ${type} ${documents}`)).toEqual([
    'empty collection 0',
    'gone missing 0',
    'series timeseries 2',
    'view view 2',
  ]);
  expect(lines(report)).toEqual([
    'index value (value_1) a view cannot have indexes: 0 []',
    'unreadable value (Reading.value) expected a number, found a string: 1 [1]',
    'unreadable value (Reading.value) expected a number, found a string: 1 []',
  ]);
});

test("a view that fails is a finding without the server's words, and the other collections are still read", async () => {
  await store.fill({ texts: [{ _id: 1, text: 'secret' }] });
  await store.raw.createCollection('a', { viewOn: 'texts', pipeline: [{ $project: { value: { $toInt: '$text' } } }] });
  const report = await store.verify(modelOn('a'), modelOn('texts'));
  expect(report.ok).toBe(false);
  expect(lines(report)).toEqual([
    'unknownField text (Reading) no model knows this field: 1 [1]',
    'unreadable  () the server ended the reading with the error ConversionFailure, so not every document was checked: 0 []',
  ]);
});

test('it goes past the cache and an open transaction', async () => {
  const Cached = defineRepository(modelOn('readings'), [], { cache: { ttlMS: 60_000 } });
  const db = await store.open([], { repositories: [Cached] });
  await store.fill({ readings: [{ _id: 1, value: 1 }] });
  await db.get(Cached).findById(1);
  await store.raw.collection('readings').updateOne({}, { $set: { value: 'x' } });
  const report = await db.transaction(async () => {
    await db.get(Cached).insert({ id: 2, value: 2 });
    return db.verify();
  });
  expect(report.collections).toMatchObject([{ documents: 1, unreadable: 1 }]);
});

test("the client's own BSON settings change nothing", async () => {
  await store.fill({ readings: [...many, { _id: -1, value: 'x' }] });
  await store.raw.collection('readings').createIndex({ value: 1 });
  const client = new MongoClient(sharedUri(), { promoteValues: false, promoteLongs: false });
  try {
    const db = await store.open([modelOn('readings', true)], { client });
    const progress: unknown[] = [];
    const report = await db.verify({ onProgress: ({ read, total }) => progress.push([read, total]) });
    expect(lines(report)).toEqual(['unreadable value (Reading.value) expected a number, found a string: 1 [-1]']);
    expect(progress).toEqual([0, 2000, 4000, 4501].map((read) => [read, 4501]));
  } finally {
    await client.close();
  }
});

test.each(['between batches', 'while one is fetched'])('a signal %s stops it, and no cursor is left', async (when) => {
  await store.fill({ readings: many });
  const db = await store.open([modelOn('readings')]);
  const controller = new AbortController();
  const onCommand = ({ commandName }: any) => commandName === 'getMore' && setImmediate(() => controller.abort());
  if (when !== 'between batches') store.client.on('commandStarted', onCommand);
  const onProgress = ({ read }: any) => when === 'between batches' && read > 0 && controller.abort();
  const error = await errorOf(db.verify({ signal: controller.signal, onProgress }));
  store.client.off('commandStarted', onCommand);
  expect(error).toBeInstanceOf(CancelledError);
  const idle = [
    { $currentOp: { idleCursors: true } },
    { $match: { type: 'idleCursor', ns: `${store.raw.databaseName}.readings` } },
  ];
  expect(await store.client.db('admin').aggregate(idle).toArray()).toEqual([]);
});

test('bad options and a closed connection are refused', async () => {
  const db = await store.open([modelOn('readings')]);
  await expect(db.verify({ collections: ['reading'] })).rejects.toThrow(/"reading". Did you mean "readings"\?/);
  await expect(db.verify({ collections: [] })).rejects.toThrow(ArgumentError);
  await expect(db.verify({ strict: true } as any)).rejects.toThrow(/no option "strict"/);
  await db.close();
  await expect(db.verify()).rejects.toThrow(ConnectionError);
});
