import { connect, redisStore, type RedisStoreOptions } from 'repoplan';
import { Account, account, proxyTo, startProxy, until, useRig, warningsOf } from '../policy/support';
import { defineRepository, errorOf } from '../support/database';
import { describeUnless, describeWithOwnServer } from '../support/server';
import { byEmail, describeCacheBehaviour, expectNoStaleRead, LONG, RACE_METHODS } from './behaviour';
import { noRedis, useRedis } from './redis-server';

/** So long that a busy machine is not taken for an outage. */
const PATIENT = { timeoutMS: 30_000 };

describeUnless(noRedis, 'the cache in Redis', () => {
  describeWithOwnServer('on a server', () => {
    const rig = useRig();
    const redis = useRedis();
    const open = (client: any, options: RedisStoreOptions = PATIENT) =>
      rig.open({
        methods: RACE_METHODS,
        repository: { cache: LONG },
        connection: { cacheStore: redisStore(client, options) },
      });
    const queries = () => rig.sent('find').length;

    /** A second copy of the library, which shares nothing with the first but the two servers, as another process would. */
    let apart: {
      repoplan: typeof import('repoplan');
      support: typeof import('../policy/support');
      database: typeof import('../support/database');
    };
    const others: { close(): Promise<void> }[] = [];
    async function openApart(client: any, options: RedisStoreOptions = PATIENT) {
      const driver = jest.requireActual('mongodb');
      jest.doMock('mongodb', () => driver);
      await jest.isolateModulesAsync(async () => {
        apart ??= {
          repoplan: await import('repoplan'),
          support: await import('../policy/support'),
          database: await import('../support/database'),
        };
      });
      expect(apart.repoplan.connect).not.toBe(connect);
      const Cached = apart.database.defineRepository(apart.support.Account, RACE_METHODS, { cache: LONG });
      const Plain = apart.database.defineRepository(apart.support.Account);
      const cacheStore = apart.repoplan.redisStore(client, options);
      const db = await apart.repoplan.connect({
        uri: rig.uri,
        database: rig.database,
        cacheStore,
        repositories: [Cached, Plain],
      });
      others.push(db);
      return { db, cached: () => db.get<any>(Cached), plain: db.get<any>(Plain) };
    }
    afterEach(() => Promise.all(others.splice(0).map((db) => db.close())));

    describeCacheBehaviour(rig, () => redisStore(redis.admin, PATIENT));

    test.each([1, 2])('no read is stale among the reads and writes of two processes, seed %i', async (seed) => {
      const { db, cached } = await openApart(await redis.redis());
      await expectNoStaleRead(rig, [await open(await redis.ioredis()), { db, repo: cached() }], seed);
    });

    test('a process evicts although it has never built its cached repository', async () => {
      const [{ repo }, { plain }] = [await open(redis.admin), await openApart(await redis.redis())];
      await repo.findById('a');
      await plain.patch('a', { balance: 1 });
      expect((await repo.findById('a')).balance).toBe(1);
    });

    test('entries are shared within a prefix and a cluster address only', async () => {
      await (await open(redis.admin)).repo.findById('a');
      const proxy = await proxyTo(rig.uri);
      const connection = { ...proxy.connection, cacheStore: redisStore(redis.admin, PATIENT) };
      const elsewhere = await rig.open({ repository: { cache: LONG }, connection });
      const events = rig.observe();
      await (await open(await redis.redis())).repo.findById('a');
      await (await open(redis.admin, { ...PATIENT, prefix: 'other' })).repo.findById('a');
      await elsewhere.repo.findById('a');
      await elsewhere.db.close();
      await proxy.close();
      expect(events.map((event) => event.cache)).toEqual(['hit', 'miss', 'miss']);
    });

    test("the keyPrefix of either client comes first, and keeps other clients' entries apart", async () => {
      const keyPrefix = 'app:';
      const clients = [await redis.redis(undefined, { keyPrefix }), await redis.ioredis(undefined, { keyPrefix })];
      const events = rig.observe();
      // Twice on the first, whose second read comes after its fill.
      for (const client of [clients[0], ...clients]) await (await open(client)).repo.findById('a');
      expect(new Set((await redis.admin.keys('*')).map((key) => key.split('{')[0]))).toEqual(
        new Set(['app:repoplan:v1:']),
      );
      await (await open(await redis.redis())).repo.findById('a');
      expect(events.map((event) => event.cache)).toEqual(['miss', 'hit', 'hit', 'miss']);
    });

    describe('what is stored', () => {
      const region = `repoplan:v1:{${rig.database}.accounts}`;
      const [document, pointer] = [`${region}:TPaCmqk3KOjzyX35E_sb-p`, `${region}:6FERSyYrBaJsVXspDjN4BY`];
      /** `{ _id: 'a', mail: 'a@example.com', balance: 77 }` */
      const example = {
        digest: '-cS2_oxFZi78wYiJaTLvLZ',
        bson: 'NQAAAAJfaWQAAgAAAGEAAm1haWwADgAAAGFAZXhhbXBsZS5jb20AEGJhbGFuY2UATQAAAAA=',
      };

      test('format v1 is still read, and evicted by the same names', async () => {
        const { repo } = await open(redis.admin);
        await repo.findByEmail('a@example.com');
        await until('the fill has come', () => redis.admin.exists(pointer));
        expect((await redis.admin.keys('*')).sort()).toEqual([region, document, pointer].sort());
        const { epoch, origin, at } = await redis.admin.hgetall(document);
        await redis.admin.del(document, pointer);
        await redis.admin.hset(document, { epoch, origin, at, ...example });
        await redis.admin.hset(pointer, { epoch, origin, at, digest: example.digest, id: 'TPaCmqk3KOjzyX35E_sb-p' });
        expect([await repo.findById('a'), await repo.findByEmail('a@example.com')]).toEqual([
          account('a', 77),
          account('a', 77),
        ]);
        await repo.deleteById('a');
        expect(await redis.admin.hgetall(region)).toEqual({ epoch, clock: '1', c590: '1' });
      });

      test.each<[string, () => Promise<unknown>]>([
        ['changed bytes', () => redis.admin.hset(document, 'bson', example.bson)],
        ['no bytes', () => redis.admin.hset(document, { bson: '', digest: '' })],
        ['a lost field', () => redis.admin.hdel(document, 'at')],
        ['an entry of another type', () => redis.admin.set(document, 'junk')],
        ['a region of another type', () => redis.admin.set(region, 'junk')],
        ['a lost region', () => redis.admin.del(region)],
      ])('%s is a miss, and is repaired', async (_name, damage) => {
        const { repo } = await open(redis.admin);
        await repo.findById('a');
        await damage();
        expect([await repo.findById('a'), await repo.findById('a'), queries()]).toEqual([
          account('a'),
          account('a'),
          2,
        ]);
      });

      test('every key expires', async () => {
        const { repo } = await open(redis.admin);
        await repo.findByEmail('a@example.com');
        for (const key of [region, document, pointer]) expect(await redis.admin.pttl(key)).toBeGreaterThan(0);
      });

      test('a full Redis still evicts, and takes no fill', async () => {
        const { repo } = await open(redis.admin);
        await repo.findById('a');
        await redis.admin.config('SET', 'maxmemory', 1);
        try {
          expect(await warningsOf(() => repo.patch('a', { balance: 1 }))).toEqual([]);
          expect([(await repo.findById('a')).balance, await redis.admin.exists(document)]).toEqual([1, 0]);
        } finally {
          await redis.admin.config('SET', 'maxmemory', 0);
        }
      });
    });

    describe.each(['ioredis', 'redis'] as const)('an outage, with a client of %s', (kind) => {
      test.each(['down', 'hung'])(
        'while Redis is %s MongoDB answers, and missed evictions are made up for',
        async (fault) => {
          const proxy = await startProxy(redis.port);
          const onError = jest.fn();
          const { repo } = await open(await redis[kind](proxy.port), { timeoutMS: 200, onError });
          const other = await openApart(redis.admin);
          const events = rig.observe();
          const hits = async () => (await repo.findById('a')) && events.at(-1)!.cache === 'hit';
          await until('the entry is there', hits);
          onError.mockClear();

          if (fault === 'down') proxy.cut();
          else proxy.hold('requests');
          expect(await repo.findById('a')).toEqual(account('a'));
          expect(events.at(-1)!.cache).toBe('unavailable');
          await repo.patch('z', { balance: 1 });
          await repo.patch('a', { balance: 1 });
          expect((await repo.findById('a')).balance).toBe(1);
          expect(onError).toHaveBeenCalledTimes(1);

          proxy.release();
          await until('the cache is back', async () => {
            expect((await repo.findById('a')).balance).toBe(1);
            return events.at(-1)!.cache === 'hit';
          });
          expect((await other.cached().findById('a')).balance).toBe(1);
          await proxy.close();
        },
      );
    });

    test("a hung Redis holds no call beyond its timeout, and does not turn a write's success into an error", async () => {
      const proxy = await startProxy(redis.port);
      const { repo } = await open(await redis.ioredis(proxy.port), { timeoutMS: 600_000 });
      proxy.hold('requests');
      expect((await errorOf(repo.findById('a', { timeoutMS: 50 }))).code).toBe('TIMEOUT');
      const stop = new AbortController();
      const before = proxy.held();
      const write = repo.patch('a', { balance: 1 }, { signal: stop.signal });
      await until('the eviction is sent', () => proxy.held() > before);
      stop.abort();
      expect(await write).toBe(true);
      proxy.release();
      await repo.findById('a');
      await proxy.close();
    });

    test('an outage is a process warning by default', async () => {
      const client = await redis.ioredis();
      const { repo } = await open(client);
      client.disconnect();
      expect(await warningsOf(() => repo.findById('a'))).toEqual([expect.stringContaining('cannot reach Redis')]);
    });

    test('a client that decrypts fields cannot have a shared store, and a wrong Redis client is refused', async () => {
      const options = {
        uri: rig.uri,
        database: rig.database,
        repositories: [defineRepository(Account, [byEmail], { cache: LONG })],
      };
      const clientOptions = { autoEncryption: { keyVaultNamespace: 'keys.vault' } };
      expect(
        (await errorOf(connect({ ...options, clientOptions, cacheStore: redisStore(redis.admin) }))).message,
      ).toMatch('plain text');
      expect((await errorOf(connect({ ...options, cacheStore: redis.admin as any }))).message).toMatch(
        'redisStore(client)',
      );
      expect(() => redisStore('redis' as any)).toThrow('redisStore takes a client of ioredis');
    });
  });
});
