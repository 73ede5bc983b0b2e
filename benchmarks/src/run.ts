// The process of one run, with a server of its own.
import { MongoClient, type Db } from 'mongodb';
import { startTestDatabase } from '../../dist/integrations/testing/index.js';
import type { Server } from './contenders/contender.js';
import { CONTENDERS, CONTROL, DRIVER, PLAIN_PATH, REPOPLAN } from './contenders/index.js';
import { runEditor } from './editor-suite.js';
import { runHttp } from './http/suite.js';
import { announced, type Effort } from './measure.js';
import { runOffline } from './offline-suite.js';
import { runPolicies } from './policy-suite.js';
import { runMemory, runStartUp } from './process-suite.js';
import { answerRequests } from './remote.js';
import type { Results, Scope } from './results.js';
import { runTasks } from './server-suite.js';
import { LONG_FIND, SMALL_FIND, TASKS } from './tasks.js';
import { describeSetUp } from './versions.js';

const FULL: Effort = {
  quick: false,
  rounds: 12,
  // Less would measure a small operation while V8 is still compiling it.
  taskMS: 10_000,
  peerRounds: 3,
  peerMS: 400,
  sampleMS: 15,
  warmUpMS: 600,
  http: { warmUpMS: 8000, rounds: 10, turnMS: 300 },
};
const QUICK: Effort = {
  quick: true,
  rounds: 3,
  taskMS: 0,
  peerRounds: 1,
  peerMS: 0,
  sampleMS: 15,
  warmUpMS: 30,
  http: { warmUpMS: 0, rounds: 2, turnMS: 100 },
};

async function measure(db: Db, server: Server, { quick, only, peers }: Scope): Promise<Results> {
  const effort = quick ? QUICK : FULL;
  const pattern = only === undefined ? undefined : new RegExp(only);
  const part = async <T>(name: string, run: () => Promise<T>, isLong = false): Promise<T | undefined> =>
    (pattern?.test(name) ?? !(quick && isLong)) ? announced(name, run) : undefined;
  const pair = [DRIVER, REPOPLAN];
  const everyone = peers ? Object.keys(CONTENDERS) : [...pair, CONTROL];
  const names = everyone.filter((name) => !(quick && !pattern && [CONTROL, PLAIN_PATH].includes(name)));
  const tasks = TASKS.filter(({ name }) => pattern?.test(name) ?? true);
  return {
    setUp: await describeSetUp(db),
    offline: await part('offline', () => runOffline(effort)),
    startUp: await part('start-up', () => runStartUp(effort)),
    server: tasks.length > 0 ? await runTasks(db, server, names, tasks, effort) : {},
    policies: await part('policies', () => runPolicies(db, server, effort)),
    http: peers ? await part('http', () => runHttp(db, server, effort)) : undefined,
    scaling: await part(
      'scaling',
      () => runTasks(db, server, pair, [SMALL_FIND, LONG_FIND], { ...effort, rounds: 3, taskMS: 0 }),
      true,
    ),
    memory: await part('memory', () => runMemory(db, server), true),
    editor: await part('editor', () => runEditor(effort)),
  };
}

export const handlers = {
  async run(scope: Scope): Promise<Results> {
    const { uri, database, stop } = await startTestDatabase();
    const client = new MongoClient(uri);
    try {
      return await measure(client.db(database), { uri, database }, scope);
    } finally {
      await client.close();
      await stop();
    }
  },
};

answerRequests(handlers);
