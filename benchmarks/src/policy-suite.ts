import { fail, strictEqual } from 'node:assert';
import type { Db } from 'mongodb';
import { execute } from '../../dist/runtime/execution/index.js';
import { connect, type RepositoryOptions } from '../../dist/index.js';
import { bindingOf } from '../../dist/runtime/repository/index.js';
import type { Server } from './contenders/contender.js';
import { idOf } from './contenders/repoplan.js';
import { hexId, range } from './data.js';
import { digestOfExpected, digestOfFound } from './digest.js';
import { interleave, sample, type Effort, type Sampler, type Score } from './measure.js';
import { modelClass, repositoryClass } from './models.js';
import { seed } from './server-suite.js';
import { SMALL_BY_ID } from './tasks.js';

type Find = (id: unknown) => Promise<unknown>;

const SETTINGS: Readonly<Record<string, RepositoryOptions>> = {
  'no policy': {},
  'timeout, retry and breaker': { policy: { timeoutMS: 5000, retry: { attempts: 3 }, breaker: { failures: 5 } } },
  'memory cache hit': { cache: { ttlMS: 3_600_000 } },
};

/** Find by id under each setting. The baseline binds and executes the same plan with no policy layer in between. */
export async function runPolicies(db: Db, server: Server, effort: Effort): Promise<Record<string, Score>> {
  const { stored, returns } = SMALL_BY_ID;
  await seed(db, 'small', stored);
  const ids = range(stored, (index) => idOf(hexId(index)));
  const classes = Object.values(SETTINGS).map((options) =>
    repositoryClass<{ byId: Find }>(modelClass('small'), { byId: 'findById' }, options),
  );
  const connection = await connect({ ...server, repositories: classes });
  try {
    const repositories = classes.map((each) => connection.get(each));
    const { plan, methodInfo } = bindingOf(repositories[0]).derived.get('byId') ?? fail();
    const options = {};
    const finds: [string, Find][] = [
      ['without the policy layer', (id) => execute(plan.bind([id], options), methodInfo, options)],
      ...Object.keys(SETTINGS).map((name, index): [string, Find] => [name, repositories[index].byId]),
    ];
    const samplers = new Map<string, Sampler>();
    for (const [name, find] of finds) {
      // Also fills the cache.
      for (const id of ids) await find(id);
      strictEqual(digestOfFound('small', await find(ids[0])), digestOfExpected('small', returns?.() ?? []));
      let turn = 0;
      const operation = (): Promise<unknown> => find(ids[turn++ % stored]);
      await sample(operation, effort.warmUpMS, true);
      samplers.set(name, () => sample(operation, effort.sampleMS, true));
    }
    return await interleave(samplers, effort);
  } finally {
    await connection.close();
  }
}
