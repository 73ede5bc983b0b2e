/** One sample: the mean cost of an operation over a short stretch, in microseconds. */
export interface Sample {
  wall: number;
  /** User and system time of this process, its garbage collector's threads included. */
  cpu: number;
}

/** Runs `operation` for about `milliseconds`, and at least once. */
export async function sample(operation: () => unknown, milliseconds: number, isAsync: boolean): Promise<Sample> {
  const { Bench } = await import('tinybench');
  const bench = new Bench({ time: milliseconds, iterations: 1, warmup: false, throws: true });
  let before = process.cpuUsage();
  let cpu = 0;
  bench.add('sample', operation, {
    async: isAsync,
    beforeAll: () => void (before = process.cpuUsage()),
    afterAll() {
      const { user, system } = process.cpuUsage(before);
      cpu = user + system;
    },
  });
  const [{ result, runs }] = await bench.run();
  if (result.state !== 'completed') throw new Error(`A sample ended as ${result.state}.`);
  return { wall: result.latency.mean * 1000, cpu: cpu / runs };
}

/** The median of a run's rounds with their quartiles, or the median of several runs with the lowest and the highest. */
export interface Spread {
  median: number;
  low: number;
  high: number;
}

export function spreadOf(values: readonly number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (share: number): number => {
    const position = share * (sorted.length - 1);
    return sorted[Math.floor(position)] * (1 - (position % 1)) + sorted[Math.ceil(position)] * (position % 1);
  };
  return { median: at(0.5), low: at(0.25), high: at(0.75) };
}

/** One contender's result. Each ratio is the baseline's cost over its own, taken round by round. */
export interface Score {
  wall: number;
  cpu: number;
  speed: Spread;
  cpuSpeed: Spread;
  /** The same by wall time with the task's rival as the baseline, where it has one. */
  overRival?: Spread;
}

/** Takes one sample, or none in a round that it sits out. */
export type Sampler = (round: number) => Promise<Sample> | undefined;

/** Samples the contenders in turn, in an order that rotates, and scores each against the first and against `rival`. */
export async function interleave(
  samplers: ReadonlyMap<string, Sampler>,
  { rounds, taskMS }: Effort,
  rival?: string,
): Promise<Record<string, Score>> {
  const names = [...samplers.keys()];
  const taken = new Map(names.map((name) => [name, new Map<number, Sample>()]));
  const until = performance.now() + taskMS;
  for (let round = 0; round < rounds || performance.now() < until; round++) {
    // Reversed every other round, so that no contender always follows the same one.
    const rotated = names.map((_, place) => names[(place + (round >> 1)) % names.length]);
    for (const name of round % 2 === 0 ? rotated : rotated.toReversed()) {
      const result = await samplers.get(name)?.(round);
      if (result) taken.get(name)?.set(round, result);
    }
  }
  const [baseline] = taken.values();
  const ofRival = rival === undefined ? undefined : taken.get(rival);
  const scoreOf = (samples: Map<number, Sample>): Score => {
    const own = (cost: keyof Sample): number => spreadOf([...samples.values()].map((each) => each[cost])).median;
    const ratio = (cost: keyof Sample, over = baseline): Spread =>
      spreadOf([...samples].map(([round, each]) => (over.get(round) as Sample)[cost] / each[cost]));
    const overRival = ofRival && ratio('wall', ofRival);
    return { wall: own('wall'), cpu: own('cpu'), speed: ratio('wall'), cpuSpeed: ratio('cpu'), overRival };
  };
  return Object.fromEntries([...taken].map(([name, samples]) => [name, scoreOf(samples)]));
}

/** How long a run measures. */
export interface Effort {
  quick: boolean;
  /** The fewest rounds of a task. More follow until it has run for `taskMS`. */
  rounds: number;
  taskMS: number;
  /** The same two bounds for a peer, which leaves the later rounds to the close contenders. */
  peerRounds: number;
  peerMS: number;
  /** Short, so that the contenders of one round meet the machine in the same state. */
  sampleMS: number;
  warmUpMS: number;
  /** For whole requests, whose turns are longer, so that opening the connections counts for little. */
  http: { warmUpMS: number; rounds: number; turnMS: number };
}

/** Runs a part of the benchmark, and says how long it took. */
export async function announced<T>(name: string, part: () => Promise<T>): Promise<T> {
  const started = performance.now();
  const result = await part();
  console.error(`  ${name}: ${((performance.now() - started) / 1000).toFixed(0)} s`);
  return result;
}
