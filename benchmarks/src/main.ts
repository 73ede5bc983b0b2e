import { accessSync, constants, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { MongoClient, type Db } from 'mongodb';
import { startTestDatabase } from '../../dist/integrations/testing/index.js';
import { chart } from './chart.js';
import type { Server } from './contenders/contender.js';
import { CONTENDERS, CONTROL, DRIVER, PLAIN_PATH, REPOPLAN } from './contenders/index.js';
import type { Effort } from './measure.js';
import { runOffline } from './offline-suite.js';
import { runPolicies } from './policy-suite.js';
import { runMemory, runStartUp } from './process-suite.js';
import { report, type Results } from './report.js';
import { runTasks } from './server-suite.js';
import { LONG_FIND, SMALL_FIND, TASKS } from './tasks.js';
import { describeSetUp } from './versions.js';

const USAGE = 'Usage: npm run bench -- [--quick] [--json FILE] [--only PATTERN] [--no-peers]';
const FULL: Effort = {
  quick: false,
  rounds: 24,
  taskMS: 10_000,
  peerRounds: 5,
  peerMS: 700,
  sampleMS: 15,
  warmUpMS: 700,
};
const QUICK: Effort = { quick: true, rounds: 3, taskMS: 0, peerRounds: 1, peerMS: 50, sampleMS: 15, warmUpMS: 30 };

interface Choices {
  effort: Effort;
  json: string | undefined;
  only: RegExp | undefined;
  peers: boolean;
}

function readChoices(): Choices {
  const flag = { type: 'boolean' } as const;
  const { values } = parseArgs({
    options: { quick: flag, 'no-peers': flag, json: { type: 'string' }, only: { type: 'string' } },
  });
  const json = values.json && path.resolve(process.env.INIT_CWD ?? '.', values.json);
  // Now, rather than after minutes of measuring.
  if (json) accessSync(path.dirname(json), constants.W_OK);
  return {
    effort: values.quick ? QUICK : FULL,
    json,
    only: values.only ? new RegExp(values.only) : undefined,
    peers: !values['no-peers'],
  };
}

async function measure(db: Db, server: Server, { effort, only, peers }: Choices): Promise<Results> {
  const part = async <T>(name: string, run: () => Promise<T>, isLong = false): Promise<T | undefined> => {
    if (only ? !only.test(name) : isLong && effort.quick) return undefined;
    console.error(`  ${name}`);
    return run();
  };
  const pair = [DRIVER, REPOPLAN];
  const everyone = peers ? Object.keys(CONTENDERS) : [...pair, CONTROL];
  const names = everyone.filter((name) => !(effort.quick && [CONTROL, PLAIN_PATH].includes(name)));
  const tasks = TASKS.filter(({ name, shape }) => only?.test(name) ?? !(effort.quick && shape === 'large'));
  return {
    setUp: await describeSetUp(db),
    offline: await part('offline', () => runOffline(effort)),
    startUp: await part('start-up', () => runStartUp(effort)),
    server: await runTasks(db, server, names, tasks, effort),
    policies: await part('policies', () => runPolicies(db, server, effort)),
    scaling: await part(
      'scaling',
      () => runTasks(db, server, pair, [SMALL_FIND, LONG_FIND], { ...effort, rounds: 7, taskMS: 0 }),
      true,
    ),
    memory: await part('memory', () => runMemory(db, server), true),
  };
}

async function main(): Promise<void> {
  let choices: Choices;
  try {
    choices = readChoices();
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exitCode = 2;
    return;
  }
  const { uri, database, stop } = await startTestDatabase();
  const client = new MongoClient(uri);
  try {
    const results = await measure(client.db(database), { uri, database }, choices);
    console.log(`\n${report(results)}`);
    if (choices.effort.quick)
      console.log(
        '\nA quick run is too short to warm up or to settle.\n' +
          'It leaves out the control, the plain path, the large shape, scaling, memory and most tasks of the peers.',
      );
    if (choices.json) writeFileSync(choices.json, `${JSON.stringify(results, null, 2)}\n`);
    const isWhole = !choices.effort.quick && !choices.only && choices.peers;
    if (isWhole) writeFileSync(path.join(__dirname, '../../docs/reference/benchmark.svg'), chart(results.server));
  } finally {
    await client.close();
    await stop();
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
