import { spreadOf, type Score, type Spread } from './measure.js';
import type { MemoryResult, StartUpResult } from './process-suite.js';
import type { Scores } from './server-suite.js';

/** What a run was asked to measure. */
export interface Scope {
  quick: boolean;
  only?: string;
  peers: boolean;
}

/** A run's results. A part is missing when the run left it out. */
export interface Results {
  setUp: Record<string, string>;
  server: Scores;
  http?: Scores;
  offline?: Scores;
  startUp?: StartUpResult;
  policies?: Record<string, Score>;
  scaling?: Scores;
  memory?: MemoryResult;
  editor?: Scores;
}

/** The content of a `--json` file. */
export interface Saved {
  scope: Scope;
  runs: Results[];
}

/** Each figure's median over the runs. Its spread becomes their range, unless there is only one. */
export function combine(runs: readonly Results[]): Results {
  return runs.length === 1 ? runs[0] : (merge(runs, 'results') as Results);
}

function merge(values: readonly unknown[], path: string): unknown {
  if (values.includes(undefined)) throw new Error(`The runs cannot be combined: only some have ${path}.`);
  const [first] = values;
  if (typeof first === 'number') return spreadOf(values as number[]).median;
  if (typeof first === 'string') {
    if (values.every((each) => each === first)) return first;
    throw new Error(`The runs cannot be combined: ${path} is ${[...new Set(values)].join(' and ')}.`);
  }
  if ('median' in (first as object)) {
    const medians = (values as Spread[]).map(({ median }) => median);
    return { median: spreadOf(medians).median, low: Math.min(...medians), high: Math.max(...medians) };
  }
  const objects = values as Record<string, unknown>[];
  const keys = [...new Set(objects.flatMap(Object.keys))];
  const merged = (key: string): unknown =>
    merge(
      objects.map((each) => each[key]),
      `${path} › ${key}`,
    );
  return Object.fromEntries(keys.map((key) => [key, merged(key)]));
}
