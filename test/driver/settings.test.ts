import { execFileSync } from 'node:child_process';
import { MongoClient, ObjectId } from 'mongodb';
import { MongoMemoryReplSet } from 'mongodb-memory-server';
import { Is } from 'repoplan';
import { account, entry, useBank } from '../support/bank';
import { errorOf } from '../support/database';
import { describeUnless } from '../support/server';

const bank = useBank();
const NAMES_THE_FIX = { code: 'TRANSACTION', message: expect.stringContaining("readConcern: 'local'") };

describe('w=0', () => {
  const uri = () => `${bank.uri}${bank.uri.includes('?') ? '&' : '?'}w=0`;

  test.each<[string, () => object]>([
    ['the URI', () => ({ uri: uri() })],
    ['clientOptions.w', () => ({ uri: bank.uri, clientOptions: { w: 0 } })],
    ['clientOptions.writeConcern', () => ({ uri: bank.uri, clientOptions: { writeConcern: { w: 0 } } })],
    ['a client', () => ({ client: new MongoClient(uri()) })],
    ['the URI, under a write concern without w', () => ({ uri: uri(), writeConcern: { wtimeoutMS: 100 } })],
    ['text', () => ({ writeConcern: { w: '0' } })],
  ])('is refused in %s', async (_name, options) => {
    expect(await errorOf(bank.open(options()))).toMatchObject({
      code: 'ARGUMENT',
      message: expect.stringMatching(/write concern/),
    });
  });

  test("gives way to the connection's write concern", async () => {
    const { db, accounts } = await bank.open({ uri: uri(), writeConcern: { w: 1 } });
    await db.transaction(() => accounts.insert(account('ann')));
    for (const writeConcern of [undefined, {}, { wtimeoutMS: 5000 }]) {
      expect((await errorOf(accounts.insert(account('ann'), { writeConcern }))).code).toBe('DUPLICATE_KEY');
      expect((await errorOf(accounts.insert([account('ann')], { writeConcern }))).code).toBe('BULK');
    }
  });
});

/** A bank in a database of its own, with one collection made beforehand. */
async function bankWith(collection: string, options: object) {
  const database = `${bank.database}_${collection}`;
  await bank.client.db(database).dropDatabase();
  await bank.client.db(database).createCollection(collection, options);
  return bank.open({ database });
}

test('a capped collection in a transaction is read, or fails once and names the read concern that works', async () => {
  const { db, entries } = await bankWith('entries', { capped: true, size: 4096 });
  await entries.insert(entry());
  const read = jest.fn((options?: object) => entries.count({}, options));
  const raw = jest.fn(({ session }) => entries.collection.findOne({}, { session }));
  const own = () =>
    db.client.withSession((session) => session.withTransaction(() => read({ session }), { readConcern: 'snapshot' }));
  const outcomes = [];
  for (const work of [() => db.transaction(() => read()), () => db.transaction(raw), own])
    outcomes.push(await work().catch((error) => error));
  const [major] = (await db.client.db().admin().serverInfo()).versionArray;
  expect(outcomes).toMatchObject(major < 8 ? Array(3).fill(NAMES_THE_FIX) : [1, { _id: expect.anything() }, 1]);
  expect([read.mock.calls.length, raw.mock.calls.length]).toEqual([2, 1]);
  expect(await db.transaction(() => read(), { readConcern: 'local' })).toBe(1);
});

const binary = process.env.MONGOMS_SYSTEM_BINARY;
const version =
  binary && /db version v(6\.[\d.]+)/.exec(execFileSync(binary, ['--version'], { encoding: 'utf8' }))?.[1];
describeUnless(!version && 'it needs a mongod 6 of its own', 'the storage engine ephemeralForTest', () => {
  test('names the read concern that works', async () => {
    const replSet = { ip: '127.0.0.1', storageEngine: 'ephemeralForTest' } as const;
    const server = await MongoMemoryReplSet.create({ binary: { systemBinary: binary, version }, replSet });
    try {
      const { db, entries } = await bank.open({ uri: server.getUri() });
      const works = [() => entries.count(), () => entries.insert([entry()]), () => entries.importAll([entry()])];
      for (const work of works as (() => Promise<unknown>)[]) {
        for (const readConcern of [undefined, 'majority'] as const)
          expect(await errorOf(db.transaction(work, { readConcern }))).toMatchObject(NAMES_THE_FIX);
        await db.transaction(work, { readConcern: 'local' });
      }
      expect(await entries.count()).toBe(2);
      await db.close();
    } finally {
      await server.stop();
    }
  });
});

test('a duplicate in a clustered collection has its properties, and a version conflict is one', async () => {
  const { db, accounts } = await bankWith('accounts', { clusteredIndex: { key: { _id: 1 }, unique: true } });
  await db.syncIndexes();
  const twin = { ...account('bob'), id: new ObjectId() };
  await accounts.insert({ ...twin, owner: ' index: x_1 dup key: { x: 1' });
  expect((await errorOf(accounts.insert(twin))).properties).toEqual(['id']);
  expect((await errorOf(accounts.insert([twin]))).failed[0].error.properties).toEqual(['id']);
  expect((await errorOf(accounts.insert(account(' index: x_1 dup key: { x: 1')))).properties).toEqual(['owner']);
  expect((await errorOf(accounts.save(twin))).code).toBe('VERSION_CONFLICT');
});

test('a pattern that is too long for this server is an ArgumentError, and an invalid one is not', async () => {
  const owner = Is.regex('[a-z]'.repeat(6000));
  const tooLong = { code: 'ARGUMENT', message: expect.stringContaining('too long for this server') };
  expect(await errorOf(bank.accounts.find({ owner }))).toMatchObject(tooLong);
  expect((await errorOf(bank.accounts.bulk().deleteMany({ owner }).execute())).failed[0].error).toMatchObject(tooLong);
  expect((await errorOf(bank.accounts.find({ owner: Is.regex('(') }))).code).toBe('DATABASE');
  const [major] = (await bank.db.client.db().admin().serverInfo()).versionArray;
  const long = await bank.accounts.find({ owner: Is.regex('a'.repeat(17_000)) }).catch((error) => error);
  expect(long).toMatchObject(major === 7 ? tooLong : []);
});
