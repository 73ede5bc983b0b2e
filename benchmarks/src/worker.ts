// The process of one contender.
import type { Server, Store, Stores } from './contenders/contender.js';
import { CONTENDERS, NO_DECODING } from './contenders/index.js';
import { digestOfFound } from './digest.js';
import { sample, type Sample } from './measure.js';
import { answerRequests } from './remote.js';
import type { Task } from './task.js';
import { LONG_FIND, TASKS } from './tasks.js';

const name = process.argv[2];
let stores: Stores;
let current: { task: Task; store: Required<Store>; operation: (turn: number) => Promise<unknown> };
let turn = 0;

export const handlers = {
  async open(server: Server): Promise<void> {
    stores = await (await CONTENDERS[name].load())(server);
  },
  /** False when this contender has no way to do the task. */
  async prepare(taskName: string): Promise<boolean> {
    const task = [...TASKS, LONG_FIND].find((each) => each.name === taskName) as Task;
    const store = (stores[task.shape] ?? {}) as Required<Store>;
    // So that no task pays for the garbage of the one before.
    globalThis.gc?.();
    if (task.needs in store) current = { task, store, operation: task.prepare(store) };
    return task.needs in store;
  },
  /** Follows each making of the collection. */
  async install(): Promise<void> {
    if (current.task.checkRules) await current.store.installRules?.();
  },
  async checkRules(): Promise<void> {
    if (!CONTENDERS[name].checksNothing) await current.task.checkRules?.(current.store);
  },
  /** Runs turn 0, and describes what a read returned. */
  async first(): Promise<string> {
    const result = await current.operation(0);
    if (name === NO_DECODING) return `${(result as unknown[]).length} documents`;
    current.task.verify?.(result);
    if (!current.task.returns) return '';
    return digestOfFound(current.task.shape, typeof result === 'string' ? JSON.parse(result) : result);
  },
  sample: (milliseconds: number): Promise<Sample> => sample(() => current.operation(++turn), milliseconds, true),
};

answerRequests(handlers);
