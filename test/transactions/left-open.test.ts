import { MongoClient, type ClientSession } from 'mongodb';
import { warningsOf } from '../policy/support';
import { account, entry, QUICK_RECOVERY, useBank } from '../support/bank';
import { errorOf } from '../support/database';
import { describeWithOwnServer, failCommand, type FailPointMode } from '../support/server';

const TRANSIENT = { errorCode: 24, errorLabels: ['TransientTransactionError'] };
const DROPPED = { closeConnection: true };

// One that is left open holds its documents for a minute, and every rival runs out of attempts.
describeWithOwnServer('a transaction that does not commit', () => {
  const bank = useBank({});
  // A client of its own: reusing the transaction's session would end it by chance.
  let observer: MongoClient;
  beforeAll(() => void (observer = new MongoClient(bank.uri)));
  afterEach(() => observer.db('admin').command({ killAllSessions: [] }));
  afterAll(() => observer.close());

  const fail = (commands: string[], data: object, mode?: FailPointMode) =>
    failCommand(observer, { failCommands: commands, ...data }, mode);
  const openOnServer = async () => (await observer.db('admin').command({ serverStatus: 1 })).transactions.currentOpen;
  const write = async () => {
    await bank.accounts.insert(account('ann'));
    await bank.accounts.updateMany({}, { balance: 1 });
  };
  const writeAndThrow = async () => {
    await write();
    throw new Error('no');
  };

  describe('is ended on the server', () => {
    test.each<[string, string[], object, FailPointMode]>([
      ['its commit meets a transient error', ['commitTransaction'], TRANSIENT, 'alwaysOn'],
      ['a statement meets a transient error', ['update'], TRANSIENT, 'alwaysOn'],
      ['a statement and the abort are dropped', ['update', 'abortTransaction'], DROPPED, 'alwaysOn'],
      ['the commit and the first kills are dropped', ['commitTransaction', 'killSessions'], DROPPED, { times: 5 }],
    ])('when %s', async (_name, commands, data, mode) => {
      await fail(commands, data, mode);
      expect((await errorOf(bank.db.transaction(write, { maxAttempts: 1 }))).code).toBe('TRANSACTION');
      expect([await openOnServer(), await bank.balances()]).toEqual([0, {}]);
    });

    test('when its callback throws and the abort is dropped', async () => {
      await fail(['abortTransaction'], DROPPED);
      await expect(bank.db.transaction(writeAndThrow)).rejects.toThrow(/^no$/);
      expect([await openOnServer(), await bank.balances()]).toEqual([0, {}]);
    });

    test("when it holds only the driver's own writes, and the abort is dropped", async () => {
      await fail(['abortTransaction'], DROPPED);
      const work = async ({ session }: { session: ClientSession }) => {
        await bank.raw('entries').insertOne({}, { session });
        throw new Error('no');
      };
      await expect(bank.db.transaction(work)).rejects.toThrow(/^no$/);
      expect(await openOnServer()).toBe(0);
    });

    test("in the caller's session, which stays usable and keeps its cluster time", async () => {
      await bank.accounts.insert([account('a'), account('b')]);
      await bank.client.withSession(async (session) => {
        await fail(['abortTransaction'], DROPPED);
        // Too large to send, so the server does not end the transaction by itself.
        await errorOf(bank.accounts.move(-1, 'a', 1, 'b', entry(1, 'x'.repeat(20_000_000)), { session }));
        expect([bank.sent('update').length, await openOnServer()]).toEqual([2, 0]);
        expect(session.clusterTime).toBeDefined();
        await bank.accounts.move(-1, 'a', 1, 'b', entry(), { session });
        expect(await bank.balances()).toEqual({ a: 99, b: 101 });
      });
    });
  });

  test('gives its error when the server takes neither an abort nor a kill', async () => {
    await fail(['abortTransaction', 'killSessions'], DROPPED);
    const warnings = await warningsOf(() => expect(bank.db.transaction(writeAndThrow)).rejects.toThrow(/^no$/));
    expect([await openOnServer(), warnings.length]).toEqual([1, 1]);
  });

  describe('under the strict Stable API, which has no killSessions', () => {
    const clientOptions = { serverApi: { version: '1', strict: true }, ...QUICK_RECOVERY } as const;

    test.each<[string, string[], object, FailPointMode]>([
      ['its commit meets a transient error', ['commitTransaction'], TRANSIENT, 'alwaysOn'],
      ['the commit and the first aborts are dropped', ['commitTransaction', 'abortTransaction'], DROPPED, { times: 4 }],
      ['a statement and the first aborts are dropped', ['update', 'abortTransaction'], DROPPED, { times: 4 }],
    ])('is ended when %s', async (_name, commands, data, mode) => {
      const { db, accounts } = await bank.open({ uri: bank.uri, clientOptions });
      await fail(commands, data, mode);
      const work = () => accounts.insert(account('ann')).then(() => accounts.updateMany({}, { balance: 1 }));
      expect((await errorOf(db.transaction(work, { maxAttempts: 1 }))).code).toBe('TRANSACTION');
      expect([await openOnServer(), await bank.balances()]).toEqual([0, {}]);
    });

    test('stays committed when only the confirmation failed, with no warning', async () => {
      const { db, accounts } = await bank.open({ uri: bank.uri, clientOptions });
      await fail(['commitTransaction'], { writeConcernError: { code: 64, errmsg: 'waiting timed out' } });
      const warnings = await warningsOf(async () => {
        const error = await errorOf(db.transaction(() => accounts.insert(account('ann')), { maxAttempts: 1 }));
        expect(error.outcomeUnknown).toBe(true);
      });
      expect([warnings, await bank.balances()]).toEqual([[], { ann: 100 }]);
    });
  });

  test('is reported, once for each client, when the server refuses to end it', async () => {
    const { db, accounts } = await bank.open({ uri: bank.uri });
    await fail(['commitTransaction', 'killSessions'], { errorCode: 13 });
    const warnings = await warningsOf(async () => {
      for (const owner of ['ann', 'bob']) await errorOf(db.transaction(() => accounts.insert(account(owner))));
    });
    expect(warnings).toEqual([expect.stringMatching(/could not be ended on the server/)]);
  });

  describe('kills no session', () => {
    test('when the abort is answered', async () => {
      await errorOf(bank.db.transaction(writeAndThrow));
      await errorOf(bank.db.transaction(() => write().then(write)));
      expect([bank.sent('abortTransaction').length, bank.sent('killSessions')]).toEqual([2, []]);
    });

    test('when it has sent nothing', async () => {
      await errorOf(bank.db.transaction(({ session }) => Promise.reject(new Error(String(session.hasEnded)))));
      await errorOf(bank.db.transaction(() => bank.accounts.insert([]).then(() => Promise.reject(new Error('no')))));
      expect(bank.commands).toEqual([]);
    });

    test.each([true, false])(
      "of the caller's with an open cursor (causalConsistency: %s)",
      async (causalConsistency) => {
        await bank.accounts.insert([account('a'), account('b'), account('c')]);
        const taken = entry();
        await bank.entries.insert(taken);
        await bank.client.withSession({ causalConsistency }, async (session) => {
          const codes = [];
          for await (const { owner_name } of bank.raw('accounts').find({}, { session, batchSize: 1 })) {
            codes.push((await errorOf(bank.accounts.move(-1, owner_name, 1, 'b', taken, { session }))).code);
          }
          expect(codes).toEqual(['DUPLICATE_KEY', 'DUPLICATE_KEY', 'DUPLICATE_KEY']);
        });
      },
    );
  });
});
