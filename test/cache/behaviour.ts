import { setTimeout as sleep } from 'node:timers/promises';
import { ObjectId, UUID } from 'mongodb';
import { Document, Field, Is, type CacheOptions, type CacheStore } from 'repoplan';
import { Account, account, proxyTo, until, type Proxy, type Setup, type useRig } from '../policy/support';
import { defineRepository, errorOf } from '../support/database';

@Document('pets', { discriminatorKey: 'kind' })
class Pet {
  @Field('_id', { type: () => String }) id!: string;
  @Field({ type: () => String }) name!: string;
}
@Document({ discriminator: 'cat' })
class Cat extends Pet {}
@Document({ discriminator: 'dog' })
class Dog extends Pet {}

export const LONG: CacheOptions = { ttlMS: 600_000 };
export const byEmail: [string, object] = ['findByEmail', { returns: 'one' }];

/** What the cache does in any store. */
export function describeCacheBehaviour(
  rig: ReturnType<typeof useRig>,
  newStore: () => CacheStore | Promise<CacheStore>,
): void {
  const open = async (cache = LONG, { methods = [], repository, connection, model }: Setup = {}) =>
    rig.open({
      model,
      methods: model ? methods : [byEmail, ...methods],
      repository: { cache, ...repository },
      connection: { cacheStore: await newStore(), ...connection },
    });
  const queries = () => rig.sent('find').length;
  const balanceOf = async (found: Promise<Account | null>) => (await found)?.balance;
  const proxies: Proxy[] = [];
  const throughProxy = async (cache = LONG) => {
    const proxy = await proxyTo(rig.uri);
    proxies.push(proxy);
    const opened = await open(cache, { connection: proxy.connection });
    await opened.repo.count();
    return { ...opened, proxy };
  };
  afterAll(() => Promise.all(proxies.map((proxy) => proxy.close())));

  describe('reads', () => {
    test('reads by id and by unique field are answered without the server', async () => {
      const { repo } = await open();
      const events = rig.observe();
      const found = [
        await repo.findByEmail('a@example.com'),
        await repo.findByEmail('a@example.com'),
        await repo.findOne({ email: 'a@example.com' }),
        await repo.findById('a'),
        await repo.getById('a'),
      ];
      expect(found).toStrictEqual(Array(5).fill(account('a')));
      expect(events.map((event) => event.cache)).toEqual(['miss', 'hit', 'hit', 'hit', 'hit']);
      expect(queries()).toBe(1);
    });

    test('concurrent misses send one query, and no two callers share an instance', async () => {
      const { repo } = await open();
      const found: Account[] = await Promise.all(Array.from({ length: 20 }, () => repo.findById('a')));
      for (const each of found) each.tags.push('mine');
      expect(found.map((each) => each.tags.length)).toEqual(Array(20).fill(1));
      expect(await repo.findById('a')).toEqual(account('a'));
      expect(queries()).toBe(1);
    });

    test('concurrent misses share a failure too, which is not kept', async () => {
      const { repo } = await open();
      await rig.fail('find', 1, { errorCode: 6, blockConnection: true, blockTimeMS: 100 });
      const errors = await Promise.all([errorOf(repo.findById('a')), errorOf(repo.findById('a'))]);
      expect([errors[0].code, errors[1].code, queries()]).toEqual(['DATABASE', 'DATABASE', 1]);
      expect(await repo.findById('a')).toEqual(account('a'));
    });

    test('other reads go to the server', async () => {
      const { repo, db } = await open();
      await repo.findById('a');
      await rig.raw().updateOne({ _id: 'a' }, { $set: { balance: 1 } });
      const fresh = [
        repo.findById('a', { cache: false }),
        repo.findById('a', { select: ['balance'] }),
        repo.findById('a', { readPreference: 'nearest' }),
        repo.findById('a', { readConcern: 'local' }),
        repo.findOne({ id: 'a', balance: Is.lessThan(5) }),
        repo.findOne({ id: Is.lessThan('b') }),
        rig.client.withSession((session) => repo.findById('a', { session })),
        db.transaction(() => repo.findById('a')),
      ];
      expect(await Promise.all(fresh.map(balanceOf))).toEqual(Array(fresh.length).fill(1));
      expect(await balanceOf(repo.findById('a'))).toBe(0);
    });

    test('a fill reads from the primary, and a majority read concern turns the cache off', async () => {
      await (await open(LONG, { repository: { readPreference: 'secondaryPreferred' } })).repo.findById('a');
      expect(rig.sent('find')[0]!.$readPreference?.mode ?? 'primary').toMatch(/^primary/);
      const { repo } = await open(LONG, { repository: { readConcern: 'majority' } });
      await repo.findById('a');
      await repo.findById('a');
      expect(queries()).toBe(3);
    });

    test("an entry expires, by the reader's TTL whoever filled it", async () => {
      const Brief = defineRepository(Account, [], { cache: { ttlMS: 30 } });
      const { repo, db } = await open(LONG, { connection: { repositories: [Brief] } });
      await repo.findById('a');
      await rig.raw().updateOne({ _id: 'a' }, { $set: { balance: 1 } });
      await sleep(40);
      expect([await balanceOf(repo.findById('a')), await balanceOf(db.get<any>(Brief).findById('a'))]).toEqual([0, 1]);
    });

    test('jitter shortens the life of an entry', async () => {
      const { repo } = await open({ ttlMS: 600_000, jitter: 0.99995 });
      const random = jest.spyOn(Math, 'random').mockReturnValue(0.9999999);
      await repo.findById('a').finally(() => random.mockRestore());
      await sleep(45);
      await repo.findById('a');
      expect(queries()).toBe(2);
    });

    test('"not found" is cached only on request, until it expires or a write comes', async () => {
      const plain = (await open()).repo;
      await plain.findById('b');
      await plain.findById('b');
      expect(queries()).toBe(2);
      const { repo } = await open({ ...LONG, notFoundMS: 600_000 });
      expect([await repo.findById('b'), await repo.findByEmail('b@example.com')]).toEqual([null, null]);
      expect(await errorOf(repo.getById('b'))).toMatchObject({ code: 'NOT_FOUND' });
      expect(queries()).toBe(4);
      await repo.insert(account('b'));
      expect([await repo.findByEmail('b@example.com'), await repo.findById('b')]).toEqual([account('b'), account('b')]);

      const brief = (await open({ ...LONG, notFoundMS: 20 })).repo;
      await brief.findById('c');
      await rig.raw().insertOne({ _id: 'c', mail: 'c@example.com', balance: 0 });
      await sleep(30);
      expect(await brief.findById('c')).toEqual(account('c'));
    });

    test('a document that cannot be read, and the result of a fallback, are not kept', async () => {
      const { repo } = await open();
      await rig.raw().updateOne({ _id: 'a' }, { $set: { balance: 'text' } });
      expect((await errorOf(repo.findById('a'))).code).toBe('DECODE');
      await rig.raw().updateOne({ _id: 'a' }, { $set: { balance: 1 } });
      await rig.fail('find', 1);
      expect(await repo.findById('a', { policy: { fallback: () => 'guest' } })).toBe('guest');
      expect(await balanceOf(repo.findById('a'))).toBe(1);
    });

    test('a miss is retried, and onResult sees an instance', async () => {
      const onResult = jest.fn(() => false);
      const { repo } = await open(LONG, { repository: { policy: { retry: { attempts: 2, delayMS: 0, onResult } } } });
      await rig.fail('find', 1);
      await repo.findById('a');
      expect(onResult.mock.calls).toEqual([[account('a'), expect.anything()]]);
    });

    test.each([
      [ObjectId, new ObjectId()],
      [UUID, new UUID()],
      [Number, 7],
      [BigInt, 2n ** 60n],
      [Date, new Date(5)],
    ])('an id of type %p is cached and evicted', async (type, id) => {
      @Document('things')
      class Thing {
        @Field('_id', { type: () => type }) id!: unknown;
        @Field({ type: () => Number }) balance!: number;
      }
      const { repo } = await open(LONG, { model: Thing });
      await repo.insert({ id, balance: 0 });
      await repo.findById(id);
      await repo.findById(id);
      await repo.patch(id, { balance: 1 });
      expect([await balanceOf(repo.findById(id)), queries()]).toEqual([1, 2]);
    });

    test('subclasses that share a collection see only their own documents', async () => {
      const [Cats, Dogs] = [
        defineRepository(Cat, [], { cache: LONG }),
        defineRepository(Dog, [], { cache: { ...LONG, notFoundMS: 600_000 } }),
      ];
      const { repo: pets, db } = await open(LONG, { model: Pet, connection: { repositories: [Cats, Dogs] } });
      const [cats, dogs] = [db.get<any>(Cats), db.get<any>(Dogs)];
      await cats.insert(Object.assign(new Cat(), { id: 'p', name: 'Tom' }));
      for (let round = 0; round < 2; round++) {
        expect(await dogs.findById('p')).toBeNull();
        expect(await cats.findById('p')).toBeInstanceOf(Cat);
        expect(await pets.findById('p')).toBeInstanceOf(Cat);
      }
      expect(queries()).toBe(2);
      await pets.save(Object.assign(new Dog(), { id: 'p', name: 'Rex' }));
      expect([(await pets.findById('p')).name, await cats.findById('p'), (await dogs.findById('p')).name]).toEqual([
        'Rex',
        null,
        'Rex',
      ]);
    });

    test('databases that share a store keep their own entries', async () => {
      const cacheStore = await newStore();
      const here = await open(LONG, { connection: { cacheStore } });
      const there = await open(LONG, { connection: { cacheStore, database: `${rig.database}x` } });
      await here.repo.findById('a');
      expect(await there.repo.findById('a')).toBeNull();
    });
  });

  describe('writes', () => {
    const merge = (output: object) => (repo: any) => repo.aggregate([{ $set: { balance: 1 } }, output]);
    test.each<[string, (repo: any) => Promise<unknown>, number?]>([
      ['save', (repo) => repo.save(account('a', 1)), 1],
      ['patch', (repo) => repo.patch('a', { balance: 1 }), 1],
      ['a derived update', (repo) => repo.updateBalanceIncByEmail(1, 'a@example.com'), 1],
      ['updateMany', (repo) => repo.updateMany({}, { balance: 1 }), 1],
      ['an update by a list of ids', (repo) => repo.updateBalanceByIdIn(1, ['z', 'a']), 1],
      ['an update by a range of ids', (repo) => repo.updateBalanceByIdLessThan(1, 'b'), 1],
      ['an update by one id or another', (repo) => repo.updateBalanceByIdOrId(1, 'z', 'a'), 1],
      ['a bulk', (repo) => repo.bulk().insert(account('b')).patch('a', { balance: 1 }).execute(), 1],
      [
        'a bulk that fails half way',
        (repo) => errorOf(repo.bulk().patch('a', { balance: 1 }).insert(account('a')).execute()),
        1,
      ],
      ['an import', (repo) => repo.importAll([account('a', 1)], { mode: 'save' }), 1],
      ['$merge', merge({ $merge: { into: 'accounts' } }), 1],
      ['$out', merge({ $out: { db: rig.database, coll: 'accounts' } }), 1],
      ['deleteById', (repo) => repo.deleteById('a'), undefined],
      ['deleteMany', (repo) => repo.deleteMany({}), undefined],
    ])('%s evicts, also through a repository with no cache', async (_name, write, balance) => {
      const Writer = defineRepository(Account, [
        'updateBalanceIncByEmail',
        'updateBalanceByIdIn',
        'updateBalanceByIdLessThan',
        'updateBalanceByIdOrId',
      ]);
      const { repo, db } = await open(LONG, { connection: { repositories: [Writer] } });
      await repo.findByEmail('a@example.com');
      await write(db.get(Writer));
      expect([await balanceOf(repo.findById('a')), await balanceOf(repo.findByEmail('a@example.com'))]).toEqual([
        balance,
        balance,
      ]);
    });

    test('a write by id leaves the other entries', async () => {
      const { repo } = await open();
      await repo.findByEmail('a@example.com');
      await repo.insert(account('b'));
      await repo.save(account('b', 1));
      await repo.deleteMany({ id: Is.in(['b', 'c']) });
      await repo.findByEmail('a@example.com');
      expect(queries()).toBe(1);
    });

    test('a unique value that moves is found where it is now', async () => {
      const { repo } = await open();
      await repo.findByEmail('a@example.com');
      await repo.patch('a', { email: 'new@example.com' });
      await repo.findById('a');
      expect(await repo.findByEmail('a@example.com')).toBeNull();
      await repo.insert({ ...account('a'), id: 'b' });
      expect((await repo.findByEmail('a@example.com')).id).toBe('b');
    });

    test('evict makes up for a write that went past the repositories', async () => {
      const { repo, db, Class } = await open();
      for (const [balance, id] of [
        [1, ['a']],
        [2, []],
      ] as [number, [string] | []][]) {
        await repo.findById('a');
        await repo.collection.updateOne({ _id: 'a' }, { $set: { balance } });
        await db.evict(Class, ...id);
        expect(await balanceOf(repo.findById('a'))).toBe(balance);
      }
      expect((await errorOf(db.evict(Class, undefined))).code).toBe('ARGUMENT');
    });
  });

  describe('transactions', () => {
    test('one evicts after its commit and before its hooks', async () => {
      const { repo, db } = await open();
      const seen: unknown[] = [];
      await db.transaction(async (transaction) => {
        transaction.afterCommit(async () => seen.push(await balanceOf(repo.findById('a'))));
        await repo.patch('a', { balance: 1 });
        seen.push(await balanceOf(repo.findById('a')));
        seen.push(await balanceOf(db.transaction(() => repo.findById('a'), { propagation: 'outside' })));
      });
      expect(seen).toEqual([1, 0, 1]);
    });

    test('one that rolls back leaves nothing behind', async () => {
      const { repo, db } = await open();
      const work = async () => {
        await repo.patch('a', { balance: 1 });
        await repo.findById('a');
        throw new Error('no');
      };
      await errorOf(db.transaction(work));
      expect(await balanceOf(repo.findById('a'))).toBe(0);
    });

    test("a named transaction evicts from another repository's collection", async () => {
      const name = 'transactionCollectionAccountsUpdateOneBalanceById';
      const Pets = defineRepository(Pet, [name], { collections: { accounts: Account } });
      const { repo, db } = await open(LONG, { connection: { repositories: [Pets] } });
      await repo.findById('a');
      await db.get<any>(Pets)[name](1, 'a');
      expect(await balanceOf(repo.findById('a'))).toBe(1);
    });

    test("what is read while the driver's own transaction is open is not kept", async () => {
      const { repo } = await open();
      await rig.client.withSession((session) =>
        session.withTransaction(async () => {
          await repo.patch('a', { balance: 1 }, { session });
          expect(await balanceOf(repo.findById('a'))).toBe(0);
        }),
      );
      expect(await balanceOf(repo.findById('a'))).toBe(1);
    });

    test('a commit with an unknown outcome evicts', async () => {
      const { repo, db } = await open();
      await repo.findById('a');
      await rig.fail('commitTransaction', 'alwaysOn', { writeConcernError: { code: 64, errmsg: 'timed out' } });
      const error = await errorOf(db.transaction(() => repo.patch('a', { balance: 1 }), { maxAttempts: 1 }));
      expect([error.outcomeUnknown, await balanceOf(repo.findById('a'))]).toEqual([true, 1]);
    });
  });

  describe('races', () => {
    const reads: [string, (repo: any, options?: object) => Promise<any>][] = [
      ['id', (repo, options) => repo.findById('a', options)],
      ['unique field', (repo, options) => repo.findByEmail('a@example.com', options)],
    ];
    const writes: [string, (repo: any, options?: object) => Promise<any>][] = [
      ['patch', (repo, options) => repo.patch('a', { balance: 1 }, options)],
      ['updateMany', (repo, options) => repo.updateMany({}, { balance: 1 }, options)],
    ];

    test.each(reads.flatMap(([by, read]) => writes.map(([name, write]) => [by, name, read, write] as const)))(
      'a slow fill by %s is neither joined nor kept after %s',
      async (_by, _name, read, write) => {
        const { repo, proxy } = await throughProxy();
        proxy.hold('replies');
        const slow = read(repo);
        await until('the old value is on its way', proxy.held);
        proxy.pass();
        await write(repo);
        expect(await balanceOf(read(repo, { timeoutMS: 20_000 }))).toBe(1);
        proxy.release();
        expect([await balanceOf(slow), await balanceOf(read(repo))]).toEqual([0, 1]);
      },
    );

    test('a slow "not found" is not kept after an insert', async () => {
      const { repo, proxy } = await throughProxy({ ...LONG, notFoundMS: 600_000 });
      proxy.hold('replies');
      const slow = repo.findByEmail('b@example.com');
      await until('the answer is on its way', proxy.held);
      proxy.pass();
      await repo.insert(account('b'));
      proxy.release();
      expect([await slow, await repo.findByEmail('b@example.com')]).toEqual([null, account('b')]);
    });

    test.each(writes)('%s that lands after its caller gave up is seen', async (_name, write) => {
      const { repo, proxy } = await throughProxy();
      const stop = new AbortController();
      proxy.hold('requests');
      const given = errorOf(write(repo, { signal: stop.signal }));
      await until('the write is on its way', proxy.held);
      proxy.pass();
      stop.abort();
      expect([(await given).outcomeUnknown, await balanceOf(repo.findById('a'))]).toEqual([true, 0]);
      proxy.release();
      await until('the write has landed', () => rig.raw().findOne({ balance: 1 }));
      expect(await balanceOf(repo.findById('a'))).toBe(1);
    });

    test('each caller that shares a query can give up alone', async () => {
      const { repo, proxy } = await throughProxy();
      const stop = new AbortController();
      proxy.hold('replies');
      const first = errorOf(repo.findById('a', { signal: stop.signal }));
      await until('the answer is on its way', proxy.held);
      proxy.pass();
      const patient = repo.findById('a');
      expect((await errorOf(repo.findById('a', { timeoutMS: 50 }))).code).toBe('TIMEOUT');
      stop.abort();
      expect([(await first).code, await patient]).toEqual(['CANCELLED', account('a')]);
      proxy.release();
    });
  });
}

/**
 * Seeded reads and writes at once through two repositories. Every write raises a balance by one, so a read must see at
 * least as much as the writes that had returned when it started.
 */
export async function expectNoStaleRead(
  rig: ReturnType<typeof useRig>,
  sides: { repo: any; db: any }[],
  seed: number,
): Promise<void> {
  const ids = ['x', 'y', 'z'];
  await rig.raw().insertMany(ids.map((id) => ({ _id: id, mail: `${id}@example.com`, balance: 0 })));
  const returned: Record<string, number> = { x: 0, y: 0, z: 0 };
  const events = rig.observe();
  const stale: string[] = [];
  const worker = async (state: number) => {
    const below = (bound: number) => (state = (state * 48_271) % 2_147_483_647) % bound;
    for (let step = 0; step < 150; step++) {
      const [{ repo, db }, id, choice] = [sides[below(2)]!, ids[below(3)]!, below(40)];
      if (choice < 4) {
        if (choice === 0) await db.transaction(() => repo.updateBalanceIncById(1, id));
        else if (choice === 1) await repo.updateBalanceIncByEmail(1, `${id}@example.com`);
        else await repo.updateBalanceIncById(1, id);
        returned[id]! += 1;
      } else {
        const least = returned[id]!;
        const { balance } = await (choice % 2 ? repo.findById(id) : repo.findByEmail(`${id}@example.com`));
        if (balance < least) stale.push(`${id} was ${balance} after ${least} writes`);
      }
    }
  };
  await Promise.all(Array.from({ length: 8 }, (_, index) => worker(seed * 1000 + index + 1)));
  expect(stale).toEqual([]);
  expect(events.filter((event) => event.cache === 'hit').length).toBeGreaterThan(50);
}

export const RACE_METHODS = [byEmail, 'updateBalanceIncById', 'updateBalanceIncByEmail'];
