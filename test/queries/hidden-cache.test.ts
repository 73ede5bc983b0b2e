import { Document, Field, memoryStore, redisStore, type CacheStore } from 'repoplan';
import { noRedis, useRedis } from '../cache/redis-server';
import { Account, until, useRig } from '../policy/support';
import { defineRepository } from '../support/database';
import { describeUnless, sharedUri } from '../support/server';

/** Another model of the collection of `Account`. */
@Document('accounts')
class Discreet {
  @Field() id!: string;
  @Field('mail', { unique: true }) email!: string;
  @Field({ hidden: true }) balance: number = -1;
}

const rig = useRig(sharedUri);
const cache = { ttlMS: 600_000 };
beforeEach(() => rig.raw().updateOne({}, { $set: { balance: 7 } }));

async function open(cacheStore: CacheStore) {
  const Shown = defineRepository(Account, [], { cache });
  const { db, repo } = await rig.open({
    model: Discreet,
    repository: { cache },
    connection: { cacheStore, repositories: [Shown] },
  });
  return { hiding: repo, showing: db.get(Shown) };
}

function describeHidingIn(newStore: () => CacheStore | Promise<CacheStore>): void {
  test('a hit has no hidden field, a reveal asks the server, and a save of the hit keeps it and evicts', async () => {
    const { hiding } = await open(await newStore());
    const events = rig.observe();
    await hiding.findById('a');
    const hit = await hiding.findById('a');
    expect(hit).toEqual({ id: 'a', email: 'a@example.com' });
    expect((await hiding.findById('a', { reveal: ['balance'] })).balance).toBe(7);
    expect(events.map((event) => event.cache)).toEqual(['miss', 'hit', undefined]);
    await hiding.save(Object.assign(hit, { email: 'new' }));
    expect(await hiding.findById('a')).toEqual({ id: 'a', email: 'new' });
    expect(await rig.raw().findOne()).toEqual({ _id: 'a', mail: 'new', balance: 7 });
  });

  test.each([{ id: 'a' }, { email: 'a@example.com' }])('two models do not share the entry of %j', async (filter) => {
    const { hiding, showing } = await open(await newStore());
    for (const second of [filter, { id: 'a' }]) {
      expect(await hiding.findOne(filter)).not.toHaveProperty('balance');
      expect((await showing.findOne(second)).balance).toBe(7);
    }
    const events = rig.observe();
    expect((await showing.findById('a')).balance).toBe(7);
    expect(await hiding.findOne(filter)).not.toHaveProperty('balance');
    expect(events.map((event) => event.cache)).toEqual(['hit', 'miss']);
  });
}

describe('hidden fields and the cache in memory', () => describeHidingIn(() => memoryStore()));

describeUnless(noRedis, 'hidden fields and the cache in Redis', () => {
  const redis = useRedis();
  const newStore = async () => redisStore(await redis.ioredis(), { timeoutMS: 30_000 });
  describeHidingIn(newStore);

  test('the stored bytes hold no hidden field', async () => {
    await (await open(await newStore())).hiding.findById('a');
    await until('the entry and its pointer are stored', async () => (await redis.admin.dbsize()) === 3);
    const values = await Promise.all((await redis.admin.keys('*')).map((key) => redis.admin.hvals(key)));
    const stored = values.flat().map((value) => Buffer.from(value, 'base64').toString());
    expect(stored.join()).toContain('a@example.com');
    expect(stored.join()).not.toContain('balance');
  });
});
