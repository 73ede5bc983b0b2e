import fc from 'fast-check';
import { ArgumentError, Change } from 'repoplan';
import { account, Account, entry, QUICK_RECOVERY, useBank } from '../support/bank';
import { defineRepository, errorOf } from '../support/database';
import { startLossyProxy } from '../support/lossy-proxy';
import { clearFailPoints, describeWithOwnServer, failCommand } from '../support/server';
import { accountOfSize, fatesOf } from './support';

const WRITES = ['insert', 'update', 'delete'];
const BREAKS = {
  dropped: { closeConnection: true },
  refused: { errorCode: 2 },
  unconfirmed: { writeConcernError: { code: 64, errmsg: 'timed out', errInfo: { wtimeout: true } } },
};

describeWithOwnServer('the fate of each input', () => {
  const bank = useBank({});
  /** Breaks every write command after the first `skip`. */
  const breakAfter = (skip: number, how: keyof typeof BREAKS) =>
    failCommand(bank.client, { failCommands: WRITES, ...BREAKS[how] }, { skip });
  const owners = async () => (await bank.raw('accounts').distinct('owner_name')).join('');

  describe("across the driver's own batches", () => {
    // The driver fits two of these into one command.
    const large = (names: string) => [...names].map((name) => accountOfSize(name, 5.4));
    const insertAll = (ordered: boolean, inputs: Account[]) =>
      inputs.reduce((bulk, each) => bulk.insert(each), bank.accounts.bulk({ ordered })).execute();

    test.each([
      [true, 'WWWFU', 'abc'],
      [false, 'WWWFW', 'abce'],
    ])('after a refusal (ordered: %s)', async (ordered, fates, stored) => {
      expect(fatesOf(await errorOf(insertAll(ordered, large('abcae'))))).toBe(fates);
      expect([await owners(), bank.sent('insert').length]).toEqual([stored, ordered ? 2 : 3]);
    });

    test.each([
      ['dropped', 'WF??U', 'a'],
      ['refused', 'WFUUU', 'a'],
      ['unconfirmed', 'WF??U', 'acd'],
    ] as const)('when the second command is %s', async (how, fates, stored) => {
      await breakAfter(1, how);
      const inputs = large('aacde');
      expect(fatesOf(await errorOf(insertAll(false, inputs)))).toBe(fates);
      expect(await owners()).toBe(stored);
      expect(inputs.map(({ id }) => id !== undefined)).toEqual([...fates].map((fate) => 'W?'.includes(fate)));
    });

    test('of more writes than one command takes', async () => {
      const inputs = Array.from({ length: 20_003 }, (_, serial) => entry(serial));
      inputs[20_001]!.id = await bank.entries.insert(entry(-1));
      expect(fatesOf(await errorOf(bank.entries.insert(inputs)))).toBe(`${'W'.repeat(20_001)}FU`);
      expect(await bank.entries.count()).toBe(20_002);
    });
  });

  test.each([
    [true, 16, 'WFUU', 'a'],
    [false, 18, 'WFWF', 'ac'],
  ])('around a document that is too large (ordered: %s, %i MiB)', async (ordered, size, fates, stored) => {
    const bulk = bank.accounts
      .bulk({ ordered })
      .insert(account('a'))
      .insert(accountOfSize('b', size))
      .insert(account('c'));
    const error = await errorOf(bulk.updateMany({}, { note: accountOfSize('', size).note }).execute());
    expect([fatesOf(error), await owners()]).toEqual([fates, stored]);
    expect(error.failed[0].error).toBeInstanceOf(ArgumentError);
    expect(error.failed[0].error.message).toMatch(/16 MiB/);
  });

  test.each([16, 18])('a single write of %i MiB says that it is too large', async (size) => {
    const large = accountOfSize('a', size);
    await bank.accounts.insert(account('b'));
    expect((await errorOf(bank.accounts.insert(large))).message).toMatch(/16 MiB/);
    expect((await errorOf(bank.accounts.updateMany({}, { note: large.note }))).message).toMatch(/16 MiB/);
  });

  test('leaves one command in doubt, even among steps that match nothing', async () => {
    await breakAfter(2, 'dropped');
    const bulk = bank.accounts.bulk().updateMany({}, { balance: 1 }).deleteMany({}).updateMany({}, { balance: 2 });
    expect(fatesOf(await errorOf(bulk.updateOne({}, { balance: 3 }).deleteMany({}).execute()))).toBe('WW??U');
  });

  test('of a named bulk is never wrong, wherever it breaks off', async () => {
    const STEPS = { insert: 'InsertOne', update: 'UpdateOneBalanceIncByOwner', delete: 'DeleteManyByOwner' };
    const step = fc.record({ kind: fc.constantFrom('insert', 'update', 'delete'), matches: fc.boolean() });
    const how = fc.constantFrom('dropped', 'refused', 'unconfirmed');
    const property = fc.asyncProperty(
      fc.array(step, { minLength: 2, maxLength: 6 }),
      fc.nat(),
      how,
      async (steps, seed, how) => {
        await clearFailPoints(bank.client);
        await bank.raw('accounts').deleteMany({});
        await bank.accounts.insert(steps.map((_, at) => account(`old${at}`)));
        const name = `bulk${steps.map(({ kind }) => STEPS[kind]).join('')}`;
        const repository = defineRepository(Account, [name]);
        const all = (await bank.open({ repositories: [repository] })).db.get(repository) as any;
        const args = steps.flatMap(({ kind, matches }, at): unknown[] => {
          const owner = matches ? `old${at}` : 'nobody';
          return kind === 'insert' ? [account(`new${at}`)] : kind === 'update' ? [1, owner] : [owner];
        });
        let last = -1;
        const commandOf = steps.map(({ kind }, at) => (kind === steps[at - 1]?.kind ? last : ++last));
        const broken = seed % (last + 1);
        await breakAfter(broken, how);
        const fates = fatesOf(await errorOf(all[name](...args)));
        const isCertain =
          steps.every(({ kind }) => kind !== 'delete') && steps.every(({ matches }) => matches) && last < 3;
        for (const [at, command] of commandOf.entries()) {
          const truth = command < broken ? 'W' : command > broken || how === 'refused' ? 'U' : '?';
          expect([truth, '?']).toContain(fates[at]);
          if (isCertain && steps[at]!.kind === 'insert') expect(fates[at]).toBe(truth);
        }
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 40 });
  });

  test('of a named bulk is exact when its counts tell how far it came', async () => {
    const name = 'bulkInsertOneUpdateManyBalanceAllInsertOneDeleteManyAll';
    const repository = defineRepository(Account, [name]);
    const all = (await bank.open({ repositories: [repository] })).db.get(repository) as any;
    await breakAfter(2, 'dropped');
    expect(fatesOf(await errorOf(all[name](account('a'), 1, account('b'))))).toBe('WW?U');
  });

  test('is unknown when the answer is lost, and the ids keep a repeat from making twins', async () => {
    const proxy = await startLossyProxy(bank.uri);
    const far = await bank.open({ uri: proxy.uri, clientOptions: QUICK_RECOVERY });
    const [list, single] = [[entry(1), entry(2)], entry(3)];
    proxy.loseAnswers('insert', 4);
    const errors = [await errorOf(far.entries.insert(list)), await errorOf(far.entries.insert(single))];
    await far.db.close();
    await proxy.stop();
    expect([fatesOf(errors[0]), errors[1].outcomeUnknown, proxy.lost]).toEqual(['??', true, 4]);
    for (const each of [...list, single]) expect((await errorOf(bank.entries.insert(each))).code).toBe('DUPLICATE_KEY');
  });

  test('is unknown when the server goes away before the driver can repeat the write', async () => {
    const proxy = await startLossyProxy(bank.uri);
    const far = await bank.open({
      uri: proxy.uri,
      clientOptions: { monitorCommands: true, serverSelectionTimeoutMS: 2000 },
    });
    far.db.client.once('commandFailed', () => void proxy.stop());
    proxy.loseAnswers('insert', 1);
    const error = await errorOf(far.entries.insert(entry()));
    expect(error).toMatchObject({ outcomeUnknown: true, cause: { name: 'MongoServerSelectionError' } });
    expect(await bank.entries.count()).toBe(1);
  });

  test('a bulk that is cancelled sends no further command', async () => {
    const controller = new AbortController();
    const { accounts, db } = await bank.open();
    bank.client.once('commandStarted', () => controller.abort());
    const answered = new Promise((resolve) => bank.client.once('commandSucceeded', resolve));
    const bulk = accounts
      .bulk()
      .insert(account('a'))
      .updateMany({}, { balance: Change.inc(1) });
    expect(await errorOf(bulk.execute({ signal: controller.signal }))).toMatchObject({
      code: 'CANCELLED',
      outcomeUnknown: true,
    });
    await answered;
    await db.close();
    expect([await bank.balances(), bank.sent('update')]).toEqual([{ a: 100 }, []]);
  });

  describe('of an import', () => {
    const rows = () => [...'abcdefg'].map((owner) => account(owner));

    test.each([
      ['dropped', 'WWWW??U', 'abcd'],
      ['refused', 'WWWWUUU', 'abcd'],
      ['unconfirmed', 'WWWW??U', 'abcdef'],
    ] as const)('whose third batch is %s', async (how, fates, stored) => {
      await breakAfter(2, how);
      // The limit keeps it to one batch at a time, so that the third to arrive is the third.
      const policy = { limit: { concurrent: 1 } };
      const error = await errorOf(bank.accounts.importAll(rows(), { batchSize: 2, ordered: false, policy }));
      expect([fatesOf(error), await owners(), error.cause.name]).toEqual([fates, stored, 'MongoBulkWriteError']);
    });

    test('whose batch times out', async () => {
      await failCommand(
        bank.client,
        { failCommands: ['insert'], blockConnection: true, blockTimeMS: 600 },
        { times: 1 },
      );
      const answered = new Promise((resolve) =>
        bank.client.once('commandSucceeded', resolve).once('commandFailed', resolve),
      );
      const error = await errorOf(bank.accounts.importAll(rows(), { batchSize: 2, timeoutMS: 300 }));
      expect([fatesOf(error), error.cause.code]).toEqual(['??UUUUU', 'TIMEOUT']);
      await answered;
    });

    describe('in a transaction that is retried', () => {
      const failSecondBatch = () => {
        let armed = false;
        const data = { failCommands: ['insert'], errorCode: 112, errorLabels: ['TransientTransactionError'] };
        const onProgress = () => !armed && (armed = true) && failCommand(bank.client, data, { times: 1 });
        return { batchSize: 2, onProgress };
      };
      function* generate() {
        yield* rows();
      }

      test.each<[string, (held: Account[]) => Iterable<Account>]>([
        ['an array', (held) => held],
        ['a generator made in the callback', generate],
      ])('%s is written once, whole', async (_name, source) => {
        const [held, options] = [rows(), failSecondBatch()];
        await bank.db.transaction(() => bank.accounts.importAll(source(held), options));
        expect([await owners(), bank.sent('insert').length]).toEqual(['abcdefg', 2 + 4]);
      });

      test.each<[string, (work: (options: object) => Promise<unknown>) => Promise<unknown>]>([
        ['ours', (work) => bank.db.transaction(() => work({}))],
        [
          "the driver's",
          (work) => bank.client.withSession((session) => session.withTransaction(() => work({ session }))),
        ],
      ])('a generator made outside is refused, not committed in part (%s)', async (_name, transaction) => {
        const [source, options] = [generate(), failSecondBatch()];
        const error = await errorOf(transaction((more) => bank.accounts.importAll(source, { ...options, ...more })));
        expect(error.message).toMatch(/Make it inside the transaction's callback/);
        expect(await owners()).toBe('');
      });
    });
  });
});
