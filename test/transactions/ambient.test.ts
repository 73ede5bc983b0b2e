import { setImmediate as tick } from 'node:timers/promises';
import { ArgumentError, Change, ConnectionError, DuplicateKeyError, NotFoundError, TransactionError } from 'repoplan';
import { ValidationError, type Transaction } from 'repoplan';
import { account, Account, entry, gate, useBank } from '../support/bank';
import { collect, defineRepository, errorOf } from '../support/database';
import { freshDatabaseName } from '../support/server';

const bank = useBank();
const oops = new Error('oops');
/** Runs `work` in a transaction that then fails. */
const rolledBack = async (work: (transaction: Transaction) => unknown) => {
  const failing = bank.db.transaction(async (transaction) => {
    await work(transaction);
    throw oops;
  });
  expect(await errorOf(failing)).toBe(oops);
};

describe('every kind of operation', () => {
  const Derived = defineRepository(Account, [
    'insertSome', 'updateById', 'updateBalanceIncAll', 'upsertBalanceByOwner', 'deleteByOwner',
    'bulkInsertOneDeleteOneByOwner', 'transactionInsertOneDeleteManyByOwner', 'findByOwner', 'streamByOwner',
    'countByOwner', 'existsByOwner', 'findDistinctOwnerByBalance',
  ]); // prettier-ignore
  let all: any;
  let ann: Account;
  beforeEach(async () => {
    all = (await bank.open({ repositories: [Derived] })).db.get(Derived);
    await all.insert([(ann = account('ann')), account('bob')]);
  });

  const writes: Record<string, () => Promise<unknown>> = {
    insert: () => all.insert(account('new')),
    'insert of a list': () => all.insert([account('new'), account('newer')]),
    'save of a new document': () => all.save(account('new')),
    save: () => all.save(Object.assign(ann, { balance: 1 })),
    patch: () => all.patch(ann.id, { balance: 1 }),
    updateOne: () => all.updateOne({ owner: 'ann' }, { balance: 1 }),
    updateMany: () => all.updateMany({}, { balance: Change.inc(1) }),
    deleteById: () => all.deleteById(ann.id),
    deleteOne: () => all.deleteOne({ owner: 'ann' }),
    deleteMany: () => all.deleteMany({}),
    'an ordered bulk': () => all.bulk().insert(account('new')).deleteById(ann.id).execute(),
    'an unordered bulk': () => all.bulk({ ordered: false }).save(ann).deleteOne({ owner: 'bob' }).execute(),
    importAll: () => all.importAll([account('x'), account('y'), account('z')], { batchSize: 2 }),
    'writes while streaming': async () => {
      for await (const each of all.stream({}, { batchSize: 1 })) await all.patch(each.id, { balance: 1 });
    },
    'a derived insert': () => all.insertSome(account('new')),
    'a derived update of a model': () => all.updateById(account('ann', 1), ann.id),
    'a derived update': () => all.updateBalanceIncAll(1),
    'a derived upsert': () => all.upsertBalanceByOwner(1, 'new'),
    'a derived delete': () => all.deleteByOwner('ann'),
    'a named bulk': () => all.bulkInsertOneDeleteOneByOwner(account('new'), 'ann'),
    'a named transaction': () => all.transactionInsertOneDeleteManyByOwner(account('new'), 'ann'),
  };
  test.each(Object.keys(writes))('%s is seen only inside, rolls back and commits', async (name) => {
    const stored = (session?: Transaction['session']) => bank.raw('accounts').find({}, { session }).toArray();
    const before = await stored();
    await rolledBack(async ({ session }) => {
      await writes[name]!();
      expect(await stored(session)).not.toEqual(before);
      expect(await stored()).toEqual(before);
    });
    expect(await stored()).toEqual(before);
    await bank.db.transaction(writes[name]!);
    expect(await stored()).not.toEqual(before);
  });

  const reads: Record<string, (added: Account) => Promise<unknown>> = {
    findById: ({ id }) => all.findById(id),
    getById: ({ id }) => all.getById(id).catch((error: unknown) => (error instanceof NotFoundError ? null : oops)),
    findOne: () => all.findOne({ owner: 'new' }),
    find: async () => (await all.find({ owner: 'new' })).length,
    page: async () => (await all.page({}, { size: 1 })).total === 3,
    scroll: async () => (await all.scroll({ owner: 'new' })).items.length,
    stream: async () => (await collect(all.stream({}, { batchSize: 1 }))).length === 3,
    count: () => all.count({ owner: 'new' }),
    exists: () => all.exists({ owner: 'new' }),
    aggregate: async () => (await all.aggregate([{ $match: { owner_name: 'new' } }])).length,
    'a derived find': async () => (await all.findByOwner('new')).length,
    'a derived stream': async () => (await collect(all.streamByOwner('new'))).length,
    'a derived count': () => all.countByOwner('new'),
    'a derived exists': () => all.existsByOwner('new'),
    'a derived distinct': async () => (await all.findDistinctOwnerByBalance(7)).length,
  };
  test.each(Object.keys(reads))("%s sees the transaction's writes, and not after the rollback", async (name) => {
    let added!: Account;
    await rolledBack(async () => {
      const fresh = account('new', 7);
      await all.insert(fresh);
      added = { ...fresh };
      expect(await reads[name]!(added)).toBeTruthy();
    });
    expect(await reads[name]!(added)).toBeFalsy();
  });
});

describe('db.transaction', () => {
  test("resolves to the callback's result, and sends nothing for an empty one", async () => {
    expect(await bank.db.transaction(() => 5)).toBe(5);
    expect(bank.commands).toEqual([]);
  });

  test.each([
    [undefined, {}, /must be a function/],
    [() => 1, { maxAttempt: 1 }, /Did you mean "maxAttempts"/],
    [() => 1, { propagation: 'nested' }, /"join", "independent", "outside"/],
    [() => 1, { writeConcern: { w: 0 } }, /acknowledged/],
  ])('refuses bad arguments (%#)', async (work, options, message) => {
    const error = await errorOf(bank.db.transaction(work as never, options as never));
    expect(error).toBeInstanceOf(ArgumentError);
    expect(error.message).toMatch(message);
  });

  test('keeps concurrent transactions apart', async () => {
    const run = (index: number) =>
      bank.db.transaction(async () => {
        await bank.entries.insert(entry(index));
        await tick();
        expect(await bank.entries.count({ serial: index })).toBe(1);
        if (index % 2) throw oops;
      });
    await Promise.allSettled([0, 1, 2, 3, 4, 5].map(run));
    expect((await bank.entries.find({}, { sort: { serial: 1 } })).map(({ serial }) => serial)).toEqual([0, 2, 4]);
  });

  test('spans two databases on one client', async () => {
    const other = await bank.open({ database: freshDatabaseName(), name: 'other' });
    await rolledBack(() => Promise.all([bank.entries.insert(entry()), other.entries.insert(entry())]));
    expect([await bank.entries.count(), await other.entries.count()]).toEqual([0, 0]);
  });

  test('undoes generated ids, versions and timestamps on rollback', async () => {
    const [old, single, listed, bulked, imported] = ['old', 'b', 'c', 'd', 'e'].map((owner) =>
      account(owner),
    ) as Account[];
    await bank.accounts.insert(old!);
    const snapshot = () => [old, single, listed, bulked, imported].map((each) => ({ ...each }));
    const before = snapshot();
    await rolledBack(async () => {
      await bank.accounts.save(await bank.accounts.save(old!));
      await bank.accounts.insert(single!);
      await bank.accounts.insert([listed!]);
      await bank.accounts.bulk().insert(bulked!).save(old!).execute();
      await bank.accounts.importAll([imported!]);
      expect(snapshot().map(({ version }) => version)).toEqual([4, 1, 1, 1, 1]);
    });
    expect(snapshot()).toStrictEqual(before);
  });
});

describe('nested calls', () => {
  test('join by default, with one commit', async () => {
    await bank.db.transaction(async (outer) => {
      await bank.accounts.insert(account('outer'));
      await bank.db.transaction(async (inner) => {
        expect(inner.session).toBe(outer.session);
        await bank.accounts.insert(account('inner'));
      });
      expect(await bank.balances()).toEqual({});
    });
    expect(await bank.balances()).toEqual({ outer: 100, inner: 100 });
    expect(bank.sent('commitTransaction')).toHaveLength(1);
  });

  test('that fail take the outer transaction along, even when it catches the error', async () => {
    const error = await errorOf(bank.db.transaction(() => rolledBack(() => bank.accounts.insert(account('half')))));
    expect(error).toBeInstanceOf(TransactionError);
    expect(error.cause).toBe(oops);
    expect(await bank.balances()).toEqual({});
  });

  test.each(['independent', 'outside'] as const)('that are %s outlast a rollback', async (propagation) => {
    await rolledBack(async () => {
      await bank.accounts.insert(account('before'));
      await bank.db.transaction(
        async () => {
          expect(await bank.accounts.count()).toBe(0);
          await bank.accounts.insert(account('kept'));
        },
        { propagation },
      );
      await bank.accounts.insert(account('after'));
    });
    expect(await bank.balances()).toEqual({ kept: 100 });
    expect(bank.sent('commitTransaction')).toHaveLength(propagation === 'outside' ? 0 : 1);
  });

  test('that are independent fail alone', async () => {
    await bank.db.transaction(async () => {
      await bank.accounts.insert(account('outer'));
      const inner = () => bank.accounts.insert(account('inner')).then(() => Promise.reject(oops));
      expect(await errorOf(bank.db.transaction(inner, { propagation: 'independent' }))).toBe(oops);
    });
    expect(await bank.balances()).toEqual({ outer: 100 });
  });

  test('that are independent and give up do not make the outer one retry', async () => {
    await bank.accounts.insert(account('ann'));
    const credit = jest.fn(() => bank.accounts.updateOneBalanceIncByOwner(1, 'ann'));
    const error = await errorOf(
      bank.db.transaction(async () => {
        await credit();
        await bank.db.transaction(credit, { propagation: 'independent', maxAttempts: 2 });
      }),
    );
    expect(error.message).toMatch(/gave up after 2 attempts/);
    expect(credit).toHaveBeenCalledTimes(3);
  });

  test('that are outside have no session', async () => {
    const error = await errorOf(bank.db.transaction(({ session }) => session, { propagation: 'outside' }));
    expect(error.message).toMatch(/there is no transaction/);
  });
});

describe('concurrent calls', () => {
  test('in Promise.all take turns, from the first statement on', async () => {
    let [running, most] = [0, 0];
    const onStart = () => void (most = Math.max(most, ++running));
    const onEnd = () => void (running -= 1);
    bank.client.on('commandStarted', onStart).on('commandSucceeded', onEnd);
    await bank.db.transaction(() =>
      Promise.all(
        Array.from({ length: 10 }, (_, index) => [
          bank.accounts.insert(account(`owner${index}`)),
          bank.entries.insert(entry(index)),
          collect(bank.entries.stream({}, { batchSize: 2 })),
        ]).flat(),
      ),
    );
    bank.client.off('commandStarted', onStart).off('commandSucceeded', onEnd);
    expect(most).toBe(1);
    expect([await bank.accounts.count(), await bank.entries.count()]).toEqual([10, 10]);
  });

  test('in Promise.all leave nothing behind when one fails', async () => {
    let calls: Promise<unknown>[] = [];
    const work = () => Promise.all((calls = ['a', 'a', 'b', 'c'].map((owner) => bank.accounts.insert(account(owner)))));
    expect(await errorOf(bank.db.transaction(work))).toBeInstanceOf(DuplicateKeyError);
    await Promise.allSettled(calls);
    expect(await bank.balances()).toEqual({});
  });
});

describe('work that outlives its transaction', () => {
  test.each<[string, () => Promise<unknown>]>([
    ['a write', () => bank.accounts.insert(account('late'))],
    ['a read', () => bank.accounts.count()],
    ['a stream', async () => collect(bank.accounts.stream())],
    ['an import', () => bank.accounts.importAll([account('late')])],
    ['a joining transaction', () => bank.db.transaction(() => bank.accounts.insert(account('late')))],
    ['a hook', () => bank.db.transactions.afterCommit(() => 1)],
  ])('throws: %s', async (_name, work) => {
    const ended = gate();
    let late!: Promise<any>;
    await bank.db.transaction(() => void (late = errorOf(ended.opened.then(work))));
    ended.open();
    expect(await late).toBeInstanceOf(TransactionError);
    expect((await late).message).toMatch(/has ended/);
    expect(await bank.balances()).toEqual({});
  });

  test('throws: the rest of a stream', async () => {
    await bank.accounts.insert([account('a'), account('b')]);
    const rest = await bank.db.transaction(async () => {
      const iterator = bank.accounts.stream()[Symbol.asyncIterator]();
      await iterator.next();
      return iterator;
    });
    expect(await errorOf(rest.next())).toBeInstanceOf(TransactionError);
  });

  test('may step outside', async () => {
    const ended = gate();
    let late!: Promise<unknown>;
    const work = () => bank.db.transaction(() => bank.accounts.insert(account('late')), { propagation: 'outside' });
    await bank.db.transaction(() => void (late = ended.opened.then(work)));
    ended.open();
    await late;
    expect(await bank.balances()).toEqual({ late: 100 });
  });

  test.each<[string, (firstHalfDone: () => void) => Promise<unknown>]>([
    ['write', (done) => (done(), bank.accounts.insert(account('b')))],
    [
      'nested transaction',
      (done) =>
        bank.db.transaction(async () => {
          await bank.accounts.insert(account('debit'));
          done();
          await tick();
          await bank.accounts.insert(account('credit'));
        }),
    ],
  ])('rolls it back when it is a %s that was not awaited', async (_name, start) => {
    let forgotten!: Promise<unknown>;
    const error = await errorOf(
      bank.db.transaction(async () => {
        await bank.accounts.insert(account('a'));
        await new Promise<void>((resolve) => void (forgotten = start(resolve).catch(() => undefined)));
      }),
    );
    await forgotten;
    expect(error.message).toMatch(/Await every call/);
    expect(await bank.balances()).toEqual({});
  });
});

describe('an error that the callback catches', () => {
  test("ends the transaction at once when it is the server's", async () => {
    const work = jest.fn(async () => {
      await bank.accounts.insert(account('ann'));
      await bank.accounts.insert(account('ann')).catch(() => undefined);
      expect(await errorOf(bank.accounts.count())).toBeInstanceOf(TransactionError);
    });
    const error = await errorOf(bank.db.transaction(work));
    expect(error).toBeInstanceOf(TransactionError);
    expect(error.cause).toBeInstanceOf(DuplicateKeyError);
    expect(work).toHaveBeenCalledTimes(1);
    expect(await bank.balances()).toEqual({});
  });

  test("ends it after three attempts when it is that of the driver's own call", async () => {
    const work = jest.fn(async ({ session }: Transaction) => {
      await bank.accounts.insert(account('ann'));
      await bank.accounts.collection.insertOne({ owner_name: 'ann' }, { session }).catch(() => undefined);
    });
    expect((await errorOf(bank.db.transaction(work))).message).toMatch(/driver's own calls/);
    expect(work).toHaveBeenCalledTimes(3);
    expect(await bank.balances()).toEqual({});
  });

  test('does no harm when nothing failed on the server', async () => {
    await bank.db.transaction(async () => {
      expect(await errorOf(bank.accounts.findByOwner('ann'))).toBeInstanceOf(NotFoundError);
      expect(await errorOf(bank.accounts.insert(account('ann', -1)))).toBeInstanceOf(ValidationError);
      await bank.accounts.insert(account('ann'));
    });
    expect(await bank.balances()).toEqual({ ann: 100 });
  });
});

describe('after-commit hooks', () => {
  test('run once, in order, outside, after the outermost commit', async () => {
    const seen: unknown[] = [];
    await bank.db.transaction(async (outer) => {
      outer.afterCommit(async () => seen.push(await bank.balances()));
      await bank.db.transaction(async (inner) => {
        inner.afterCommit(async () => seen.push(await bank.accounts.count(), bank.db.transactions.current));
      });
      await bank.accounts.insert(account('ann'));
      expect(seen).toEqual([]);
    });
    expect(seen).toEqual([{ ann: 100 }, 1, undefined]);
  });

  test('do not run after a rollback, and run at once without a transaction', async () => {
    const hook = jest.fn();
    await rolledBack(() => bank.db.transactions.afterCommit(hook));
    expect(hook).not.toHaveBeenCalled();
    await bank.db.transactions.afterCommit(hook);
    expect(hook).toHaveBeenCalledTimes(1);
    expect(await errorOf(bank.db.transactions.afterCommit(5 as never))).toBeInstanceOf(ArgumentError);
  });

  test('that throw are reported, and change neither the result nor later hooks', async () => {
    const [later, onHookError] = [jest.fn(), jest.fn()];
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    const work = ({ afterCommit }: Transaction) => {
      afterCommit(() => Promise.reject(oops));
      afterCommit(later);
      return 'done';
    };
    expect([await bank.db.transaction(work, { onHookError }), await bank.db.transaction(work)]).toEqual([
      'done',
      'done',
    ]);
    expect(onHookError.mock.calls).toEqual([[oops]]);
    expect(warn.mock.calls).toEqual([['An afterCommit hook failed: "oops"', 'RepoplanWarning']]);
    expect(later).toHaveBeenCalledTimes(2);
    warn.mockRestore();
  });
});

describe('close', () => {
  test('waits for a running transaction and for its retry, and refuses new ones', async () => {
    await bank.accounts.insert(account('ann'));
    const { db, accounts } = await bank.open({ uri: bank.uri });
    const [started, closing] = [gate(), gate()];
    const work = jest.fn(async () => {
      await accounts.count();
      started.open();
      await closing.opened;
      await accounts.updateOneBalanceIncByOwner(1, 'ann');
    });
    const running = db.transaction(work);
    await started.opened;
    const closed = db.close();
    expect(await errorOf(db.transaction(() => 1))).toBeInstanceOf(ConnectionError);
    // Behind the transaction's snapshot, so that its first attempt meets a write conflict.
    await bank.accounts.updateOneBalanceIncByOwner(10, 'ann');
    closing.open();
    await Promise.all([running, closed]);
    expect(work).toHaveBeenCalledTimes(2);
    expect(await bank.balances()).toEqual({ ann: 111 });
  });

  test.each(['its own', "the caller's"])('rolls back one that outlasts the grace, on %s client', async (whose) => {
    const { db, accounts } = await bank.open(whose === 'its own' ? { uri: bank.uri } : {});
    const [started, closed] = [gate(), gate()];
    const debit = account('debit');
    const running = db.transaction(async () => {
      await accounts.insert(debit);
      started.open();
      await closed.opened;
      await accounts.insert(account('credit')).catch(() => undefined);
    });
    await started.opened;
    await db.close({ graceMS: 0 });
    closed.open();
    expect(await errorOf(running)).toBeInstanceOf(ConnectionError);
    expect([await bank.balances(), debit.id]).toEqual([{}, undefined]);
  });
});
