import { setTimeout as sleep } from 'node:timers/promises';
import { ValidateBy } from 'class-validator';
import { connect, DefinitionError, Document, Field, LimitError } from 'repoplan';
import type { CallInfo, Interceptor, Policy, WritePayload } from 'repoplan';
import { collect, defineRepository, errorOf } from '../support/database';
import { sharedUri } from '../support/server';
import { Account, account, until, useRig, warningsOf } from './support';

const rig = useRig(sharedUri);
const open = (policy: Policy, methods: (string | [string, object])[] = []) =>
  rig.open({ repository: { policy }, methods });
const codesOf = async (calls: Promise<unknown>[]) =>
  (await Promise.allSettled(calls)).map((each) => (each.status === 'fulfilled' ? 'ok' : each.reason.code));

describe('levels', () => {
  const MINUTE = 60_000;
  /** The time limit that reached the server, in minutes. */
  const limitOf = async (call: Promise<unknown>) => {
    await call;
    const { maxTimeMS } = rig.sent('find').at(-1)!;
    return maxTimeMS && Math.ceil(maxTimeMS / MINUTE);
  };
  const minutes = (count: number): Policy => ({ timeoutMS: count * MINUTE });

  test('the nearest wins, and false switches off', async () => {
    const connection = { policy: minutes(1) };
    const bare = await rig.open({ connection });
    const { repo } = await rig.open({
      connection,
      repository: { policy: minutes(2), methodPolicies: { findById: minutes(3) } },
      methods: [
        ['findAll', { policy: minutes(4) }],
        ['findByBalance', { policy: { timeoutMS: false } }],
      ],
    });
    expect(await limitOf(bare.repo.find())).toBe(1);
    expect(await limitOf(repo.find())).toBe(2);
    expect(await limitOf(repo.findById('a'))).toBe(3);
    expect(await limitOf(repo.findAll())).toBe(4);
    expect(await limitOf(repo.findAll({ policy: minutes(5) }))).toBe(5);
    expect(await limitOf(repo.findAll({ policy: minutes(5), timeoutMS: 6 * MINUTE }))).toBe(6);
    expect(await limitOf(repo.findByBalance(0))).toBeUndefined();
    expect(await limitOf(repo.findAll({ policy: { retry: { attempts: 2 }, timeoutMS: undefined } }))).toBe(4);
  });

  test('setPolicy changes each level while running, on its own connection only, and {} undoes it', async () => {
    const { repo, db, Class } = await rig.open({ methods: [['findAll', { policy: minutes(4) }]] });
    const other = await rig.open({ connection: { repositories: [Class] } });
    expect(await limitOf(repo.findById('a'))).toBeUndefined();
    db.setPolicy(minutes(1));
    expect(await limitOf(repo.findById('a'))).toBe(1);
    db.setPolicy(Class, minutes(2));
    expect(await limitOf(repo.findById('a'))).toBe(2);
    db.setPolicy<any>(Class, 'findById', minutes(3));
    db.setPolicy<any>(Class, 'findAll', minutes(5));
    expect([await limitOf(repo.findById('a')), await limitOf(repo.findAll())]).toEqual([3, 5]);
    expect(await limitOf(other.db.get<any>(Class).findById('a'))).toBeUndefined();
    db.setPolicy<any>(Class, 'findAll', {});
    expect(await limitOf(repo.findAll())).toBe(4);
  });

  test.each([
    [{ timeout: 5 }, 'Did you mean "timeoutMS"?'],
    [{ timeoutMS: 0 }, 'timeoutMS must be a number of milliseconds'],
    [{ retry: {} }, 'policy.retry: give attempts.'],
    [{ retry: { attempts: 2, maxErrorRate: 1 } }, 'above 0 and below 1'],
    [{ breaker: { failures: 1, errorRate: 0.5 } }, 'not both'],
    [{ limit: { concurrent: 1, burst: 2 } }, 'burst needs perSecond'],
    [{ fallback: [] }, 'fallback must be a function'],
    [{ fallback: { onError: () => 1, codes: ['TIMOUT'] } }, 'an array of error codes'],
    [{ interceptors: [1] }, 'an array of functions'],
    [{ validator: { wirte: () => [] } }, 'give write or read'],
    [null, 'must be an object'],
  ])('the policy %j is refused at every level', async (policy: any, words) => {
    const { repo, db } = await rig.open();
    const errors = [
      await errorOf(() => defineRepository(Account, [], { policy })),
      await errorOf(() => defineRepository(Account, [['findAll', { policy }]])),
      await errorOf(() => defineRepository(Account, [], { methodPolicies: { find: policy } })),
      await errorOf(connect({ client: rig.client, database: rig.database, policy })),
      await errorOf(repo.find({}, { policy })),
      await errorOf(() => db.setPolicy(policy)),
    ];
    expect(errors.map((error) => error.code)).toEqual([...Array(3).fill('DEFINITION'), ...Array(3).fill('ARGUMENT')]);
    for (const error of errors) expect(error.message).toMatch(words);
  });

  test('a policy for a misspelt method is refused', async () => {
    const { db, Class } = await rig.open();
    expect(() => defineRepository(Account, [], { methodPolicies: { findByID: {} } })).toThrow(DefinitionError);
    expect(() => db.setPolicy<any>(Class, 'fndById', {})).toThrow('Did you mean "findById"?');
  });
});

describe('limits', () => {
  test('calls beyond the queue are refused, and waiting ones go in order', async () => {
    const { repo } = await open({ limit: { concurrent: 1, queue: 2 } });
    const calls = ['1', '2', '3', '4'].map((id) => repo.findById(id));
    const error = await errorOf(calls[3]);
    expect(error).toBeInstanceOf(LimitError);
    expect(error.message).toMatch("repository's limit is reached (1 at a time, 2 waiting)");
    expect(rig.sent('find').length).toBeLessThanOrEqual(1);
    expect(await codesOf(calls)).toEqual(['ok', 'ok', 'ok', 'LIMIT']);
    expect(rig.sent('find').map((command) => command.filter._id)).toEqual(['1', '2', '3']);
  });

  test('a rate lets a burst through and spaces the rest', async () => {
    const { repo } = await open({ limit: { perSecond: 0.01, burst: 2 } });
    expect(await codesOf([repo.count(), repo.count(), repo.count()])).toEqual(['ok', 'ok', 'LIMIT']);
    const started = performance.now();
    const policy = { limit: { perSecond: 20, burst: 1, queue: 4 } };
    await Promise.all(Array.from({ length: 5 }, () => repo.count({}, { policy })));
    expect(performance.now() - started).toBeGreaterThanOrEqual(199);
  });

  test("a connection's limit is one for all its repositories, and outlasts a change to another setting", async () => {
    const Other = defineRepository(Account);
    const { repo, db } = await rig.open({
      connection: { policy: { limit: { concurrent: 1 } }, repositories: [Other] },
    });
    const first = repo.count();
    db.setPolicy({ timeoutMS: 50_000 });
    expect(await codesOf([first, db.get<any>(Other).find()])).toEqual(['ok', 'LIMIT']);
    db.setPolicy({ limit: { concurrent: 2 } });
    expect(await codesOf([repo.count(), repo.count(), repo.count()])).toEqual(['ok', 'ok', 'LIMIT']);
  });

  test('a transaction does not wait for a call that waits for its lock', async () => {
    const { repo, db } = await open({ limit: { concurrent: 1, queue: 9 } });
    let locked!: () => void;
    const outside = new Promise<void>((resolve) => (locked = resolve)).then(() => repo.patch('a', { balance: 2 }));
    await db.transaction(async () => {
      await repo.patch('a', { balance: 1 });
      locked();
      await until('the other write is sent', () => rig.sent('update').length >= 2);
      await repo.patch('a', { tags: ['done'] });
    });
    await outside;
    expect(await rig.raw().findOne()).toMatchObject({ balance: 2, tags: ['done'] });
  });

  test('validators and readers of a stream may call a repository under a limit of one', async () => {
    let ruleRuns = 0;
    @Document('notes')
    class Note {
      @Field('_id', { type: () => String })
      @ValidateBy({ name: 'asks', validator: { validate: async () => ++ruleRuns > 0 && (await repo.count()) >= 0 } })
      id!: string;
    }
    const policy: Policy = { limit: { concurrent: 1 }, validator: { write: async () => void (await repo.count()) } };
    const { repo } = await rig.open({ model: Note, repository: { policy } });
    await repo.insert({ id: 'n' });
    for await (const note of repo.stream()) expect(await repo.findById(note.id)).toEqual(note);
    expect(ruleRuns).toBe(1);
  });

  test('a limiter of your own admits, refuses and is released, also after its caller has left', async () => {
    const log: string[] = [];
    const acquire = async ({ method }: CallInfo, signal: AbortSignal) => {
      if (method === 'count') throw new Error('quota spent');
      if (method === 'exists') await new Promise((resolve) => signal.addEventListener('abort', resolve));
      return () => log.push(`released ${method}`);
    };
    const { repo } = await open({ limit: { acquire } });
    await repo.find();
    expect(await errorOf(repo.count())).toMatchObject({ code: 'LIMIT', cause: { message: 'quota spent' } });
    expect((await errorOf(repo.exists({}, { timeoutMS: 100 }))).code).toBe('TIMEOUT');
    await sleep(0);
    expect(log).toEqual(['released find', 'released exists']);
  });

  test('a release that throws leaves the result as it is', async () => {
    const { repo } = await open({ limit: { acquire: () => () => Promise.reject(new Error('lost')) } });
    expect(await warningsOf(async () => expect(await repo.count()).toBe(1))).toEqual([expect.stringContaining('lost')]);
  });
});

describe('interceptors', () => {
  test('those of all levels run, the outermost first, unless switched off', async () => {
    const log: string[] = [];
    const named = (name: string): Policy => ({
      interceptors: [(_call, next) => (log.push(name), next().finally(() => log.push(`/${name}`)))],
    });
    const { repo } = await rig.open({ connection: { policy: named('db') }, repository: { policy: named('repo') } });
    await repo.count({}, { policy: named('call') });
    await repo.count({}, { policy: { interceptors: false } });
    expect(log.join(' ')).toBe('db repo call /call /repo /db');
  });

  test('one sees the call, and can answer it or refuse it, streams included', async () => {
    const seen: CallInfo[] = [];
    const refuse: Interceptor = (call) => {
      seen.push(call);
      if (call.method === 'count') return 42;
      throw new Error('forbidden');
    };
    const { repo } = await open({ interceptors: [refuse] });
    expect((await errorOf(repo.deleteById('a'))).message).toBe('forbidden');
    expect((await errorOf(collect(repo.stream()))).message).toBe('forbidden');
    expect((await errorOf(repo.importAll([account('b')]))).message).toBe('forbidden');
    expect(await repo.count()).toBe(42);
    expect(seen[0]).toMatchObject({ method: 'deleteById', operation: 'deleteOne', writes: true, args: ['a'] });
    expect(await rig.raw().countDocuments()).toBe(1);
  });

  test('one cannot send an Inc twice', async () => {
    const twice: Interceptor = (_call, next) => next().then(next);
    const { repo } = await open({ interceptors: [twice], idempotent: true }, ['updateBalanceIncById']);
    expect((await errorOf(repo.updateBalanceIncById(1, 'a'))).message).toMatch('not safe to send twice');
    expect((await repo.getById('a')).balance).toBe(1);
  });

  test.each([['insert'], ['importAll']])(
    'an %s that is still in one keeps its transaction from committing',
    async (name) => {
      const slow: Interceptor = (_call, next) => sleep(20).then(next);
      const { repo, db } = await open({ interceptors: [slow] });
      let forgotten!: Promise<any>;
      const error = await errorOf(db.transaction(() => void (forgotten = errorOf(repo[name]([account('b')])))));
      expect([error.code, (await forgotten).code]).toEqual(['TRANSACTION', 'TRANSACTION']);
    },
  );
});

test('mapError turns errors into those of the application, for every kind of call', async () => {
  const mapError: Policy['mapError'] = (error, call) =>
    error.code === 'DUPLICATE_KEY' ? undefined : new Error(`${call.method}: ${error.code}`);
  const { repo, db } = await open({ mapError });
  const events = rig.observe();
  const messageOf = async (call: Parameters<typeof errorOf>[0]) => (await errorOf(call)).message;
  expect(await messageOf(repo.getById('none'))).toBe('getById: NOT_FOUND');
  expect(events).toMatchObject([{ error: { code: 'NOT_FOUND' } }]);
  expect(await messageOf(repo.getById(5))).toBe('getById: ARGUMENT');
  expect(await messageOf(() => repo.stream({ nope: 1 }))).toBe('stream: ARGUMENT');
  expect(await messageOf(collect(repo.stream({}, { signal: AbortSignal.abort() })))).toBe('stream: CANCELLED');
  expect(await messageOf(repo.importAll([account('a')]))).toBe('importAll: BULK');
  expect((await errorOf(repo.insert(account('a')))).code).toBe('DUPLICATE_KEY');
  await db.close();
  expect(await messageOf(repo.count())).toBe('count: CONNECTION');
});

describe('validator', () => {
  const issue = { path: 'balance', rule: 'solvent', message: 'must not be negative' };
  const write = async (payload: WritePayload) => {
    const values =
      payload.kind === 'fields' ? payload.changes.map(({ value }) => value) : [(payload.value as Account).balance];
    return values.some((value) => (value as number) < 0) ? [issue] : [];
  };
  const read = (document: object) => ((document as Account).balance < 0 ? [issue] : undefined);

  test('it checks documents, named fields, bulk steps and imports before they are sent', async () => {
    const { repo } = await open({ validator: { write } });
    expect(await errorOf(repo.save(account('b', -1)))).toMatchObject({ code: 'VALIDATION', issues: [issue] });
    expect((await errorOf(repo.patch('a', { balance: -1 }))).issues).toEqual([issue]);
    const bulk = repo.bulk().deleteById('a').insert(account('b', -1));
    expect((await errorOf(bulk.execute())).issues).toEqual([{ ...issue, path: '1.balance' }]);
    const imported = await errorOf(repo.importAll([account('b', -1), account('c')], { ordered: false }));
    expect(imported).toMatchObject({ written: [1], failed: [{ index: 0, error: { code: 'VALIDATION' } }] });
    expect(await repo.find()).toEqual([account('a'), account('c')]);
  });

  test('it checks whole documents that are read, cached ones too, and no projection', async () => {
    const { repo } = await rig.open({ repository: { policy: { validator: { read } }, cache: { ttlMS: 60_000 } } });
    await repo.insert(account('b', -1));
    const reads = [
      () => repo.findById('b'),
      () => repo.findById('b'),
      () => repo.find(),
      () => repo.page(),
      () => repo.scroll(),
      () => collect(repo.stream()),
    ];
    for (const call of reads)
      expect(await errorOf(call)).toMatchObject({
        code: 'DECODE',
        id: 'b',
        path: 'balance',
        cause: { issues: [issue] },
      });
    expect(await repo.find({}, { select: ['balance'] })).toHaveLength(2);
    expect([await repo.findById('a'), await repo.findById('none'), await repo.count()]).toEqual([
      account('a'),
      null,
      2,
    ]);
  });

  test('an answer that is no list of issues, or none in time, stops the write', async () => {
    const { repo } = await open({ validator: { write: (() => false) as any } });
    expect((await errorOf(repo.insert(account('b')))).message).toMatch('must return undefined or an array');
    const policy = { timeoutMS: 20, validator: { write: () => new Promise(() => undefined) } };
    expect(await errorOf(repo.insert(account('b'), { policy }))).toMatchObject({
      code: 'TIMEOUT',
      outcomeUnknown: false,
    });
    expect(rig.sent('insert')).toEqual([]);
  });
});
