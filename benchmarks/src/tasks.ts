import { loadedPost, POSTS } from './blog.js';
import { UPDATED_PATH, type Store } from './contenders/contender.js';
import { copyOf, hexId, makeDocument, range, type Data, type ShapeName } from './data.js';
import { ORDER_TASKS } from './orders/tasks.js';
import type { Expected, Task } from './task.js';

const storedAs = (shape: ShapeName, count: number): Expected[] =>
  range(count, (index) => [index, makeDocument(shape, index)]);
const idsOf = (store: Store, count: number): unknown[] => range(count, (index) => store.id(hexId(index)));
/** Differs from any earlier one, also another process's, since the server skips an update that changes nothing. */
const valueAt = (turn: number): string => (turn === 0 ? 'changed' : `${process.pid}:${turn}`);

function changed([index, fields]: Expected, shape: ShapeName): Expected {
  const [outer, inner] = UPDATED_PATH[shape].split('.');
  return [index, { ...fields, [outer]: inner ? { ...(fields[outer] as Data), [inner]: valueAt(0) } : valueAt(0) }];
}

const firstChanged = (shape: ShapeName, stored: number, count: number): Expected[] =>
  storedAs(shape, stored).map((each, index) => (index < count ? changed(each, shape) : each));

function create(shape: ShapeName): Task {
  return {
    name: `create, ${shape}`,
    shape,
    needs: 'create',
    stored: 0,
    prepare(store) {
      const document = makeDocument(shape, 0);
      return () => store.create(copyOf(document));
    },
    leaves: () => [[undefined, makeDocument(shape, 0)]],
  };
}

function update(shape: ShapeName, stored: number): Task {
  return {
    name: `update a field, ${shape}`,
    shape,
    needs: 'update',
    stored,
    prepare(store) {
      const ids = idsOf(store, stored);
      return (turn) => store.update(ids[turn % stored], valueAt(turn));
    },
    leaves: () => firstChanged(shape, stored, 1),
  };
}

function findById(shape: ShapeName, stored: number, name = `find by id, ${shape}`): Task {
  return {
    name,
    shape,
    needs: 'findById',
    stored,
    prepare(store) {
      const ids = idsOf(store, stored);
      return (turn) => store.findById(ids[turn % stored]);
    },
    returns: () => storedAs(shape, 1),
  };
}

function findAll(shape: ShapeName, stored: number, what: string = shape): Task {
  const name = `find ${stored.toLocaleString('en')} ${what}`;
  return {
    name,
    shape,
    needs: 'findAll',
    stored,
    prepare: (store) => store.findAll,
    returns: () => storedAs(shape, stored),
  };
}

const insertMany: Task = {
  name: 'insert 10,000 small',
  shape: 'small',
  needs: 'insertMany',
  stored: 0,
  resets: true,
  prepare(store) {
    const documents = range(10_000, (index) => makeDocument('small', index));
    return () => store.insertMany(documents.map(copyOf));
  },
  leaves: () => range(10_000, (index) => [undefined, makeDocument('small', index)]),
};

const BULK_ENTRIES = 100;
const BULK_STORED = 3000;

const bulk: Task = {
  name: `bulk of ${3 * BULK_ENTRIES} mixed writes`,
  shape: 'small',
  needs: 'bulk',
  stored: BULK_STORED,
  resets: true,
  prepare(store) {
    const document = makeDocument('small', 0);
    const ids = idsOf(store, BULK_STORED);
    const deletable = BULK_STORED - BULK_ENTRIES;
    return (turn) => {
      const deleted = (entry: number): unknown => ids[BULK_ENTRIES + ((turn * BULK_ENTRIES + entry) % deletable)];
      const entries = range(BULK_ENTRIES, (entry) => ({
        document: copyOf(document),
        updated: ids[entry],
        deleted: deleted(entry),
      }));
      return store.bulk(entries, valueAt(turn));
    };
  },
  leaves: () => [
    ...firstChanged('small', BULK_STORED, BULK_ENTRIES).toSpliced(BULK_ENTRIES, BULK_ENTRIES),
    ...range(BULK_ENTRIES, (): Expected => [undefined, makeDocument('small', 0)]),
  ],
};

const transaction: Task = {
  name: 'transaction of two updates',
  shape: 'small',
  needs: 'transaction',
  stored: 1000,
  prepare(store) {
    const ids = idsOf(store, 1000);
    return (turn) => store.transaction(ids[(2 * turn) % 1000], ids[(2 * turn + 1) % 1000], valueAt(turn));
  },
  leaves: () => firstChanged('small', 1000, 2),
};

const related: Task = {
  name: `find ${POSTS.toLocaleString('en')} with relations`,
  shape: 'blog',
  needs: 'findAll',
  stored: POSTS,
  rival: 'Mongoose',
  prepare: (store) => store.findAll,
  returns: () => range(POSTS, (index) => [index, loadedPost(index)]),
};

export const SMALL_FIND = findAll('small', 10_000);
export const LONG_FIND = findAll('small', 100_000);
export const SMALL_BY_ID = findById('small', 1000);

export const TASKS: readonly Task[] = [
  SMALL_FIND,
  findAll('nested', 1000),
  SMALL_BY_ID,
  findById('nested', 1000),
  create('small'),
  create('nested'),
  update('small', 1000),
  update('nested', 1000),
  insertMany,
  bulk,
  related,
  ...ORDER_TASKS,
  // Late, so that the tasks above run in a process that has met only its own documents.
  findAll('foreignSmall', 10_000, 'small, foreign'),
  findAll('foreignNested', 1000, 'nested, foreign'),
  // Last, because from a process's first AsyncLocalStorage on, Node 20 runs a hook for every promise.
  transaction,
  findById('small', 1000, 'find by id, after a transaction'),
];
