import { ObjectId } from 'mongodb';
import type { ImportProgress } from 'repoplan';
import { account, entry, gate, QUICK_RECOVERY, useBank } from '../support/bank';
import { errorOf } from '../support/database';
import { describeWithOwnServer, failCommand } from '../support/server';
import { fatesOf } from './support';

describeWithOwnServer('an unordered import', () => {
  const bank = useBank({});
  const UNORDERED = { ordered: false, batchSize: 2 };
  const oops = new Error('oops');
  const entries = (count: number) => Array.from({ length: count }, (_, serial) => entry(serial));
  const accounts = (owners: string) => [...owners].map((owner) => account(owner));
  /** Holds up the next writes on the server, so that a later one that is sent passes them. */
  const stall = (times = 1, data = {}) =>
    failCommand(
      bank.client,
      { failCommands: ['insert', 'update'], blockConnection: true, blockTimeMS: 150, ...data },
      { times },
    );

  let [running, most] = [0, 0];
  const started = new Set<() => void>();
  beforeAll(async () => {
    const count = (by: number) => (event: { commandName: string }) => {
      if (!['insert', 'update'].includes(event.commandName)) return;
      most = Math.max(most, (running += by));
      if (running === 2) for (const listener of started) listener();
    };
    bank.client.on('commandStarted', count(1)).on('commandSucceeded', count(-1)).on('commandFailed', count(-1));
    // Connections are opened now, so that no batch waits for one.
    await Promise.all([1, 2, 3].map(() => bank.entries.count()));
  });
  beforeEach(() => {
    most = 0;
    started.clear();
  });

  test('keeps two batches in flight, reads no further ahead, and reports them in order', async () => {
    const seen: ImportProgress[] = [];
    let furthestAhead = 0;
    function* source() {
      for (const [at, input] of entries(7).entries()) {
        furthestAhead = Math.max(furthestAhead, at + 1 - (seen.at(-1)?.read ?? 0));
        yield at === 2 ? (null as never) : input;
      }
    }
    await stall();
    const error = await errorOf(
      bank.entries.importAll(source(), { ...UNORDERED, onProgress: (now) => seen.push(now) }),
    );
    expect(seen.map(({ read, written, failed }) => [read, written, failed].join())).toEqual([
      '2,2,0',
      '4,3,1',
      '6,5,1',
      '7,6,1',
    ]);
    expect([fatesOf(error), most, furthestAhead, bank.sent('listIndexes').length]).toEqual(['WWFWWWW', 2, 4, 1]);
  });

  test('overlaps on a collection that is new, and on unique values that differ', async () => {
    await bank.raw('entries').drop();
    await stall(2);
    await bank.entries.importAll(entries(4), UNORDERED);
    const onNew = most;
    most = 0;
    await stall(2);
    await bank.accounts.importAll(accounts('abcd'), UNORDERED);
    expect([onNew, most]).toEqual([2, 2]);
  });

  test('of less than a batch asks for no indexes', async () => {
    await bank.entries.importAll(entries(1), UNORDERED);
    expect(bank.commands.map(({ commandName }) => commandName)).toEqual(['insert']);
  });

  test('waits for the inputs of an array that are promises', async () => {
    const inputs = entries(3).map((each, at) => (at === 1 ? Promise.resolve(each) : each));
    await bank.entries.importAll(inputs as never, UNORDERED);
    expect(await bank.entries.valuesOf('serial')).toEqual([0, 1, 2]);
  });

  test('reports a batch while the source is stalled', async () => {
    const reported = gate();
    async function* source() {
      yield* entries(2);
      await reported.opened;
    }
    expect(await bank.entries.importAll(source(), { ...UNORDERED, onProgress: reported.open })).toMatchObject({
      written: 2,
    });
  });

  test.each<[string, (run: (options?: object) => Promise<unknown>) => Promise<unknown>]>([
    ['when it is ordered after all', (run) => run({ ordered: true })],
    ['in a transaction', (run) => bank.db.transaction(() => run())],
    ['in a session', (run) => bank.client.withSession((session) => run({ session }))],
    ['under a limit', (run) => run({ policy: { limit: { concurrent: 1 } } })],
    ['under a breaker', (run) => run({ policy: { breaker: { failures: 1 } } })],
  ])('sends one batch at a time %s', async (_name, around) => {
    await stall();
    await around((options) => bank.entries.importAll(entries(4), { ...UNORDERED, ...options }));
    expect([most, await bank.entries.count()]).toEqual([1, 4]);
  });

  describe('lets the earlier of two rivals go first', () => {
    const id = new ObjectId();
    const twice = () => entries(4).map((each, at) => (at % 3 === 0 ? { ...each, id } : each));

    test.each([
      ['insert', 0],
      ['save', 3],
    ] as const)('with one id, in the mode %s', async (mode, serial) => {
      await stall(2);
      await bank.entries
        .importAll(twice(), { ...UNORDERED, mode })
        .catch((error) => expect(fatesOf(error)).toBe('WWWF'));
      expect([most, (await bank.entries.getById(id)).serial]).toEqual([1, serial]);
    });

    test('with one unique value', async () => {
      await stall();
      expect([fatesOf(await errorOf(bank.accounts.importAll(accounts('abca'), UNORDERED))), most]).toEqual(['WWWF', 1]);
    });

    test("with one unique value, whatever the client's own BSON options", async () => {
      const other = await bank.open({ uri: bank.uri, clientOptions: { raw: true, promoteValues: false } });
      await Promise.all([1, 2, 3].map(() => other.accounts.count()));
      await stall();
      expect(fatesOf(await errorOf(other.accounts.importAll(accounts('abca'), UNORDERED)))).toBe('WWWF');
    });

    test('with values that an index which the model does not declare holds equal', async () => {
      const name = await bank
        .raw('entries')
        .createIndex({ from: 1, to: 1 }, { unique: true, collation: { locale: 'en', strength: 2 } });
      await stall();
      const error = await errorOf(
        bank.entries.importAll(
          [...'abcA'].map((from) => entry(1, from)),
          UNORDERED,
        ),
      );
      await bank.raw('entries').dropIndex(name);
      expect([fatesOf(error), most]).toEqual(['WWWF', 1]);
    });

    test('when a save gives up a unique value that a later one takes', async () => {
      const [first, second] = accounts('ab');
      await bank.accounts.insert([first!, second!]);
      [first!.owner, second!.owner] = ['c', 'a'];
      await stall();
      await bank.accounts.importAll([first!, second!], { ordered: false, batchSize: 1, mode: 'save' });
      expect([most, await bank.balances()]).toEqual([1, { a: 100, c: 100 }]);
    });

    test('when the indexes cannot be listed', async () => {
      await failCommand(bank.client, { failCommands: ['listIndexes'], errorCode: 13 });
      await bank.entries.importAll(entries(8), UNORDERED);
      expect([most, await bank.entries.count()]).toEqual([1, 8]);
    });
  });

  describe('accounts for both batches', () => {
    test('when one is turned away', async () => {
      await stall(1, { errorCode: 2 });
      const error = await errorOf(bank.entries.importAll(entries(6), UNORDERED));
      expect([fatesOf(error), await bank.entries.valuesOf('serial')]).toEqual(['UUWWUU', [2, 3]]);
    });

    test('when their connections break', async () => {
      const other = await bank.open({ uri: bank.uri, clientOptions: { ...QUICK_RECOVERY, retryWrites: false } });
      await stall(2, { closeConnection: true, blockTimeMS: 400 });
      expect(fatesOf(await errorOf(other.entries.importAll(entries(6), UNORDERED)))).toBe('????UU');
    });

    test('when the source throws, and writes what it gave', async () => {
      function* source() {
        yield* entries(3);
        throw oops;
      }
      await stall();
      const error = await errorOf(bank.entries.importAll(source(), UNORDERED));
      expect([fatesOf(error), error.cause, await bank.entries.count()]).toEqual(['WWW', oops, 3]);
    });

    test('when onProgress throws, which is not called again', async () => {
      const onProgress = jest.fn(() => Promise.reject(oops));
      await stall();
      const error = await errorOf(bank.entries.importAll(entries(6), { ...UNORDERED, onProgress }));
      expect([fatesOf(error), error.cause, onProgress.mock.calls.length]).toEqual(['WWWWUU', oops, 1]);
      expect(await bank.entries.count()).toBe(4);
    });

    test('when maxFailures is reached', async () => {
      await stall();
      const error = await errorOf(bank.accounts.importAll(accounts('aabcde'), { ...UNORDERED, maxFailures: 1 }));
      expect([fatesOf(error), Object.keys(await bank.balances()).sort()]).toEqual(['WFWWUU', ['a', 'b', 'c']]);
    });

    // Last, because its writes land after it has ended.
    test('when it is aborted, and gives their inputs ids to look for', async () => {
      const [controller, inputs] = [new AbortController(), entries(6)];
      started.add(() => setImmediate(() => controller.abort()));
      await stall(2, { blockTimeMS: 400 });
      const error = await errorOf(bank.entries.importAll(inputs, { ...UNORDERED, signal: controller.signal }));
      expect([fatesOf(error), error.cause.code]).toEqual(['????UU', 'CANCELLED']);
      expect(inputs.map(({ id }) => id !== undefined)).toEqual([true, true, true, true, false, false]);
    });
  });
});
