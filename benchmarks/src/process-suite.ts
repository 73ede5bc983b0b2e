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
  while (runs.length < (quick ? 3 : 9)) runs.push(await inNewProcess('./start-up.js'));
  const of = (pick: (run: StartUp) => number): Spread => spreadOf(runs.map(pick));
  return {
    driver: of((run) => run.driver),
    repoplan: of((run) => run.repoplan),
    models: of((run) => run.models),
    decoration: of((run) => run.decoration),
    ratio: of((run) => run.decoration / run.driver),
  };
}

/** Peak MiB for 100,000 documents and for 1,000,000, and the second over the first. */
export type MemoryResult = Record<MemoryJob['work'], { few: number; many: number; ratio: number }>;

export async function runMemory(db: Db, server: Server): Promise<MemoryResult> {
  const peaksAt = async (count: number): Promise<Record<MemoryJob['work'], number>> => {
    await seed(db, 'small', 0);
    const peak = (work: MemoryJob['work']): Promise<number> =>
      inNewProcess('./memory.js', JSON.stringify({ server, work, count } satisfies MemoryJob));
    return { import: await peak('import'), stream: await peak('stream') };
  };
  const [few, many] = [await peaksAt(100_000), await peaksAt(1_000_000)];
  await seed(db, 'small', 0);
  const of = (work: MemoryJob['work']): MemoryResult['import'] => ({
    few: few[work],
    many: many[work],
    ratio: many[work] / few[work],
  });
  return { import: of('import'), stream: of('stream') };
}
