import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { CancelledError, CircuitOpenError, Is, TimeoutError, type Policy } from 'repoplan';
import { collect, errorOf } from '../support/database';
import { describeWithOwnServer } from '../support/server';
import { account, BAD_VALUE, proxyTo, until, useRig, type Proxy } from './support';

// No test here measures time: a stall lasts until the test ends it, or far longer than the call may take.

describeWithOwnServer('policies on a failing server', () => {
  const rig = useRig();
  const open = (policy: Policy, methods: (string | [string, object])[] = []) =>
    rig.open({ repository: { policy }, methods });
  const proxies: Proxy[] = [];
  const throughProxy = async (policy: Policy, methods: string[] = []) => {
    const proxy = await proxyTo(rig.uri);
    proxies.push(proxy);
    const opened = await rig.open({ repository: { policy }, methods, connection: proxy.connection });
    await opened.repo.count({}, { timeoutMS: 30_000, policy: { retry: false } });
    return { ...opened, proxy };
  };
  afterAll(() => Promise.all(proxies.map((proxy) => proxy.close())));

  const balance = async () => (await rig.raw().findOne({ _id: 'a' })).balance;
  const multiply = [{ $set: { n: { $range: [0, 5000] } } }, { $unwind: '$n' }];
  const endless = [...multiply, ...multiply, ...multiply, { $count: 'n' }];
  const running = async () =>
    (await rig.admin().command({ currentOp: 1, 'command.aggregate': 'accounts', active: true })).inprog.length;
  /** The server applies the write and then reports a failure. */
  const failAfterWriting = (name: string, times: number) =>
    rig.fail(name, times, { writeConcernError: { code: 64, errmsg: 'waiting for replication timed out' } });

  describe('timeout', () => {
    test('a read on a blocked connection times out, and tells the server its limit', async () => {
      const { repo } = await open({ timeoutMS: 300 });
      await repo.count({}, { timeoutMS: 30_000 });
      await rig.block('find', 1, 1000);
      const error = await errorOf(repo.findById('a'));
      expect(error).toBeInstanceOf(TimeoutError);
      expect(error).toMatchObject({ code: 'TIMEOUT', outcomeUnknown: false });
      expect(rig.sent('find')[0]!.maxTimeMS).toBeLessThanOrEqual(300);
    });

    test('a connection that goes silent ends reads, writes, streams and imports', async () => {
      const { repo, proxy } = await throughProxy({ timeoutMS: 100 });
      proxy.hold('replies');
      expect(await errorOf(repo.patch('a', { balance: 1 }))).toMatchObject({ code: 'TIMEOUT', outcomeUnknown: true });
      expect((await errorOf(repo.findById('a'))).message).toMatch('Tested.findById took longer than 100 ms');
      expect(await errorOf(collect(repo.stream()))).toMatchObject({ code: 'TIMEOUT' });
      expect(await errorOf(repo.importAll([account('b')]))).toMatchObject({ code: 'BULK', unknown: [0] });
      proxy.release();
    });

    test('close returns although the server has gone silent', async () => {
      const { db, repo, proxy } = await throughProxy({});
      proxy.hold('requests');
      // This costs the client its socket, so that it must open another to say goodbye.
      await errorOf(repo.find({}, { timeoutMS: 50 }));
      await db.close({ graceMS: 0 });
      expect((await errorOf(repo.find())).code).toBe('CONNECTION');
    });

    test('the server stops a read that has timed out, even if it never hears of that', async () => {
      const { repo, proxy } = await throughProxy({ timeoutMS: 2000 });
      const call = errorOf(repo.aggregate(endless));
      await until('the server works', running);
      proxy.hold('requests');
      expect((await call).code).toBe('TIMEOUT');
      await until('the server has stopped', async () => (await running()) === 0);
      proxy.release();
    });

    test('the server drops a write that has timed out while it waited for a lock', async () => {
      const { repo, db } = await open({});
      await db.transaction(async () => {
        await repo.patch('a', { tags: ['locked'] });
        const write = () => repo.patch('a', { balance: 5 }, { timeoutMS: 200 });
        const error = await errorOf(db.transaction(write, { propagation: 'outside' }));
        expect(error).toMatchObject({ code: 'TIMEOUT', outcomeUnknown: true });
        expect(error.message).toMatch('The outcome is unknown');
        const waiting = async () => (await rig.admin().command({ currentOp: 1, op: 'update', active: true })).inprog;
        await until('the server has stopped', async () => (await waiting()).length === 0);
      });
      expect(await balance()).toBe(0);
    });

    test('a cancellation is another error, carries its reason and stops the server', async () => {
      const { repo } = await open({ timeoutMS: 50_000 });
      const stop = new AbortController();
      const call = errorOf(repo.aggregate(endless, { signal: stop.signal }));
      await until('the server works', running);
      stop.abort('user left');
      expect(await call).toBeInstanceOf(CancelledError);
      expect(await call).toMatchObject({ cause: 'user left', outcomeUnknown: false });
      await until('the server has stopped', async () => (await running()) === 0);
    });

    test('a write that is cancelled before it starts is known not to have happened', async () => {
      const { repo } = await open({ timeoutMS: 50_000 });
      const error = await errorOf(repo.patch('a', { balance: 1 }, { signal: AbortSignal.abort() }));
      expect(error).toMatchObject({ code: 'CANCELLED', outcomeUnknown: false });
      expect(rig.sent('update')).toEqual([]);
    });

    test('calls that share a signal put one listener on it, and leave none', async () => {
      const { repo } = await open({ backup: { delayMS: 30_000 } });
      const { signal } = new AbortController();
      const calls = Array.from({ length: 12 }, () => repo.count({}, { signal }));
      expect(getEventListeners(signal, 'abort')).toHaveLength(1);
      await Promise.all(calls);
      expect(getEventListeners(signal, 'abort')).toHaveLength(0);
    });

    test('it spans all attempts', async () => {
      const { repo } = await open({ timeoutMS: 300, retry: { attempts: 1e6, backoff: 'fixed', delayMS: 50 } });
      await rig.fail('find', 'alwaysOn');
      await errorOf(repo.findById('a'));
      expect(rig.sent('find').length).toBeLessThanOrEqual(7);
    });

    test('a write that times out in a transaction rolls it back', async () => {
      const { repo, db } = await open({});
      await rig.block('update', 1, 600);
      const work = () => repo.patch('a', { balance: 1 }, { policy: { timeoutMS: 100 } }).catch(() => false);
      expect((await errorOf(db.transaction(work))).code).toBe('TRANSACTION');
      await db.close();
      expect(await balance()).toBe(0);
    });
  });

  describe('retry', () => {
    const retry = { attempts: 3, delayMS: 1 };

    test.each([
      ['an error code', { errorCode: 6 }],
      ['a closed connection', { closeConnection: true }],
    ])('a read gets past %s', async (_name, fault) => {
      const { repo } = await open({ retry });
      const events = rig.observe();
      await rig.fail('find', 2, fault);
      expect(await repo.findById('a')).toEqual(account('a'));
      expect(events).toMatchObject([{ attempts: 3, error: undefined }]);
    });

    test('attempts counts the first, and the last error is thrown', async () => {
      const { repo } = await open({ retry });
      await rig.fail('find', 'alwaysOn');
      expect(await errorOf(repo.find())).toMatchObject({ code: 'DATABASE', cause: { code: 6 } });
      expect(rig.sent('find')).toHaveLength(3);
    });

    test('no retry starts after forMS', async () => {
      const { repo } = await open({ retry: { attempts: 9, forMS: 1000, backoff: 'fixed', delayMS: 40_000 } });
      await rig.fail('find', 1);
      expect((await errorOf(repo.find())).code).toBe('DATABASE');
    });

    test('jittered delays grow', async () => {
      const { repo } = await open({ retry: { attempts: 5, delayMS: 20 } });
      const events = rig.observe();
      await rig.fail('find', 4);
      await repo.find();
      expect(events[0]!.durationMS).toBeGreaterThan((20 + 40 + 80 + 160) / 2 - 10);
    });

    test('a stalled attempt leaves time for the next', async () => {
      const { repo, proxy } = await throughProxy({ retry: { attempts: 50, delayMS: 1, attemptTimeoutMS: 300 } });
      proxy.hold('replies');
      const call = repo.findById('a');
      await until('the answer is held', proxy.held);
      proxy.pass();
      expect(await call).toEqual(account('a'));
    });

    test('an error that will not pass is retried only if onError says so, and not-found never', async () => {
      const { repo } = await open({ retry });
      await rig.fail('find', 2, { errorCode: BAD_VALUE });
      await errorOf(repo.find());
      const policy = { retry: { ...retry, onError: () => true } };
      expect(await repo.find({}, { policy })).toHaveLength(1);
      expect((await errorOf(repo.getById('none', { policy }))).code).toBe('NOT_FOUND');
      expect(rig.sent('find')).toHaveLength(4);
    });

    test('onResult retries an unwanted result, and the last one is returned', async () => {
      const { repo } = await open({ retry: { ...retry, onResult: (found) => found === null } });
      expect(await repo.findById('none')).toBeNull();
      await repo.findById('a');
      expect(rig.sent('find')).toHaveLength(4);
    });

    test('retries stop above maxErrorRate, and come back once calls succeed', async () => {
      const { repo } = await open({ retry: { attempts: 2, delayMS: 0, maxErrorRate: 0.5 } });
      const events = rig.observe();
      await rig.fail('find', 'alwaysOn');
      for (let call = 0; call < 12; call++) await errorOf(repo.find());
      expect(events.map((event) => event.attempts)).toEqual([...Array(10).fill(2), 1, 1]);
      await rig.heal();
      for (let call = 0; call < 30; call++) await repo.find();
      await rig.fail('find', 1);
      expect(await repo.find()).toHaveLength(1);
    });

    test('a cancellation ends the pause between attempts', async () => {
      const { repo } = await open({ retry: { attempts: 2, backoff: 'fixed', delayMS: 600_000 } });
      await rig.fail('find', 1);
      expect((await errorOf(repo.find({}, { signal: AbortSignal.timeout(200) }))).code).toBe('CANCELLED');
    });

    test('a write is retried only when it is declared idempotent', async () => {
      const { repo } = await open({ retry });
      await rig.fail('update', 2, { closeConnection: true });
      expect(await errorOf(repo.patch('a', { balance: 7 }))).toMatchObject({ outcomeUnknown: true });
      expect(await repo.patch('a', { balance: 7 }, { policy: { idempotent: true } })).toBe(true);
      expect(rig.sent('update')).toHaveLength(3);
    });

    test.each([
      ['Inc', (repo: any) => repo.updateBalanceIncById(1, 'a'), { balance: 1 }],
      ['Push', (repo: any) => repo.updateTagsPushById('x', 'a'), { tags: ['x'] }],
      ['Inc in a bulk', (repo: any) => repo.bulkUpdateOneBalanceIncById(1, 'a'), { balance: 1 }],
    ])('%s is applied once, even when declared idempotent', async (_name, write, stored) => {
      const methods = ['updateBalanceIncById', 'updateTagsPushById', 'bulkUpdateOneBalanceIncById'];
      const { repo } = await open(
        { retry: { ...retry, onError: () => true, onResult: () => true }, idempotent: true },
        methods,
      );
      await failAfterWriting('update', 1);
      await errorOf(write(repo));
      expect(rig.sent('update')).toHaveLength(1);
      expect(await rig.raw().findOne({ _id: 'a' })).toMatchObject(stored);
    });

    test('an Inc whose answer is lost is applied once', async () => {
      const policy = { retry: { ...retry, onError: () => true }, idempotent: true, backup: { delayMS: 0 } };
      const { repo, proxy } = await throughProxy(policy, ['updateBalanceIncById']);
      const events = rig.observe();
      proxy.hold('replies');
      const call = errorOf(repo.updateBalanceIncById(1, 'a'));
      await until('the answer is held', proxy.held);
      proxy.cut();
      proxy.release();
      expect(await call).toMatchObject({ code: 'DATABASE', outcomeUnknown: true });
      expect([await balance(), events[0]!.attempts]).toEqual([1, 1]);
    });

    test('an insert that collides with its own first attempt reports an unknown outcome, not a duplicate', async () => {
      const { repo } = await open({ retry: { ...retry, onError: () => true }, idempotent: true });
      await failAfterWriting('insert', 1);
      expect(await errorOf(repo.insert(account('b')))).toMatchObject({ code: 'DATABASE', outcomeUnknown: true });
      expect(rig.sent('insert')).toHaveLength(2);
    });

    test('a statement in a transaction is not retried alone', async () => {
      const { repo, db } = await open({ retry: { ...retry, onError: () => true } });
      const events = rig.observe();
      await rig.fail('find', 1, { errorCode: BAD_VALUE });
      await errorOf(db.transaction(() => repo.find()));
      expect(events).toMatchObject([{ attempts: 1, inTransaction: true }]);
    });

    test('a stream is retried until its first item, and never after', async () => {
      const { repo } = await open({ retry });
      await repo.insert([account('b'), account('c')]);
      await rig.fail('find', 2);
      expect(await collect(repo.stream({}, { batchSize: 1 }))).toHaveLength(3);
      await rig.fail('getMore', 1);
      expect((await errorOf(collect(repo.stream({}, { batchSize: 1 })))).code).toBe('DATABASE');
      expect(rig.sent('find')).toHaveLength(4);
    });

    test('close lets a call finish its retries', async () => {
      const { repo, db } = await open({ retry });
      await rig.fail('find', 2);
      const call = repo.find();
      await db.close();
      expect(await call).toHaveLength(1);
    });
  });

  describe('backup', () => {
    /** A policy whose second copy waits for the test, so that a busy machine cannot change the order. */
    const heldBackup = () => {
      let copies = 0;
      let sendSecond!: () => void;
      const second = new Promise<void>((resolve) => (sendSecond = resolve));
      const policy: Policy = { backup: { delayMS: 5 }, limit: { acquire: () => (++copies > 1 ? second : undefined) } };
      return { policy, sendSecond };
    };

    test('a second read answers for a stalled first', async () => {
      const { repo, proxy } = await throughProxy({});
      const { policy, sendSecond } = heldBackup();
      const events = rig.observe();
      proxy.hold('replies');
      const call = repo.findById('a', { policy });
      await until('the answer is held', proxy.held);
      proxy.pass();
      sendSecond();
      expect(await call).toEqual(account('a'));
      expect(events).toMatchObject([{ attempts: 2 }]);
    });

    test('the loser is cancelled on the server', async () => {
      const { policy, sendSecond } = heldBackup();
      const { repo } = await open(policy);
      const call = repo.aggregate(endless);
      await until('the first copy works', running);
      // With nothing to match, the second copy answers at once.
      await rig.raw().deleteMany({});
      sendSecond();
      expect(await call).toEqual([]);
      await until('the server has stopped', async () => (await running()) === 0);
    });

    test('a backup that is refused leaves the first copy to answer', async () => {
      const { repo } = await open({ backup: { delayMS: 0 }, limit: { concurrent: 1 } });
      await rig.block('find', 1, 100);
      expect(await repo.find()).toHaveLength(1);
    });

    test('none is sent for a quick read, a write or a transaction', async () => {
      const { repo, db } = await open({ backup: { delayMS: 10 } });
      await repo.count({}, { policy: { backup: { delayMS: 30_000 } } });
      await rig.block('update', 1, 100);
      await repo.patch('a', { balance: 1 });
      await rig.block('find', 1, 100);
      await db.transaction(() => repo.find());
      expect(['aggregate', 'update', 'find'].map((name) => rig.sent(name).length)).toEqual([1, 1, 1]);
    });

    test("the caller's cancellation ends both copies", async () => {
      const { repo } = await open({ backup: { delayMS: 0 } });
      const stop = new AbortController();
      const call = errorOf(repo.aggregate(endless, { signal: stop.signal }));
      await until('both copies work', async () => (await running()) === 2);
      stop.abort('user left');
      expect(await call).toMatchObject({ code: 'CANCELLED', cause: 'user left' });
      await until('the server has stopped', async () => (await running()) === 0);
    });
  });

  describe('breaker', () => {
    const codeOf = (call: Promise<unknown>) =>
      call.then(
        () => 'ok',
        (error) => error.code,
      );

    test('it opens for all the methods that inherit it, and sends nothing then', async () => {
      const { repo } = await open({ breaker: { failures: 2, openMS: 600_000 } }, [
        ['countAll', { policy: { breaker: false } }],
      ]);
      await rig.fail('find', 2);
      expect([await codeOf(repo.find()), await codeOf(repo.findById('a'))]).toEqual(['DATABASE', 'DATABASE']);
      const error = await errorOf(repo.patch('a', { balance: 1 }));
      expect(error).toBeInstanceOf(CircuitOpenError);
      expect(error).toMatchObject({ message: expect.stringContaining("repository's"), cause: { code: 'DATABASE' } });
      expect(rig.sent('update')).toEqual([]);
      expect(await repo.countAll()).toBe(1);
    });

    test('it opens above an error rate', async () => {
      const { repo } = await open({ breaker: { errorRate: 0.5, window: 4, openMS: 600_000 } });
      const codes = [];
      for (const fails of [false, false, true, true, true, false]) {
        if (fails) await rig.fail('find', 1);
        codes.push(await codeOf(repo.find()));
      }
      expect(codes).toEqual(['ok', 'ok', 'DATABASE', 'DATABASE', 'DATABASE', 'CIRCUIT_OPEN']);
    });

    test('timeouts and broken bulk writes count', async () => {
      const { repo } = await open({ breaker: { failures: 2, openMS: 600_000 } });
      await rig.fail('insert', 1, { closeConnection: true });
      expect(await codeOf(repo.insert([account('b'), account('c')]))).toBe('BULK');
      expect(await codeOf(repo.aggregate(endless, { timeoutMS: 50 }))).toBe('TIMEOUT');
      expect(await codeOf(repo.find())).toBe('CIRCUIT_OPEN');
    });

    test("not-found, duplicates, cancellations and the caller's mistakes do not count", async () => {
      const { repo } = await open({ breaker: { failures: 1, openMS: 600_000 } });
      const codes = [
        await codeOf(repo.getById('none')),
        await codeOf(repo.insert(account('a'))),
        await codeOf(repo.insert([account('a')])),
        await codeOf(repo.find({ balance: Is.lessThan('text') })),
        await codeOf(repo.aggregate([{ $nonsense: 1 }])),
        await codeOf(repo.find({}, { signal: AbortSignal.abort() })),
        await codeOf(repo.find()),
      ];
      expect(codes).toEqual(['NOT_FOUND', 'DUPLICATE_KEY', 'BULK', 'ARGUMENT', 'DATABASE', 'CANCELLED', 'ok']);
    });

    test('one trial goes through after openMS, and only an answer closes it', async () => {
      const { repo } = await open({ breaker: { failures: 1, openMS: 50 } });
      const pair = async (options = {}) => {
        await sleep(60);
        return Promise.all([codeOf(repo.find({}, options)), codeOf(repo.find())]);
      };
      await rig.fail('find', 2);
      await errorOf(repo.find());
      expect(await pair()).toEqual(['DATABASE', 'CIRCUIT_OPEN']);
      expect(await pair({ signal: AbortSignal.abort() })).toEqual(['CANCELLED', 'CIRCUIT_OPEN']);
      expect(await pair()).toEqual(['ok', 'CIRCUIT_OPEN']);
      expect(await pair()).toEqual(['ok', 'ok']);
    });

    test('it ends the retries of the call that opens it', async () => {
      const { repo } = await open({ breaker: { failures: 2, openMS: 600_000 }, retry: { attempts: 9, delayMS: 0 } });
      await rig.fail('find', 'alwaysOn');
      expect(await codeOf(repo.find())).toBe('CIRCUIT_OPEN');
      expect(rig.sent('find')).toHaveLength(2);
    });
  });

  describe('fallback', () => {
    test('it answers after the retries, and observers see the failure', async () => {
      const policy = { retry: { attempts: 2, delayMS: 0 }, fallback: () => [] };
      const { repo } = await open({}, [['findByBalanceLessThan', { policy }]]);
      const events = rig.observe();
      await rig.fail('find', 'alwaysOn');
      expect(await repo.findByBalanceLessThan(5)).toEqual([]);
      expect(events).toMatchObject([{ attempts: 2, fellBack: true, error: { code: 'DATABASE' } }]);
    });

    test('codes narrows it to a timeout or an open breaker', async () => {
      const { repo } = await open({
        breaker: { failures: 2, openMS: 600_000 },
        fallback: { codes: ['TIMEOUT', 'CIRCUIT_OPEN'], onError: (error, call) => `${call.method} ${error.code}` },
      });
      await rig.fail('find', 1);
      expect((await errorOf(repo.find())).code).toBe('DATABASE');
      expect(await repo.aggregate(endless, { timeoutMS: 50 })).toBe('aggregate TIMEOUT');
      expect(await repo.find()).toBe('find CIRCUIT_OPEN');
    });

    test('it can replace a result', async () => {
      const { repo } = await open({ fallback: { onResult: (found) => found ?? account('guest') } });
      const events = rig.observe();
      expect([(await repo.findById('none')).id, (await repo.findById('a')).id]).toEqual(['guest', 'a']);
      expect(events.map((event) => event.fellBack)).toEqual([true, false]);
    });

    test('it stands in for a stream that cannot open', async () => {
      const { repo } = await open({ fallback: () => [account('guest')] });
      await rig.fail('find', 1);
      expect(await collect(repo.stream())).toEqual([account('guest')]);
    });

    test('it hides neither a cancellation nor bad input', async () => {
      const { repo } = await open({ fallback: () => null });
      expect((await errorOf(repo.findById('a', { signal: AbortSignal.abort() }))).code).toBe('CANCELLED');
      expect((await errorOf(repo.findById(undefined))).code).toBe('ARGUMENT');
    });

    test('a write takes only the fallback of its own method or call, and an import none', async () => {
      const { repo } = await open({ fallback: () => 'inherited' });
      const policy = { fallback: () => 'own' };
      expect((await errorOf(repo.insert(account('a')))).code).toBe('DUPLICATE_KEY');
      expect(await repo.insert(account('a'), { policy })).toBe('own');
      expect((await errorOf(repo.importAll([account('a')], { policy }))).code).toBe('BULK');
    });

    test("it never hides a failed write in a transaction, ours or the driver's", async () => {
      const { repo, db } = await open({});
      const policy = { fallback: () => 'hidden' };
      const work = async (session?: unknown) => {
        await repo.patch('a', { balance: 1 }, { session });
        await repo.insert(account('a'), { policy, session });
      };
      expect((await errorOf(db.transaction(() => work()))).code).toBe('DUPLICATE_KEY');
      const driven = rig.client.withSession((session) => session.withTransaction(work));
      expect((await errorOf(driven)).code).toBe('DUPLICATE_KEY');
      expect(await balance()).toBe(0);
    });
  });

  describe('limit', () => {
    test('a call that times out in the queue gives up its place, was not sent, and opens no breaker', async () => {
      const { repo, proxy } = await throughProxy({ limit: { concurrent: 1, queue: 1 }, breaker: { failures: 1 } });
      proxy.hold('replies');
      const first = repo.find();
      const error = await errorOf(repo.patch('a', { balance: 1 }, { timeoutMS: 30 }));
      expect(error).toMatchObject({ code: 'TIMEOUT', outcomeUnknown: false });
      const next = repo.count();
      proxy.release();
      await first;
      expect([await next, await balance()]).toEqual([1, 0]);
    });

    test('a failed call frees its turn', async () => {
      const { repo } = await open({ limit: { concurrent: 1 } });
      await rig.fail('find', 1, { closeConnection: true });
      expect((await errorOf(repo.find())).code).toBe('DATABASE');
      expect(await repo.find()).toHaveLength(1);
    });
  });

  test('mapError does not keep a transaction from being retried', async () => {
    const { repo, db } = await open({ mapError: () => new Error('mapped') });
    const conflict = () => rig.fail('update', 1, { errorCode: 112 });
    await conflict();
    await db.transaction(() => repo.patch('a', { balance: 1 }));
    await conflict();
    await rig.client.withSession((session) =>
      session.withTransaction(() => repo.patch('a', { balance: 2 }, { session })),
    );
    expect([await balance(), rig.sent('update').length]).toEqual([2, 4]);
  });
});
