import { ObjectId, type Db } from 'mongodb';
import { seedBlog } from './blog.js';
import { ContenderProcess } from './contender-process.js';
import type { Server } from './contenders/contender.js';
import { CONTENDERS, NO_DECODING } from './contenders/index.js';
import { hexId, type ShapeName } from './data.js';
import { digestOfExpected, digestOfFound } from './digest.js';
import { interleave, type Effort, type Sample, type Sampler, type Score } from './measure.js';
import { storedDocument } from './stored-form.js';
import { HEADLINE_TASKS, range, type Task } from './tasks.js';

/** Scores by task, then by contender. */
export type Scores = Record<string, Record<string, Score>>;

/** Makes a collection anew with its first `count` documents. */
export async function seed(db: Db, shape: ShapeName, count: number): Promise<void> {
  await db.dropCollection(shape).catch(() => false);
  const collection = await db.createCollection(shape);
  if (shape === 'nested')
    await collection.createIndexes([{ key: { 'texts1.field1': 1 } }, { key: { 'list.field1': 1 } }]);
  const documents = range(count, (index) => ({ _id: new ObjectId(hexId(index)), ...storedDocument(shape, index) }));
  if (count > 0) await collection.insertMany(documents);
}

/** Runs each task for the named contenders, of which the first is the baseline. */
export async function runTasks(
  db: Db,
  server: Server,
  names: readonly string[],
  tasks: readonly Task[],
  effort: Effort,
): Promise<Scores> {
  const processes = names.map((name) => new ContenderProcess(name));
  try {
    await Promise.all(processes.map((each) => each.ask('open', server)));
    const scores: Scores = {};
    for (const task of tasks) {
      console.error(`  ${task.name}`);
      scores[task.name] = await runTask(db, processes, task, effort);
    }
    return scores;
  } finally {
    for (const each of processes) each.stop();
  }
}

async function runTask(
  db: Db,
  processes: readonly ContenderProcess[],
  task: Task,
  effort: Effort,
): Promise<Record<string, Score>> {
  const reset = (): Promise<void> => (task.shape === 'blog' ? seedBlog(db) : seed(db, task.shape, task.stored));
  const expected = digestOfExpected(task.shape, (task.returns ?? task.leaves)?.() ?? []);
  const samplers = new Map<string, Sampler>();
  if (task.returns) await reset();

  for (const contender of processes) {
    const everyRound = CONTENDERS[contender.name].everyRound || contender.name === task.rival;
    if (effort.quick && !everyRound && !HEADLINE_TASKS.includes(task.name)) continue;
    if (!(await contender.ask('prepare', task.name))) continue;
    if (task.leaves) await reset();
    const started = performance.now();
    const returned = await contender.ask('first');
    const warmUpMS = effort.warmUpMS - (performance.now() - started);
    const actual = task.leaves ? digestOfFound(task.shape, await db.collection(task.shape).find().toArray()) : returned;
    if (actual !== (contender.name === NO_DECODING ? expected.split(',')[0] : expected)) {
      throw new Error(
        `${contender.name} did not do "${task.name}" as the others: ${actual}, where ${expected} is right.`,
      );
    }
    if (warmUpMS > 0) await contender.ask('sample', warmUpMS);

    const take = async (): Promise<Sample> => {
      if (task.resets) await reset();
      // A reset takes longer than a short sample.
      return contender.ask('sample', effort.sampleMS * (task.resets ? 4 : 1));
    };
    samplers.set(contender.name, everyRound ? take : whileItLasts(take, effort));
  }
  return interleave(samplers, effort, task.rival);
}

/** Takes part in each round until its time is spent, so that it is as warm as those that it is compared with. */
function whileItLasts(take: () => Promise<Sample>, { peerRounds, peerMS }: Effort): Sampler {
  let spentMS = 0;
  return (round) => {
    if (round >= peerRounds && spentMS > peerMS) return undefined;
    const started = performance.now();
    return take().finally(() => (spentMS += performance.now() - started));
  };
}
