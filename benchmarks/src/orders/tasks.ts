import { deepStrictEqual, rejects } from 'node:assert';
import { copyOf, hexId, range, type Data } from '../data.js';
import type { Expected, Task } from '../task.js';
import { brokenOrders, makeOrder, ORDERS, shownOrder, SUMMARY_FIELDS } from './data.js';

const CALLERS = 64;
const CALLS_EACH = 5;

const stored = (count = ORDERS): Expected[] => range(count, (index) => [index, makeOrder(index)]);
const inserted = (count = ORDERS): Expected[] => range(count, (index) => [undefined, makeOrder(index)]);
const READ = { shape: 'orders', stored: ORDERS } as const;
const WRITE = { shape: 'orders', stored: 0, resets: true, leaves: inserted } as const;

export const CHECKED_INSERT: Task = {
  ...WRITE,
  name: 'insert 2,000 orders with rules',
  needs: 'insertChecked',
  prepare(store) {
    const orders = range(ORDERS, (index) => makeOrder(index, store.id));
    return () => store.insertChecked(orders.map(copyOf));
  },
  async checkRules(store) {
    for (const [fault, order] of brokenOrders(makeOrder(0, store.id)))
      await rejects(store.insertChecked([order]), `It took an order with ${fault}.`);
  },
};

export const JSON_FIND: Task = {
  ...READ,
  name: 'find 2,000 orders, then JSON',
  needs: 'findAsJson',
  prepare: (store) => store.findAsJson,
  returns: () => range(ORDERS, (index) => [index, shownOrder(index)]),
  verify: (text) => deepStrictEqual(JSON.parse(text as string), range(ORDERS, shownOrder)),
};

export const PROJECTION: Task = {
  ...READ,
  name: 'find 2,000 orders, projected',
  needs: 'findSummaries',
  prepare: (store) => store.findSummaries,
  returns: () =>
    stored().map(([index, order]) => [index, Object.fromEntries(SUMMARY_FIELDS.map((name) => [name, order[name]]))]),
};

const openOrders = (): Expected[] => stored().filter(([, order]) => order.state !== 'cancelled');

const pipeline: Task = {
  ...READ,
  name: 'pipeline into 1,900 orders',
  needs: 'findByPipeline',
  prepare: (store) => store.findByPipeline,
  returns: openOrders,
  verify: (orders) =>
    deepStrictEqual(
      (orders as Data[]).map((order) => order.number),
      openOrders()
        .map(([, order]) => order.number)
        .toReversed(),
    ),
};

function callers(name: string, needs: 'findById' | 'findByIdBatched'): Task {
  return {
    ...READ,
    name,
    needs,
    prepare(store) {
      const ids = range(CALLERS * CALLS_EACH, (index) => store.id(hexId(index)));
      const caller = async (first: number): Promise<unknown> => {
        for (let call = 1; call < CALLS_EACH; call++) await store[needs](ids[first + CALLERS * call]);
        return store[needs](ids[first]);
      };
      return () => Promise.all(range(CALLERS, caller));
    },
    returns: () => stored(CALLERS),
  };
}

export const BATCHED_CALLERS = callers('64 callers, find by id', 'findByIdBatched');
export const UNBATCHED_CALLERS: Task = { ...callers('64 callers, without batch', 'findById'), withoutPeers: true };

function unorderedImport(count: number, batchSize: number): Task {
  return {
    ...WRITE,
    name: `import ${count.toLocaleString('en')} orders, unordered`,
    needs: 'importAll',
    prepare(store) {
      const orders = range(count, (index) => makeOrder(index, store.id));
      return () => store.importAll(orders.map(copyOf), batchSize);
    },
    leaves: () => inserted(count),
  };
}

export const ORDER_TASKS: readonly Task[] = [
  CHECKED_INSERT,
  JSON_FIND,
  {
    ...JSON_FIND,
    name: 'find, then instanceToPlain',
    needs: 'findAsPlainJson',
    prepare: (store) => store.findAsPlainJson,
    withoutPeers: true,
  },
  PROJECTION,
  pipeline,
  BATCHED_CALLERS,
  UNBATCHED_CALLERS,
  unorderedImport(ORDERS, 500),
  { ...unorderedImport(20_000, 1000), withoutPeers: true },
];
