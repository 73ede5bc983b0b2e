import { ObjectId, type Db } from 'mongodb';
import { seedBlog } from './blog.js';
import type { Server } from './contenders/contender.js';
import { CONTENDERS, NO_DECODING } from './contenders/index.js';
import { hexId, range, type ShapeName } from './data.js';
import { digestOfExpected, digestOfFound } from './digest.js';
import { announced, interleave, type Effort, type Sample, type Sampler, type Score } from './measure.js';
import { storedDocument } from './stored-form.js';
import { seedOrders } from './orders/data.js';
import { Remote } from './remote.js';
import type { Task } from './task.js';
import type { handlers } from './worker.js';

type ContenderProcess = Remote<typeof handlers>;

/** Scores by task, then by contender. */
export type Scores = Record<string, Record<string, Score>>;

/** Makes a collection anew with its first `count` documents. */
export async function seed(db: Db, shape: ShapeName, count: number): Promise<void> {
  await db.dropCollection(shape).catch(() => false);
  const collection = await db.createCollection(shape);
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
  const processes = names.map(
    (name) => new Remote<typeof handlers>(name, require.resolve('./worker.js'), CONTENDERS[name].env),
  );
  try {
    await Promise.all(processes.map((each) => each.ask('open', server)));
    const scores: Scores = {};
    for (const task of tasks) {
      scores[task.name] = await announced(task.name, () => runTask(db, processes, task, effort));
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
  const { shape, stored } = task;
  const reset = (): Promise<void> => {
    if (shape === 'blog') return seedBlog(db);
    return shape === 'orders' ? seedOrders(db, stored) : seed(db, shape, stored);
  };
  const expected = digestOfExpected(task.shape, (task.returns ?? task.leaves)?.() ?? []);
  const samplers = new Map<string, Sampler>();
  if (task.returns) await reset();

  for (const contender of processes) {
    const everyRound = CONTENDERS[contender.name].everyRound || contender.name === task.rival;
    if (!everyRound && task.withoutPeers) continue;
    if (!(await contender.ask('prepare', task.name))) continue;
    const resetForIt = (): Promise<void> => reset().then(() => contender.ask('install'));
    if (task.leaves) await resetForIt();
    // An order that it stored in spite of its error shows in the digest.
    await contender.ask('checkRules');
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
      if (task.resets) await resetForIt();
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
