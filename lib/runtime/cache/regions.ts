import type { MongoClient } from 'mongodb';
import { ArgumentError } from '../errors';
import type { Connection } from '../execution';
import type { Model } from '../model';
import { memoryStore } from './memory-store';
import type { CacheStore, Region } from './store';

/**
 * The open regions of this process, by `database.collection`. A write evicts from all of them, whichever connection
 * made it: two URIs may well name one cluster, and an eviction too many costs only a miss.
 */
export const regionsByNamespace = new Map<string, Map<Connection, Region>>();

const stores = new WeakMap<Connection, CacheStore>();

export function useCacheStore(connection: Connection, store: CacheStore): void {
  stores.set(connection, store);
}

export function checkCacheStore(
  subject: string,
  store: CacheStore | undefined,
  client: { autoEncryption?: unknown } | undefined,
): void {
  if (!store?.isShared || !client?.autoEncryption) return;
  throw new ArgumentError(
    `${subject}: this client decrypts fields as it reads, so a shared cacheStore would hold their plain text. ` +
      'Use memoryStore().',
  );
}

/** The region of a model's collection on a connection. From the first call on, writes evict from it. */
export function regionOf(connection: Connection, model: Model): Region {
  const namespace = `${connection.db.databaseName}.${model.collection}`;
  const regions = regionsByNamespace.get(namespace) ?? new Map<Connection, Region>();
  const known = regions.get(connection);
  if (known) return known;

  const store = stores.get(connection) ?? memoryStore();
  stores.set(connection, store);
  const region = store.open(namespace, originOf(connection.client));
  regionsByNamespace.set(namespace, regions.set(connection, region));
  connection.onClosed(() => {
    region.close();
    regions.delete(connection);
    if (regions.size === 0) regionsByNamespace.delete(namespace);
  });
  return region;
}

/** Keeps one cluster's documents from being served for another's database of the same name. */
function originOf({ options: { srvHost, hosts } }: MongoClient): string {
  return srvHost ?? hosts.map(String).sort().join();
}
