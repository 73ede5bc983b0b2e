import { Readable } from 'node:stream';
import { ObjectId } from 'mongodb';
import { ArgumentError, CancelledError, TransactionError, type ImportProgress } from 'repoplan';
import { account, entry, gate, useBank, type Account } from '../support/bank';
import { errorOf } from '../support/database';
import { accountOfSize, fatesOf } from './support';

const bank = useBank();
const oops = new Error('oops');
const rows = (owners: string) => [...owners].map((owner) => account(owner));
const owners = async () => (await bank.raw('accounts').distinct('owner_name')).join('');

async function* generate(inputs: Iterable<Account>, onEnd = (): unknown => undefined): AsyncGenerator<Account> {
  try {
    yield* inputs;
  } finally {
    await onEnd();
  }
}

test.each<[string, (inputs: Account[]) => Iterable<Account> | AsyncIterable<Account>]>([
  ['an array', (inputs) => inputs],
  ['a set', (inputs) => new Set(inputs)],
  ['an iterator', (inputs) => inputs.values()],
  ['an async generator', generate],
  ['a Node stream', (inputs) => Readable.from(inputs)],
])('imports %s in batches, and reports after each', async (_name, source) => {
  const [inputs, seen] = [rows('abcde'), [] as ImportProgress[]];
  const result = await bank.accounts.importAll(source(inputs), { batchSize: 2, onProgress: (now) => seen.push(now) });
  expect(seen).toEqual([2, 4, 5].map((count) => ({ read: count, written: count, failed: 0 })));
  expect(result).toEqual(seen.at(-1));
  expect(bank.sent('insert').map(({ documents }) => documents.length)).toEqual([2, 2, 1]);
  expect(await bank.accounts.find({}, { sort: { owner: 1 } })).toEqual(inputs);
});

test('an empty source sends nothing', async () => {
  expect([await bank.accounts.importAll([]), bank.commands]).toEqual([{ read: 0, written: 0, failed: 0 }, []]);
});

test('reads at most one batch ahead of the server, and waits for onProgress', async () => {
  let [confirmed, furthestAhead] = [0, 0];
  function* source() {
    for (let serial = 1; serial <= 3500; serial++) {
      furthestAhead = Math.max(furthestAhead, serial - confirmed);
      yield entry(serial);
    }
  }
  await bank.entries.importAll(source(), { onProgress: async () => (confirmed = await bank.entries.count()) });
  expect([furthestAhead, confirmed]).toEqual([1000, 3500]);
});

describe('inputs that fail', () => {
  const mixed = (): any[] => [
    ...rows('abc'),
    account('d', -1),
    ...rows('eaf'),
    null,
    { owner: 5, balance: 1 },
    accountOfSize('g', 16),
    account('h'),
  ];

  test('are all named when the import is unordered', async () => {
    const onProgress = jest.fn();
    const error = await errorOf(
      bank.accounts.importAll(generate(mixed()), { batchSize: 3, ordered: false, onProgress }),
    );
    expect([fatesOf(error), await owners()]).toEqual(['WWWFWFWFFFW', 'abcefh']);
    expect(error.failed.map((failure: any) => failure.error.code)).toEqual([
      'VALIDATION',
      'DUPLICATE_KEY',
      'ARGUMENT',
      'ARGUMENT',
      'ARGUMENT',
    ]);
    expect(onProgress).toHaveBeenLastCalledWith({ read: 11, written: 6, failed: 5 });
  });

  test('stop an ordered import, after those before them are written', async () => {
    const error = await errorOf(bank.accounts.importAll(mixed(), { batchSize: 2 }));
    expect([fatesOf(error), await owners()]).toEqual(['WWWFUUUUUUU', 'abc']);
  });

  test('stop it in a later batch, and close the source', async () => {
    const onEnd = jest.fn();
    const error = await errorOf(bank.accounts.importAll(generate(rows('abcdaefg'), onEnd), { batchSize: 3 }));
    expect([fatesOf(error), await owners(), onEnd.mock.calls.length]).toEqual(['WWWWFU', 'abcd', 1]);
  });

  test('stop an unordered import at maxFailures', async () => {
    const error = await errorOf(
      bank.accounts.importAll(rows('aaaaaab'), { batchSize: 2, ordered: false, maxFailures: 3 }),
    );
    expect(fatesOf(error)).toBe('WFFFUUU');
  });

  test('include one object that is yielded again', async () => {
    function* refilled() {
      const row = account('');
      for (const owner of 'abc') yield Object.assign(row, { owner });
    }
    const error = await errorOf(bank.accounts.importAll(refilled(), { mode: 'save', batchSize: 1 }));
    expect([fatesOf(error), await owners()]).toEqual(['WF', 'a']);
    expect(error.message).toMatch(/Yield a new object/);
  });

  test('roll back the transaction, even if the error is caught', async () => {
    const work = () => errorOf(bank.accounts.importAll([account('a'), account('b', -1)]));
    expect(await errorOf(bank.db.transaction(work))).toBeInstanceOf(TransactionError);
    expect(await owners()).toBe('');
  });
});

test('when the source fails, what it gave is written', async () => {
  const error = await errorOf(
    bank.accounts.importAll(
      generate(rows('abc'), () => Promise.reject(oops)),
      { batchSize: 2 },
    ),
  );
  expect([fatesOf(error), error.cause, await owners()]).toEqual(['WWW', oops, 'abc']);
});

test('when onProgress fails, the import stops', async () => {
  const error = await errorOf(
    bank.accounts.importAll(rows('abc'), { batchSize: 2, onProgress: () => Promise.reject(oops) }),
  );
  expect([fatesOf(error), error.cause, await owners()]).toEqual(['WWU', oops, 'ab']);
});

describe('a signal', () => {
  test('stops the import between batches', async () => {
    const controller = new AbortController();
    const options = { batchSize: 2, signal: controller.signal, onProgress: () => controller.abort() };
    const error = await errorOf(bank.accounts.importAll(rows('abcde'), options));
    expect([fatesOf(error), await owners()]).toEqual(['WWUUU', 'ab']);
    expect(error.cause).toBeInstanceOf(CancelledError);
  });

  test('ends the wait for a stalled source, which is closed once it moves', async () => {
    const [controller, resumed, closed] = [new AbortController(), gate(), gate()];
    async function* stalling() {
      try {
        yield* rows('abc');
        setImmediate(() => controller.abort());
        await resumed.opened;
        yield* rows('de');
      } finally {
        closed.open();
      }
    }
    const error = await errorOf(bank.accounts.importAll(stalling(), { batchSize: 2, signal: controller.signal }));
    resumed.open();
    await closed.opened;
    expect([fatesOf(error), error.cause.code, await owners()]).toEqual(['WWU', 'CANCELLED', 'ab']);
  });

  test('that is already aborted leaves the source unread', async () => {
    const source = rows('a').values();
    expect(await errorOf(bank.accounts.importAll(source, { signal: AbortSignal.abort() }))).toBeInstanceOf(
      CancelledError,
    );
    expect([...source]).toHaveLength(1);
  });
});

describe("mode 'save'", () => {
  test('lets an import with ids run again', async () => {
    const ids = [new ObjectId(), new ObjectId()];
    const source = (amount: number) => ids.map((id, serial) => ({ ...entry(serial), id, amount }));
    await bank.entries.importAll(source(1).slice(0, 1), { mode: 'save' });
    await bank.entries.importAll([...source(2), entry(2)], { mode: 'save' });
    expect((await bank.entries.find({}, { sort: { serial: 1 } })).map(({ amount }) => amount)).toEqual([2, 2, 1]);
  });

  test('keeps to versions', async () => {
    await bank.accounts.insert(rows('ab'));
    const loaded = await bank.accounts.find({}, { sort: { owner: 1 } });
    await bank.accounts.updateOneBalanceIncByOwner(1, 'b');
    const error = await errorOf(bank.accounts.importAll(loaded, { mode: 'save' }));
    expect([fatesOf(error), error.failed[0].error.code]).toEqual(['WF', 'VERSION_CONFLICT']);
    expect(await bank.balances()).toEqual({ a: 100, b: 101 });
  });
});

test("a policy's mapError gets the import's error once, with the import's own indexes", async () => {
  const mapError = jest.fn((error: any) => new Error(fatesOf(error)));
  const error = await errorOf(bank.accounts.importAll(rows('abca'), { batchSize: 2, policy: { mapError } }));
  expect([error.message, mapError.mock.calls.length]).toEqual(['WWWF', 1]);
});

test("takes another repository's stream, in a transaction too", async () => {
  await bank.accounts.insert(rows('abc'));
  async function* openings() {
    for await (const { owner } of bank.accounts.stream({}, { batchSize: 1 })) yield entry(0, 'bank', owner);
  }
  await bank.db.transaction(() => bank.entries.importAll(openings(), { batchSize: 2 }));
  expect(await bank.entries.count()).toBe(3);
});

test.each([[['abc']], [[undefined]], [[account('a')]], [[[], { batchSize: 0 }]], [[[], { mode: 'upsert' }]], [[]]])(
  'refuses the arguments %j',
  async (args) => {
    expect(await errorOf(bank.accounts.importAll(...(args as [never])))).toBeInstanceOf(ArgumentError);
  },
);
