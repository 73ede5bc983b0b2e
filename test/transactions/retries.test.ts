import { MongoError } from 'mongodb';
import { CancelledError, TimeoutError, TransactionError, type Transaction } from 'repoplan';
import { account, entry, QUICK_RECOVERY, useBank, type Bank } from '../support/bank';
import { collect, errorOf } from '../support/database';
import { startLossyProxy, type LossyProxy } from '../support/lossy-proxy';
import { clearFailPoints, describeWithOwnServer, failCommand, type FailPointMode } from '../support/server';

const TRANSIENT = { errorCode: 112, errorLabels: ['TransientTransactionError'] };
const UNCONFIRMED = { writeConcernError: { code: 64, errmsg: 'timed out', errInfo: { wtimeout: true } } };

describeWithOwnServer('a transaction under faults', () => {
  const bank = useBank({});
  const fail = (command: string, data: object, mode?: FailPointMode) =>
    failCommand(bank.client, { failCommands: [command], ...data }, mode);

  /** A callback that adds an account and an entry, and has a hook. */
  function subject({ accounts, entries }: Bank = bank) {
    const [ann, hook] = [account('ann'), jest.fn()];
    const work = jest.fn(async (transaction: Transaction) => {
      expect({ ...ann }).toEqual({ owner: 'ann', balance: 100 });
      await accounts.insert(ann);
      transaction.afterCommit(hook);
      await accounts.save(ann);
      await entries.bulk().insert(entry()).deleteMany({ serial: 2 }).execute();
      await collect(entries.stream());
    });
    const expectDoneOnce = async (attempts: number) => {
      expect([work.mock.calls.length, hook.mock.calls.length, await bank.entries.count()]).toEqual([attempts, 1, 1]);
      expect(await bank.accounts.find()).toEqual([ann]);
      expect(ann.version).toBe(2);
    };
    return { ann, hook, work, expectDoneOnce };
  }

  describe('is retried from a clean start', () => {
    test.each([
      ...['insert', 'update', 'delete', 'find'].flatMap((command) => [
        [command, TRANSIENT] as const,
        [command, { closeConnection: true }] as const,
      ]),
      ['commitTransaction', { ...TRANSIENT, errorCode: 251 }] as const,
    ])('after %s meets %j', async (command, data) => {
      const { work, expectDoneOnce } = subject();
      await fail(command, data, { times: 1 });
      await bank.db.transaction(work);
      await expectDoneOnce(2);
    });

    test('when several connections drop at once, although the driver labels only the first error', async () => {
      const insertAll = () =>
        Promise.all([1, 2, 3].map((serial) => bank.db.transaction(() => bank.entries.insert(entry(serial)))));
      await insertAll();
      await fail('insert', { blockConnection: true, blockTimeMS: 100, closeConnection: true }, { times: 3 });
      await insertAll();
      expect(await bank.entries.count()).toBe(6);
    });

    test('when the callback swallows or wraps the transient error', async () => {
      await fail('insert', TRANSIENT, { times: 2 });
      const handlers = [() => undefined, () => Promise.reject(new Error('wrapped'))];
      await bank.db.transaction(() => bank.accounts.insert(account('ann')).catch(handlers.shift()));
      expect([await bank.balances(), bank.sent('insert').length]).toEqual([{ ann: 100 }, 3]);
    });

    test("after a transient error of the driver's own call", async () => {
      await fail('insert', TRANSIENT, { times: 1 });
      await bank.db.transaction(({ session }) => bank.raw('entries').insertOne({}, { session }));
      expect([await bank.entries.count(), bank.sent('insert').length]).toEqual([1, 2]);
    });

    test('as a whole when a joined call fails', async () => {
      const { work, expectDoneOnce } = subject();
      const outer = jest.fn(() => bank.db.transaction(work));
      await fail('update', TRANSIENT, { times: 1 });
      await bank.db.transaction(outer);
      await expectDoneOnce(2);
      expect(outer).toHaveBeenCalledTimes(2);
    });
  });

  describe('gives up', () => {
    test("after maxAttempts, with the driver's error and labels", async () => {
      const { ann, hook, work } = subject();
      await fail('update', TRANSIENT);
      const error = await errorOf(bank.db.transaction(work, { maxAttempts: 3 }));
      expect(error).toBeInstanceOf(TransactionError);
      expect(error.cause).toBeInstanceOf(MongoError);
      expect(error).toMatchObject({ outcomeUnknown: false, errorLabels: TRANSIENT.errorLabels, cause: { code: 112 } });
      expect([work.mock.calls.length, hook.mock.calls.length, ann.id, await bank.balances()]).toEqual([
        3,
        0,
        undefined,
        {},
      ]);
    });

    test('after retryForMS', async () => {
      await fail('update', TRANSIENT);
      const error = await errorOf(bank.db.transaction(subject().work, { retryForMS: 100, maxAttempts: 1e9 }));
      expect(error.message).toMatch(/gave up after/);
    });

    test('at once after any other error', async () => {
      const { work } = subject();
      await fail('update', { errorCode: 2 });
      expect(await errorOf(bank.db.transaction(work))).toMatchObject({ code: 'DATABASE', outcomeUnknown: false });
      expect(work).toHaveBeenCalledTimes(1);
    });
  });

  describe('whose commit is not confirmed', () => {
    test.each([
      UNCONFIRMED,
      TRANSIENT,
      { closeConnection: true },
      { errorCode: 91, errorLabels: ['RetryableWriteError'] },
    ])('repeats the commit and not the callback: %j', async (data) => {
      const { work, expectDoneOnce } = subject();
      await fail('commitTransaction', data, { times: 3 });
      await bank.db.transaction(work);
      await expectDoneOnce(1);
      expect(bank.sent('commitTransaction')).toHaveLength(4);
    });

    test('says in the end that the outcome is unknown, keeps the ids and runs no hook', async () => {
      const { ann, hook, work } = subject();
      await fail('commitTransaction', UNCONFIRMED);
      const error = await errorOf(bank.db.transaction(work, { maxAttempts: 3 }));
      expect(error).toMatchObject({ code: 'TRANSACTION', outcomeUnknown: true });
      expect(error.hasErrorLabel('UnknownTransactionCommitResult')).toBe(true);
      expect([work.mock.calls.length, hook.mock.calls.length, bank.sent('commitTransaction').length]).toEqual([
        1, 0, 3,
      ]);
      expect(await bank.accounts.getById(ann.id)).toEqual(ann);
    });

    test('is not labelled as safe to run again', async () => {
      await fail('commitTransaction', TRANSIENT);
      const error = await errorOf(bank.db.transaction(subject().work, { maxAttempts: 2 }));
      expect(error).toMatchObject({ outcomeUnknown: true, errorLabels: [], cause: { code: 112 } });
    });

    test.each([{ closeConnection: true }, { errorCode: 50 }, { errorCode: 8 }])(
      'holds no document afterwards: %j',
      async (data) => {
        await fail('commitTransaction', data);
        expect((await errorOf(bank.db.transaction(subject().work, { maxAttempts: 1 }))).outcomeUnknown).toBe(true);
        await clearFailPoints(bank.client);
        await bank.db.transaction(subject().work, { maxAttempts: 1 });
        expect(await bank.entries.count()).toBe(1);
      },
    );

    test('is unknown when the write concern cannot be met', async () => {
      const error = await errorOf(bank.db.transaction(subject().work, { writeConcern: { w: 5 } }));
      expect([error.outcomeUnknown, await bank.balances()]).toEqual([true, { ann: 100 }]);
    });
  });

  describe('whose answers are lost on the way back', () => {
    let proxy: LossyProxy;
    let far: Bank;
    beforeEach(async () => {
      proxy = await startLossyProxy(bank.uri);
      far = await bank.open({ uri: proxy.uri, clientOptions: { ...QUICK_RECOVERY, serverSelectionTimeoutMS: 5000 } });
    });
    afterEach(async () => {
      await far.db.close();
      await proxy.stop();
    });

    test('commits once', async () => {
      const { work, expectDoneOnce } = subject(far);
      proxy.loseAnswers('commitTransaction', 3);
      await far.db.transaction(work);
      await expectDoneOnce(1);
      expect(proxy.lost).toBe(3);
    });

    test("commits once when the driver's own repeat of the commit meets a transient error", async () => {
      const watched = await bank.open({ uri: proxy.uri, clientOptions: { ...QUICK_RECOVERY, monitorCommands: true } });
      const cleared: Promise<void>[] = [];
      watched.db.client.on('commandFailed', ({ failure }) => {
        if (failure.name === 'MongoServerError') cleared.push(clearFailPoints(bank.client));
      });
      await fail('commitTransaction', TRANSIENT, { skip: 1 });
      proxy.loseAnswers('commitTransaction', 1);
      await watched.db.transaction(() => watched.entries.insert(entry()));
      await Promise.all([...cleared, watched.db.close()]);
      expect([await bank.entries.count(), proxy.lost, cleared.length > 0]).toEqual([1, 1, true]);
    });

    test('is not held up by what its first statement wrote', async () => {
      const { work, expectDoneOnce } = subject(far);
      proxy.loseAnswers('insert', 1);
      await far.db.transaction(work, { maxAttempts: 2 });
      await expectDoneOnce(2);
    });
  });

  test('does not report a rollback when the server goes away after the commit', async () => {
    const proxy = await startLossyProxy(bank.uri);
    const clientOptions = { monitorCommands: true, serverSelectionTimeoutMS: 2000 };
    const far = await bank.open({ uri: proxy.uri, clientOptions });
    far.db.client.once('commandFailed', () => void proxy.stop());
    proxy.loseAnswers('commitTransaction', 1);
    const { ann, work } = subject(far);
    const error = await errorOf(far.db.transaction(work, { maxAttempts: 1 }));
    expect(error).toMatchObject({ outcomeUnknown: true, cause: { name: 'MongoServerSelectionError' } });
    expect(await bank.accounts.getById(ann.id)).toEqual(ann);
  });

  describe('in which a call is given up', () => {
    const block = (command: string) => fail(command, { blockConnection: true, blockTimeMS: 400 }, { times: 1 });
    /** Aborted as the command goes out. */
    const abortedAt = (command: string) => {
      const controller = new AbortController();
      const listener = ({ commandName }: { commandName: string }) => {
        if (commandName !== command) return;
        bank.client.off('commandStarted', listener);
        setImmediate(() => controller.abort());
      };
      bank.client.on('commandStarted', listener);
      return controller.signal;
    };

    test.each<[string, string, (on: Bank, options: object) => Promise<unknown>]>([
      ['a write', 'update', (on, options) => on.accounts.updateMany({}, { balance: 1 }, options)],
      ['a read', 'find', (on, options) => on.accounts.find({}, options)],
      ['a stream', 'find', (on, options) => collect(on.accounts.stream({}, options))],
      ['a bulk', 'delete', (on, options) => on.entries.bulk().deleteMany({}).insert(entry()).execute(options)],
    ])('rolls back after %s is timed out or cancelled, even if that is caught', async (_name, command, call) => {
      for (const Expected of [TimeoutError, CancelledError]) {
        const other = await bank.open();
        await block(command);
        const ann = account('ann');
        const work = jest.fn(async () => {
          await other.accounts.insert(ann);
          await errorOf(call(other, Expected === TimeoutError ? { timeoutMS: 50 } : { signal: abortedAt(command) }));
        });
        const error = await errorOf(other.db.transaction(work));
        expect(error.cause).toBeInstanceOf(Expected);
        expect([error.outcomeUnknown, error.cause.outcomeUnknown, ann.id]).toEqual([false, false, undefined]);
        // Closing waits for the statement that was left behind.
        await other.db.close();
        expect([work.mock.calls.length, await bank.balances(), await bank.entries.count()]).toEqual([1, {}, 0]);
      }
    });

    test('a named transaction that times out before its commit rolls back', async () => {
      await bank.accounts.insert([account('a'), account('b')]);
      const other = await bank.open();
      await block('insert');
      const record = entry();
      const error = await errorOf(other.accounts.move(-1, 'a', 1, 'b', record, { timeoutMS: 100 }));
      expect(error).toMatchObject({ code: 'TIMEOUT', outcomeUnknown: false });
      await other.db.close();
      expect([await bank.balances(), record.id, bank.sent('commitTransaction')]).toEqual([
        { a: 100, b: 100 },
        undefined,
        [],
      ]);
    });

    test('a named transaction that is cancelled during its commit has an unknown outcome', async () => {
      await bank.accounts.insert([account('a'), account('b')]);
      const other = await bank.open();
      await block('commitTransaction');
      const record = entry();
      const error = await errorOf(
        other.accounts.move(-1, 'a', 1, 'b', record, { signal: abortedAt('commitTransaction') }),
      );
      expect(error).toMatchObject({ code: 'CANCELLED', outcomeUnknown: true });
      await other.db.close();
      expect([await bank.balances(), await bank.entries.getById(record.id)]).toEqual([{ a: 99, b: 101 }, record]);
    });
  });
});

describeWithOwnServer('a standalone server', () => {
  const bank = useBank({ standalone: true });

  test.each<[string, () => Promise<unknown>]>([
    ['insert', () => bank.accounts.insert(account('ann'))],
    ['insert of a list', () => bank.accounts.insert([account('ann')])],
    ['update', () => bank.accounts.updateMany({}, { balance: 1 })],
    ['delete', () => bank.accounts.deleteOne({})],
    ['find', () => bank.accounts.find()],
    ['count', () => bank.accounts.count()],
    ['aggregate', () => bank.accounts.aggregate([])],
    ['stream', () => collect(bank.accounts.stream())],
    ['bulk', () => bank.accounts.bulk().insert(account('ann')).execute()],
    ['import', () => bank.accounts.importAll([account('ann')])],
    ["the driver's call", () => bank.raw('accounts').insertOne({}, { session: bank.db.transactions.current!.session })],
  ])('says how to get a replica set when a transaction starts with %s', async (_name, work) => {
    const error = await errorOf(bank.db.transaction(work));
    expect(error).toBeInstanceOf(TransactionError);
    expect(error.message).toMatch(/^Transactions need a replica set.*--replSet/);
    expect(await bank.accounts.count()).toBe(0);
  });

  test('says so for a named transaction, and takes bulks', async () => {
    expect((await errorOf(bank.accounts.move(-1, 'a', 1, 'b', entry()))).message).toMatch(/need a replica set/);
    expect((await bank.accounts.bulk().insert(account('ann')).execute()).inserted).toBe(1);
  });
});
