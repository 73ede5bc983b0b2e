import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Db } from 'mongodb';
import type { Server } from './contenders/contender.js';
import { spreadOf, type Effort, type Spread } from './measure.js';
import type { MemoryJob } from './memory.js';
import { seed } from './server-suite.js';
import type { StartUp } from './start-up.js';

// What can only be measured in a new process: a cold start, and peak memory.

async function inNewProcess<Result>(script: string, ...args: string[]): Promise<Result> {
  const { stdout } = await promisify(execFile)(process.execPath, [require.resolve(script), ...args]);
  return JSON.parse(stdout) as Result;
}

export type StartUpResult = Record<keyof StartUp | 'ratio', Spread>;

export async function runStartUp({ quick }: Effort): Promise<StartUpResult> {
  const runs: StartUp[] = [];
  while (runs.length < (quick ? 3 : 15)) runs.push(await inNewProcess('./start-up.js'));
  const of = (pick: (run: StartUp) => number): Spread => spreadOf(runs.map(pick));
  return {
    driver: of((run) => run.driver),
    repoplan: of((run) => run.repoplan),
    models: of((run) => run.models),
    decoration: of((run) => run.decoration),
    ratio: of((run) => run.decoration / run.driver),
  };
}

/** Peak MiB for 100,000 documents, then for 1,000,000. */
export type MemoryResult = Record<MemoryJob['work'], number[]>;

export async function runMemory(db: Db, server: Server): Promise<MemoryResult> {
  const peaks: MemoryResult = { import: [], stream: [] };
  for (const count of [100_000, 1_000_000]) {
    await seed(db, 'small', 0);
    for (const work of ['import', 'stream'] as const) {
      peaks[work].push(await inNewProcess('./memory.js', JSON.stringify({ server, work, count } satisfies MemoryJob)));
    }
  }
  await seed(db, 'small', 0);
  return peaks;
}
