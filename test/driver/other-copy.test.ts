import { Test } from '@nestjs/testing';
import * as ours from 'mongodb';
import * as driver6 from 'mongodb6';
import mongoose from 'mongoose';
import { connect } from 'repoplan';
import { RepoplanModule } from 'repoplan/nest';
import { account, entry, QUICK_RECOVERY, useBank, type Bank } from '../support/bank';
import { collect, errorOf } from '../support/database';
import { describeWithOwnServer, failCommand, sharedUri } from '../support/server';

const CONFLICT = { errorCode: 112, errorLabels: ['TransientTransactionError'] };

describeWithOwnServer("Mongoose's client, from its own copy of the driver", () => {
  const bank = useBank({});
  const sent: Record<string, any>[] = [];
  let connection: mongoose.Connection;
  let client: any;
  let other: Bank;
  const fail = (command: string, data: object, times = 1) =>
    failCommand(bank.client, { failCommands: [command], ...data }, { times });

  beforeAll(async () => {
    const options: object = { monitorCommands: true, ...QUICK_RECOVERY };
    connection = await mongoose.createConnection(bank.uri, options).asPromise();
    client = connection.getClient().on('commandStarted', ({ command }) => sent.push(command));
    expect(client).not.toBeInstanceOf(ours.MongoClient);
  });
  beforeEach(async () => {
    other = await bank.open({ client });
    sent.length = 0;
  });
  afterAll(() => connection.close());

  test('writes, reads and streams', async () => {
    const ann = await other.accounts.save(account('ann'));
    expect(await other.accounts.findById(new mongoose.Types.ObjectId(String(ann.id)) as any)).toEqual(ann);
    expect(await collect(other.accounts.stream({}))).toEqual([ann]);
  });

  test('creates indexes in a new database', async () => {
    const { db } = await bank.open({ client, database: `${bank.database}_new` });
    expect(await db.syncIndexes()).toContainEqual(expect.objectContaining({ created: ['owner_name_1'] }));
  });

  test('a duplicate and a stale version have their errors', async () => {
    const ann = await other.accounts.save(account('ann'));
    expect(await errorOf(other.accounts.insert(account('ann')))).toMatchObject({
      code: 'DUPLICATE_KEY',
      properties: ['owner'],
    });
    expect((await errorOf(other.accounts.save({ ...ann, version: undefined }))).code).toBe('VERSION_CONFLICT');
  });

  test('a bulk lists what was written', async () => {
    const error = await errorOf(other.accounts.insert(['a', 'b', 'a', 'c'].map((owner) => account(owner))));
    expect([error.written, error.failed[0].error.code, error.untried]).toEqual([[0, 1], 'DUPLICATE_KEY', [3]]);
    expect(await bank.balances()).toEqual({ a: 100, b: 100 });
  });

  test.each([
    ['a dropped connection', { closeConnection: true }],
    ['an unmet write concern', { writeConcernError: { code: 64, errmsg: 'waiting timed out' } }],
  ])('after %s the outcome is unknown', async (_name, fault) => {
    await fail('insert', fault, 4);
    expect(await errorOf(other.entries.insert(entry()))).toMatchObject({ code: 'DATABASE', outcomeUnknown: true });
    expect((await errorOf(other.entries.insert([entry(), entry()]))).unknown).toEqual([0, 1]);
  });

  test.each([
    ['insert', CONFLICT, 1],
    ['insert', { closeConnection: true }, 1],
    ['commitTransaction', { closeConnection: true }, 3],
  ])('a transaction lands once although its %s meets %j', async (command, fault, times) => {
    await fail(command, fault, times);
    await other.db.transaction(() => other.entries.insert([entry()]));
    expect(await bank.entries.count()).toBe(1);
  });

  test("the driver's own calls and its own withTransaction are retried", async () => {
    await fail('insert', CONFLICT);
    await other.db.transaction(({ session }) => other.entries.collection.insertOne({}, { session }));
    await fail('insert', CONFLICT);
    await connection.transaction((session: any) => other.entries.insert(entry(), { session }));
    expect(await bank.entries.count()).toBe(2);
  });

  test('a caught duplicate dooms its transaction, with no retry', async () => {
    await bank.accounts.insert(account('ann'));
    const work = jest.fn(() => other.accounts.insert(account('ann')).catch(() => undefined));
    expect([(await errorOf(other.db.transaction(work))).code, work.mock.calls.length]).toEqual(['TRANSACTION', 1]);
  });

  test('a policy retries a read', async () => {
    const { entries } = await bank.open({ client, policy: { retry: { attempts: 2, delayMS: 0 } } });
    await fail('find', { closeConnection: true }, 2);
    expect(await entries.find({})).toEqual([]);
  });

  test.each([
    ['ours', ours],
    ['version 6', driver6],
  ])('takes the concerns of another copy: %s', async (_name, driver: any) => {
    const readPreference = new driver.ReadPreference('nearest', undefined, { maxStalenessSeconds: 120 });
    const concerns = {
      readPreference,
      readConcern: new driver.ReadConcern('majority'),
      writeConcern: new driver.WriteConcern(1, 900),
    };
    const concerned = await bank.open({ client, ...concerns });
    for (const [{ entries }, options] of [
      [concerned, {}],
      [other, concerns],
    ] as const) {
      sent.length = 0;
      await entries.insert(entry(), options);
      await entries.find({}, options);
      expect(sent).toMatchObject([
        { writeConcern: { w: 1, wtimeout: 900 } },
        { readConcern: { level: 'majority' }, $readPreference: { mode: 'nearest', maxStalenessSeconds: 120 } },
      ]);
    }
    sent.length = 0;
    await concerned.db.transaction(() => concerned.entries.find({}));
    expect(sent).toMatchObject([{ readConcern: { level: 'snapshot' } }, { writeConcern: { w: 1, wtimeout: 900 } }]);
  });

  test('a pipeline with a value of another major version of bson is refused as an argument', async () => {
    const error = await errorOf(other.entries.aggregate([{ $match: { _id: new driver6.ObjectId() } }]));
    expect(error).toMatchObject({
      code: 'ARGUMENT',
      message: expect.stringContaining('another major version of bson'),
    });
  });
});

describe('a client whose bson cannot take our values', () => {
  test.each([
    ['connect', connect],
    ['NestJS', (options: object) => Test.createTestingModule({ imports: [RepoplanModule.forRoot(options)] }).compile()],
  ])('is refused by %s, and stays usable', async (_name, open) => {
    const client = await driver6.MongoClient.connect(sharedUri());
    try {
      const error = await errorOf(open({ client: client as any, database: 'unused' }));
      expect(error).toMatchObject({
        code: 'ARGUMENT',
        message: expect.stringMatching(/bson 6.*bson 7.*same major version/),
      });
      expect(await client.db('admin').command({ ping: 1 })).toMatchObject({ ok: 1 });
    } finally {
      await client.close();
    }
  });
});
