import { MongoClient, type MongoClientOptions } from 'mongodb';
import { DatabaseError, DuplicateKeyError, Is } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { sharedUri } from '../support/server';
import { indexesUsed, syncModels } from './index-support';

const t = useDatabase();

const sync = (...models: any[]) => syncModels(t.db.client, t.db.databaseName, models);

async function withClient(options: MongoClientOptions, work: (client: MongoClient) => Promise<void>) {
  const client = new MongoClient(sharedUri(), options);
  await work(client).finally(() => client.close());
}

const Account = defineModel(
  {
    id: Number,
    login: { of: String, name: 'user_name', unique: true },
    contact: { of: defineModel({ email: { of: String, name: 'e', unique: true, omitempty: true } }), name: 'c' },
    seen: { of: Date, ttlSeconds: 60 },
    team: String,
    rank: { of: Number, name: 'r' },
  },
  {
    collection: 'accounts',
    indexes: [{ keys: { team: 1, rank: -1 }, unique: true, name: 'seat', partial: { rank: Is.greaterThan(0) } }],
  },
);

test('syncIndexes creates single, nested, TTL, compound and partial indexes, and drops nothing', async () => {
  await t.raw('accounts').createIndex({ legacy: 1 });
  const names = ['user_name_1', 'c.e_1', 'seen_1', 'seat'];
  expect(await sync(Account)).toEqual([
    { collection: 'accounts', created: names, existing: [], undeclared: ['legacy_1'] },
  ]);
  expect(await sync(Account)).toEqual([
    { collection: 'accounts', created: [], existing: names, undeclared: ['legacy_1'] },
  ]);
  expect((await t.raw('accounts').indexes()).slice(1).map(({ v, name, ...index }) => index)).toEqual([
    { key: { legacy: 1 } },
    { key: { user_name: 1 }, unique: true },
    { key: { 'c.e': 1 }, unique: true, sparse: true },
    { key: { seen: 1 }, expireAfterSeconds: 60 },
    { key: { team: 1, r: -1 }, unique: true, partialFilterExpression: { r: { $gt: 0 } } },
  ]);
});

test.each([
  [{ login: 'ann' }, ['login']],
  [{ contact: { email: 'a@example.com' } }, ['contact.email']],
  [{ team: 'a', rank: 1 }, ['team', 'rank']],
])('a second %j is refused with its properties', async (fields, properties) => {
  await sync(Account);
  const accounts = await t.repository(Account);
  await accounts.insert([
    { id: 1, login: 'a', ...fields },
    { id: 2, login: 'b' },
  ]);
  for (const write of [() => accounts.insert({ id: 3, login: 'c', ...fields }), () => accounts.patch(2, fields)]) {
    const error = await errorOf(write);
    expect([error.constructor, error.properties]).toEqual([DuplicateKeyError, properties]);
  }
});

test('an index that cannot be made says why, and the old one stays', async () => {
  const Coded = (code: object) => defineModel({ code: { of: String, ...code } }, 'codes');
  await t.raw('codes').insertMany([{ code: 'a' }, { code: 'a' }]);
  expect((await errorOf(sync(Coded({ unique: true })))).message).toMatch(/Remove the duplicates/);
  await sync(Coded({ index: true }));
  const error = await errorOf(sync(Coded({ unique: true })));
  expect([error.constructor, error.message]).toEqual([DatabaseError, expect.stringMatching(/Drop it yourself/)]);
  expect((await t.raw('codes').indexes())[1]).toEqual({ v: 2, name: 'code_1', key: { code: 1 } });
});

test('an equal index under another name is accepted, and one with other settings is not', async () => {
  const Letter = (ttlSeconds: number) =>
    defineModel({ to: { of: String, name: 't', unique: true }, at: { of: Date, ttlSeconds } }, 'letters');
  await t.raw('letters').createIndex({ t: 1 }, { name: 'by: "t"', unique: true, background: true });
  await t.raw('letters').createIndex({ at: 1 }, { name: 'expiry', expireAfterSeconds: 60 });
  expect(await sync(Letter(60))).toEqual([
    { collection: 'letters', created: [], existing: ['by: "t"', 'expiry'], undeclared: [] },
  ]);
  expect((await errorOf(sync(Letter(61)))).message).toMatch(/"at_1" on "letters". An index .* other settings/);

  const letters = await t.repository(Letter(60));
  await letters.insert({ to: 'ann' });
  expect((await errorOf(letters.insert({ to: 'ann' }))).properties).toEqual(['to']);
});

test('a failure or a view stops no other index, and the error lists them all', async () => {
  const fields = { a: { of: Number, unique: true }, b: { of: Number, index: true } };
  const database = t.db.client.db(t.db.databaseName);
  await t.raw('twice').insertMany([{ a: 1 }, { a: 1 }]);
  await database.createCollection('view', { viewOn: 'twice', pipeline: [] });
  try {
    const Odd = defineModel(
      { a: Number },
      { collection: 'odd', indexes: [{ keys: { a: 1 }, partial: { a: Is.not(1) } }] },
    );
    const error = await errorOf(sync(...['twice', 'view', 'fine'].map((name) => defineModel(fields, name)), Odd));
    expect([error.constructor, error.cause.code]).toEqual([DatabaseError, 11000]);
    expect(error.message.split('\n')).toEqual([
      expect.stringMatching(/"a_1" on "twice".*Remove the duplicates/),
      expect.stringMatching(/"view". It is a view/),
      expect.stringMatching(/"a_1" on "odd". A partial filter takes only/),
    ]);
    expect(await t.raw('twice').indexExists('b_1')).toBe(true);
    expect(await t.raw('fine').indexExists(['a_1', 'b_1'])).toBe(true);
    expect(await sync(defineModel({ a: Number }, 'view'))).toEqual([
      { collection: 'view', created: [], existing: [], undeclared: [] },
    ]);
  } finally {
    await database.dropCollection('view');
    await database
      .collection('system.views')
      .drop()
      .catch(() => {});
  }
});

test.each([{ promoteValues: false }, { raw: true }, { useBigInt64: true }])('a client with %j can sync', (options) =>
  withClient(options, async (client) => {
    const collection = Object.keys(options)[0]!;
    const run = (unique: boolean) =>
      syncModels(client, t.db.databaseName, [defineModel({ a: { of: Number, index: true, unique } }, collection)]);
    expect(await run(false)).toEqual([{ collection, created: ['a_1'], existing: [], undeclared: [] }]);
    expect(await run(false)).toEqual([{ collection, created: [], existing: ['a_1'], undeclared: [] }]);
    expect((await errorOf(run(true))).message).toMatch(/Drop it yourself/);
  }),
);

test.each(['new', 'synced'])(
  'under the strict Stable API, optional unique fields of a %s collection are indexed',
  (name) =>
    withClient({ serverApi: { version: '1', strict: true } }, async (client) => {
      const optional = { of: String, unique: true, omitempty: true };
      const Guest = defineModel({ mail: { ...optional, name: 'm' }, cars: [defineModel({ plate: optional })] }, name);
      if (name === 'synced') await sync(Guest);
      await syncModels(client, t.db.databaseName, [Guest]);
      const strict = client.db(t.db.databaseName).collection(name);
      expect(await indexesUsed(strict, { m: 'a' })).toEqual(['m_1_exists']);
      expect(await indexesUsed(strict, { 'cars.plate': 'a' })).toEqual(['cars.plate_1_exists']);

      const guests = await t.repository(Guest);
      await guests.insert([{ mail: 'a' }, { cars: [{ plate: 'x' }, {}] }, { cars: [{ plate: 'y' }, {}] }]);
      expect((await errorOf(guests.insert({ mail: 'a' }))).properties).toEqual(['mail']);
      expect((await errorOf(guests.insert({ cars: [{ plate: 'x' }] }))).properties).toEqual(['cars.plate']);
    }),
);
