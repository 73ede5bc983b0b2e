import { MongoServerError, type Collection, type IndexDirection } from 'mongodb';
import { DatabaseError, messageOf, quote } from '../errors';
import type { Model } from '../model';
import { indexesOf, type IndexPlan } from '../plan';
import type { Connection } from './connection';

/** What `syncIndexes` found and did in one collection. The lists hold index names. */
export interface IndexReport {
  collection: string;
  created: string[];
  existing: string[];
  /** On the server, and declared by no model. They are left as they are. */
  undeclared: string[];
}

const NAMESPACE_NOT_FOUND = 26;
const CONFLICT =
  'An index with this name or these keys exists with other settings. Drop it yourself, or change the model.';
const FIXES = new Map<unknown, string>([
  [85, CONFLICT],
  [86, CONFLICT],
  [11000, 'Stored documents have duplicate values. Remove the duplicates first.'],
  [67, 'A partial filter takes only equality, ranges, In, Exists, True and $or.'],
]);

/** Creates the models' missing indexes, and drops nothing. */
export async function syncIndexes(connection: Connection, models: Iterable<Model>): Promise<IndexReport[]> {
  const byCollection = new Map<string, IndexPlan[]>();
  for (const model of models) {
    const name = model.collection as string;
    byCollection.set(name, [...(byCollection.get(name) ?? []), ...indexesOf(model)]);
  }
  const reports: IndexReport[] = [];
  connection.enter(false);
  try {
    for (const [name, indexes] of byCollection)
      reports.push(await syncCollection(connection.db.collection(name), indexes));
  } finally {
    connection.leave();
  }
  return reports;
}

async function syncCollection(collection: Collection, indexes: readonly IndexPlan[]): Promise<IndexReport> {
  const before = await indexNames(collection);
  // An index that exists is asked for too, because only the server can tell whether its settings still agree.
  for (const { name, key, options } of indexes) {
    await collection.createIndex(key as Map<string, IndexDirection>, { ...options, name }).catch((cause: unknown) => {
      const fix = (cause instanceof MongoServerError && FIXES.get(cause.code)) || messageOf(cause);
      throw new DatabaseError(`Cannot create the index ${quote(name)} on ${quote(collection.collectionName)}. ${fix}`, {
        cause,
      });
    });
  }
  const declared = [...new Set(indexes.map((index) => index.name))];
  return {
    collection: collection.collectionName,
    created: declared.filter((name) => !before.includes(name)),
    existing: declared.filter((name) => before.includes(name)),
    undeclared: before.filter((name) => name !== '_id_' && !declared.includes(name)),
  };
}

async function indexNames(collection: Collection): Promise<string[]> {
  try {
    return (await collection.indexes({ readPreference: 'primary' })).map((index) => index.name as string);
  } catch (cause) {
    if (cause instanceof MongoServerError && cause.code === NAMESPACE_NOT_FOUND) return [];
    throw new DatabaseError(`Cannot list the indexes of ${quote(collection.collectionName)}: ${messageOf(cause)}`, {
      cause,
    });
  }
}
