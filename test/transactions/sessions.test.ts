import { DuplicateKeyError, TransactionError } from 'repoplan';
import { account, entry, useBank } from '../support/bank';
import { collect, errorOf } from '../support/database';

const bank = useBank();
const oops = new Error('oops');

describe("a transaction's session, given as an option", () => {
  test('joins from outside the callback, and is refused once the transaction has ended', async () => {
    const session = await bank.db.transaction(async ({ session }) => {
      await bank.db.transaction(() => bank.accounts.insert(account('ann'), { session }), { propagation: 'outside' });
      await bank.accounts.collection.insertOne({ owner_name: 'bob', balance: 1 }, { session });
      expect(await bank.balances()).toEqual({});
      return session;
    });
    expect(await errorOf(bank.accounts.insert(account('late'), { session }))).toBeInstanceOf(TransactionError);
    expect(await bank.balances()).toEqual({ ann: 100, bob: 1 });
  });

  test('does not let calls run on by themselves after the callback aborted it', async () => {
    const error = await errorOf(
      bank.db.transaction(async ({ session }) => {
        await bank.accounts.insert(account('debit'));
        await session.abortTransaction();
        await bank.accounts.insert(account('credit'));
      }),
    );
    expect(error.message).toMatch(/ended through its session/);
    expect(await bank.balances()).toEqual({});
  });
});

describe("the caller's own session", () => {
  test('beats the ambient transaction', async () => {
    const work = () =>
      bank.client
        .withSession((session) => bank.accounts.insert(account('ann'), { session }))
        .then(() => Promise.reject(oops));
    expect(await errorOf(bank.db.transaction(work))).toBe(oops);
    expect(await bank.balances()).toEqual({ ann: 100 });
  });

  test('carries a named transaction, and stays usable', async () => {
    await bank.accounts.insert([account('a'), account('b')]);
    await bank.client.withSession(async (session) => {
      await bank.accounts.move(-1, 'a', 1, 'b', entry(), { session });
      expect(bank.sent('commitTransaction').map(({ lsid }) => lsid)).toEqual([session.id]);
      expect(await bank.entries.count({}, { session })).toBe(1);
    });
  });

  test('rolls back all that ran in its transaction, Promise.all included', async () => {
    await bank.accounts.insert([account('a'), account('b')]);
    const run = bank.client.withSession((session) =>
      session.withTransaction(async () => {
        const [, , , streamed] = await Promise.all([
          bank.entries.insert(entry(), { session }),
          bank.entries.insert(entry(), { session }),
          bank.accounts.move(-1, 'a', 1, 'b', entry(), { session }),
          collect(bank.entries.stream({}, { session })),
          bank.accounts.importAll([account('c')], { session }),
        ]);
        expect(streamed.length).toBeGreaterThanOrEqual(2);
        throw oops;
      }),
    );
    expect(await errorOf(run)).toBe(oops);
    expect([await bank.balances(), await bank.entries.count()]).toEqual([{ a: 100, b: 100 }, 0]);
  });

  test('sends none of the calls that wait behind one that the server refuses', async () => {
    let calls: Promise<unknown>[] = [];
    const run = bank.client.withSession((session) =>
      session.withTransaction(() =>
        Promise.all((calls = ['a', 'a', 'b', 'c'].map((owner) => bank.accounts.insert(account(owner), { session })))),
      ),
    );
    expect(await errorOf(run)).toBeInstanceOf(DuplicateKeyError);
    await Promise.allSettled(calls);
    expect([await bank.balances(), bank.sent('insert').length]).toEqual([{}, 2]);
  });

  test.each<[string, (options: object, id: any) => Promise<unknown>]>([
    ['a single write', (options, id) => bank.accounts.patch(id, { balance: 7 }, options)],
    ['a bulk', (options, id) => bank.accounts.bulk().patch(id, { balance: 7 }).execute(options)],
    ['a named transaction', (options) => bank.accounts.move(-94, 'ann', 0, 'ann', entry(), options)],
    [
      'an import',
      (options, id) =>
        bank.accounts.importAll([{ id, owner: 'ann', balance: 7, version: 1 }], { ...options, mode: 'save' }),
    ],
  ])("is retried by the driver's withTransaction after a write conflict in %s", async (_name, write) => {
    const id = await bank.accounts.insert(account('ann'));
    let attempts = 0;
    await bank.client.withSession((session) =>
      session.withTransaction(async () => {
        await bank.accounts.count({}, { session });
        if (++attempts === 1) await bank.raw('accounts').updateOne({}, { $inc: { balance: 1 } });
        await write({ session }, id);
      }),
    );
    expect([attempts, await bank.balances()]).toEqual([2, { ann: 7 }]);
  });
});
