import { memoryStore } from 'repoplan';
import { Account, account, useRig } from '../policy/support';
import { defineRepository } from '../support/database';
import { describeWithOwnServer } from '../support/server';
import { describeCacheBehaviour, expectNoStaleRead, LONG, RACE_METHODS } from './behaviour';

describeWithOwnServer('the cache in memory', () => {
  const rig = useRig();
  describeCacheBehaviour(rig, () => memoryStore());

  test.each([1, 2])('no read is stale among the reads and writes of two connections, seed %i', async (seed) => {
    const setup = { methods: RACE_METHODS, repository: { cache: LONG } };
    await expectNoStaleRead(
      rig,
      [await rig.open(setup), await rig.open({ ...setup, connection: { uri: rig.uri } })],
      seed,
    );
  });

  test('beyond maxBytes, the entry used longest ago goes', async () => {
    const { repo } = await rig.open({
      repository: { cache: LONG },
      connection: { cacheStore: memoryStore({ maxBytes: 800 }) },
    });
    await repo.insert([account('b'), account('c')]);
    for (const id of ['a', 'b', 'a', 'c', 'a', 'b']) await repo.findById(id);
    expect(rig.sent('find').map((command) => command.filter._id)).toEqual(['a', 'b', 'c', 'b']);
  });

  test('a closed connection serves no hit', async () => {
    const { repo, db } = await rig.open({ repository: { cache: LONG } });
    await repo.findById('a');
    await db.close();
    await expect(repo.findById('a')).rejects.toMatchObject({ code: 'CONNECTION' });
  });
});

test.each([
  [{}, 'give ttlMS'],
  [{ ttl: 5 }, 'Did you mean "ttlMS"?'],
  [{ ttlMS: 5, jitter: 1 }, 'below 1'],
  [true, 'cache must be an object'],
])('the cache options %j are refused', (cache, words) => {
  expect(() => defineRepository(Account, [], { cache })).toThrow(words);
});
