// The process of one contender. It does what the main process asks, one request at a time.
import type { Server, Store, Stores } from './contenders/contender.js';
import { CONTENDERS, NO_DECODING } from './contenders/index.js';
import { digestOfFound } from './digest.js';
import { sample, type Sample } from './measure.js';
import { LONG_FIND, TASKS, type Task } from './tasks.js';

const name = process.argv[2];
let stores: Stores;
let current: { task: Task; operation: (turn: number) => Promise<unknown> };
let turn = 0;

export const handlers = {
  async open(server: Server): Promise<void> {
    stores = await (await CONTENDERS[name].load())(server);
  },
  /** False when this contender has no way to do the task. */
  async prepare(taskName: string): Promise<boolean> {
    const task = [...TASKS, LONG_FIND].find((each) => each.name === taskName) as Task;
    const store: Partial<Store> = stores[task.shape] ?? {};
    // So that no task pays for the garbage of the one before.
    globalThis.gc?.();
    if (store[task.needs]) current = { task, operation: task.prepare(store as Required<Store>) };
    return store[task.needs] !== undefined;
  },
  /** Runs turn 0, and describes what a read returned. */
  async first(): Promise<string> {
    const result = await current.operation(0);
    if (name === NO_DECODING) return `${(result as unknown[]).length} documents`;
    return current.task.returns ? digestOfFound(current.task.shape, result) : '';
  },
  sample: (milliseconds: number): Promise<Sample> => sample(() => current.operation(++turn), milliseconds, true),
};

process.on('message', ([request, argument]: [keyof typeof handlers, never]) => {
  handlers[request](argument).then(
    (result) => process.send?.({ result }),
    (error: Error) => process.send?.({ error: error.stack }),
  );
});
process.on('disconnect', () => process.exit());
