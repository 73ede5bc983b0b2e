import { MongoClient } from 'mongodb';
import { ConnectionError, type CallOptions } from 'repoplan';
import { account, Account, entry, useBank } from '../support/bank';
import { collect, defineRepository, errorOf } from '../support/database';

const bank = useBank();

const CONNECTION: CallOptions = {
  readPreference: 'primaryPreferred',
  readConcern: 'majority',
  writeConcern: { w: 1, journal: true },
};
const REPOSITORY: CallOptions = {
  readPreference: 'nearest',
  readConcern: 'available',
  writeConcern: { w: 'majority', wtimeoutMS: 20_000 },
};
const CALL: CallOptions = {
  readPreference: 'secondaryPreferred',
  readConcern: { level: 'local' },
  writeConcern: { w: 1 },
};
const NAMES = ['findByOwner', 'bulkInsertOneDeleteManyAll', 'transactionInsertOneDeleteManyAll'];

async function open(connection: CallOptions, options: CallOptions): Promise<any> {
  const repository = defineRepository(Account, NAMES, options);
  const { db } = await bank.open({ ...connection, repositories: [repository] });
  return Object.assign(db.get(repository) as object, { db });
}

/** The settings of each command sent since the last look. */
function settings(): unknown[] {
  return bank.commands.splice(0).map(({ command }) => {
    const { $readPreference, readConcern, writeConcern } = command;
    return { mode: $readPreference?.mode, level: readConcern?.level, write: writeConcern };
  });
}

test.each([
  ['connection', {}, undefined, 'primaryPreferred', 'majority', { w: 1, j: true }],
  ['repository', REPOSITORY, undefined, 'nearest', 'available', { w: 'majority', wtimeout: 20_000 }],
  ['call', REPOSITORY, CALL, 'secondaryPreferred', 'local', { w: 1 }],
])("the %s's settings reach every kind of command", async (_level, options, call, mode, level, write) => {
  const all = await open(CONNECTION, options);
  await all.findByOwner('a', call);
  await all.findOne({}, call);
  await all.page({}, call);
  await all.scroll({}, call);
  await all.count({}, call);
  await all.exists({}, call);
  await all.aggregate([], call);
  await collect(all.stream({}, call));
  expect(settings()).toEqual(Array(8).fill({ mode, level }));

  const ann = account('ann');
  await all.insert(ann, call);
  await all.save(ann, call);
  await all.insert([account('b')], call);
  await all.updateMany({}, { balance: 1 }, call);
  await all.deleteById(ann.id, call);
  await all.bulk().insert(account('c')).execute(call);
  await all.importAll([account('d')], call);
  await all.bulkInsertOneDeleteManyAll(account('e'), call);
  expect(settings()).toEqual(Array(9).fill({ write }));

  await all.transactionInsertOneDeleteManyAll(account('f'), call);
  expect(settings()).toEqual([{ level: 'snapshot' }, {}, { write: { wtimeout: 10_000, ...write } }]);
});

test('each setting is inherited by itself', async () => {
  const all = await open(CONNECTION, { readConcern: 'local', readPreference: undefined });
  await all.count({}, { writeConcern: { w: 1 }, readConcern: undefined });
  expect(settings()).toEqual([{ mode: 'primaryPreferred', level: 'local' }]);
});

test("a transaction runs on the primary with its own concerns, whatever its calls' settings", async () => {
  const all = await open(CONNECTION, REPOSITORY);
  const work = async () => {
    await all.count({}, CALL);
    await collect(all.stream());
    await all.bulk().deleteMany({}).execute(CALL);
  };
  await all.db.transaction(work);
  expect(settings()).toEqual([{ level: 'snapshot' }, {}, {}, { write: { w: 1, j: true, wtimeout: 10_000 } }]);
  await all.db.transaction(work, {
    readConcern: 'local',
    writeConcern: { w: 1, wtimeoutMS: 9000 },
    maxCommitTimeMS: 8000,
  });
  expect(bank.sent('commitTransaction')[0]!.maxTimeMS).toBe(8000);
  expect(settings()).toEqual([{ level: 'local' }, {}, {}, { write: { w: 1, wtimeout: 9000 } }]);
});

test('a commit waits for a majority by default', async () => {
  await bank.db.transaction(() => bank.entries.insert(entry()));
  expect(bank.sent('commitTransaction')[0]!.writeConcern.w).toBe('majority');
});

test.each([
  { readPreference: 'secondry' },
  { readConcern: 'strong' },
  { writeConcern: { w: 0 } },
  { writeConcern: 'majority' },
])('%j is refused at every level', async (bad: any) => {
  expect(await errorOf(bank.open(bad))).toMatchObject({ code: 'ARGUMENT' });
  expect(await errorOf(() => defineRepository(Account, [], bad))).toMatchObject({ code: 'DEFINITION' });
  expect(await errorOf(bank.accounts.count({}, bad))).toMatchObject({ code: 'ARGUMENT' });
});

test('a stream whose client is closed under it throws, and does not just end', async () => {
  await bank.entries.insert([entry(1), entry(2), entry(3)]);
  const client = new MongoClient(bank.uri);
  const { entries } = await bank.open({ client });
  const iterator = entries.stream({}, { batchSize: 1 })[Symbol.asyncIterator]();
  await iterator.next();
  await client.close();
  expect(await errorOf(iterator.next())).toBeInstanceOf(ConnectionError);
});
