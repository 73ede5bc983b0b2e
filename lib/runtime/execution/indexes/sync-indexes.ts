import type { Collection, IndexDescriptionInfo, IndexDirection } from 'mongodb';
import { DatabaseError, messageOf, quote } from '../../errors';
import type { Model } from '../../model';
import type { IndexPlan } from '../../plan';
import type { Connection } from '../connection/connection';
import { Code, type ServerFault } from '../driver-errors/faults';
import { hasWideNamesake, ttlWarnings } from './subclass-indexes';
import { leftoverWarnings, nameAmong, PLAIN_REPLIES, undeclaredAmong, wantedIndexesOf } from './wanted-indexes';

/** What `syncIndexes` found and did in one collection. The lists hold the names that indexes have on the server. */
export interface IndexReport {
  collection: string;
  created: string[];
  existing: string[];
  /** On the server, and declared by no model. They are left as they are. */
  undeclared: string[];
  /** What is left for you to mend, and how. Each is a process warning too. Absent when there is nothing. */
  warnings?: string[];
}

interface Failure {
  readonly message: string;
  readonly cause: unknown;
}

const OPTIONS_CONFLICT = 85;
const IS_VIEW = 166;
const CONFLICT =
  'An index with this name or these keys exists with other settings. Drop it yourself, or change the model.';
const FIXES = new Map<unknown, string>([
  [OPTIONS_CONFLICT, CONFLICT],
  [86, CONFLICT],
  [Code.duplicateKey, 'Stored documents have duplicate values. Remove the duplicates first.'],
  [IS_VIEW, 'It is a view. Declare the indexes on a model of the collection that it reads.'],
]);
const PARTIAL_HINT = 'A partial filter takes only equality, ranges, In, Exists, True and $or.';

/** Creates the models' missing indexes, and drops nothing. One that fails does not stop the others. */
export async function syncIndexes(connection: Connection, models: Iterable<Model>): Promise<IndexReport[]> {
  const byCollection = new Map<string, IndexPlan[]>();
  for (const model of models) {
    const name = model.collection as string;
    byCollection.set(name, [...(byCollection.get(name) ?? []), ...wantedIndexesOf(model, connection.client)]);
  }
  const reports: IndexReport[] = [];
  const failures: Failure[] = [];
  connection.enter(false);
  try {
    for (const [name, indexes] of byCollection) {
      reports.push(await syncCollection(connection.db.collection(name, PLAIN_REPLIES), indexes, failures));
      if (isServerLost(failures)) break;
    }
  } finally {
    connection.leave();
  }
  for (const warning of reports.flatMap(({ warnings = [] }) => warnings))
    process.emitWarning(warning, 'RepoplanWarning');
  if (failures.length === 0) return reports;
  const messages = new Set(failures.map(({ message }) => message));
  throw new DatabaseError([...messages].join('\n'), { cause: failures[0]?.cause });
}

/** Each further command would wait as long for a server, and fail in the same way. */
function isServerLost(failures: readonly Failure[]): boolean {
  return (failures.at(-1)?.cause as Error | undefined)?.name === 'MongoServerSelectionError';
}

async function syncCollection(
  collection: Collection,
  indexes: readonly IndexPlan[],
  failures: Failure[],
): Promise<IndexReport> {
  const { collectionName } = collection;
  let before: IndexDescriptionInfo[] = [];
  try {
    before = await collection.indexes({ ...PLAIN_REPLIES, readPreference: 'primary' });
  } catch (cause) {
    if (codeOf(cause) !== Code.namespaceNotFound) {
      const message = `Cannot list the indexes of ${quote(collectionName)}. ${fixFor(cause)}`;
      if (codeOf(cause) !== IS_VIEW || indexes.length > 0) failures.push({ message, cause });
      return { collection: collectionName, created: [], existing: [], undeclared: [] };
    }
  }

  const names = new Map<IndexPlan, string>();
  const warnings = ttlWarnings(collectionName, indexes);
  // An index that exists is asked for too, because only the server can tell whether its settings still agree.
  for (const index of indexes) {
    const name = nameAmong(before, index);
    try {
      names.set(index, await ensureIndex(collection, index, name));
    } catch (cause) {
      const message = `Cannot create the index ${quote(name)} on ${quote(collectionName)}. ${fixFor(cause)}`;
      // The collection-wide index let these duplicates in, and the application has been starting with them.
      if (codeOf(cause) === Code.duplicateKey && hasWideNamesake(index, before)) warnings.push(message);
      else failures.push({ message, cause });
      if (isServerLost(failures)) break;
    }
  }

  const declared = [...new Set(names.values())];
  const existed = (name: string): boolean => before.some((index) => index.name === name);
  warnings.push(...leftoverWarnings(collectionName, indexes, names, before));
  return {
    collection: collectionName,
    created: declared.filter((name) => !existed(name)),
    existing: declared.filter(existed),
    undeclared: undeclaredAmong(before, names).map(({ name }) => name as string),
    ...(warnings.length > 0 && { warnings: [...new Set(warnings)] }),
  };
}

/** Gives the name that the index has on the server, where an equal one may exist under another. */
async function ensureIndex(collection: Collection, { key, options }: IndexPlan, name: string): Promise<string> {
  try {
    await collection.createIndex(key as Map<string, IndexDirection>, { ...options, name });
    return name;
  } catch (error) {
    // The server has one code for this and for other settings, and tells the two apart only in its words.
    const equal = /Index already exists with a different name: (.+)$/s.exec(messageOf(error))?.[1];
    if (codeOf(error) === OPTIONS_CONFLICT && equal !== undefined) return equal;
    throw error;
  }
}

function codeOf(error: unknown): number {
  return Number((error as ServerFault | undefined)?.code);
}

function fixFor(error: unknown): string {
  const message = messageOf(error);
  return FIXES.get(codeOf(error)) ?? (/in partial index/i.test(message) ? PARTIAL_HINT : message);
}
