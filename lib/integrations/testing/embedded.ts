import type { MongoMemoryReplSet, MongoMemoryServer } from 'mongodb-memory-server';
import { ConnectionError, messageOf } from '../../runtime/errors';
import { loadMemoryServer } from './memory-server';
import type { Mongod } from './mongod';

// Below 7.0 the package would choose an in-memory engine, which behaves unlike a production server.
const INSTANCE = { ip: '127.0.0.1', storageEngine: 'wiredTiger' } as const;
const LAUNCH_TIMEOUT_MS = 60_000;
const PORT_ATTEMPTS = 3;

/** Starts a replica set on loopback and waits for its primary. */
export function startReplicaSet(mongod: Mongod, members = 1, args: string[] = []): Promise<MongoMemoryReplSet> {
  const { MongoMemoryReplSet } = loadMemoryServer();
  return start(
    mongod,
    () =>
      new MongoMemoryReplSet({
        binary: { systemBinary: mongod.path, version: mongod.version },
        instanceOpts: Array.from({ length: members }, () => ({ launchTimeout: LAUNCH_TIMEOUT_MS })),
        replSet: { ...INSTANCE, count: members, args },
      }),
  );
}

/** Starts a server on loopback that is in no replica set, and so has no transactions. */
export function startStandalone(mongod: Mongod, args: string[] = []): Promise<MongoMemoryServer> {
  const { MongoMemoryServer } = loadMemoryServer();
  return start(
    mongod,
    () =>
      new MongoMemoryServer({
        binary: { systemBinary: mongod.path, version: mongod.version },
        instance: { ...INSTANCE, launchTimeout: LAUNCH_TIMEOUT_MS, args },
      }),
  );
}

async function start<T extends MongoMemoryReplSet | MongoMemoryServer>(mongod: Mongod, create: () => T): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const server = create();
    try {
      await server.start();
      return server;
    } catch (cause) {
      // A failed start leaves its data files behind. The reason for the failure matters more than one from here.
      await server.stop().catch(() => undefined);
      // Another process can take the port between its choice and its use.
      if (attempt < PORT_ATTEMPTS && /already in use/i.test(messageOf(cause))) continue;
      throw new ConnectionError(
        `${mongod.path} did not start: ${messageOf(cause)}. ` +
          'Set MONGOMS_DEBUG=1 to see its log, or MONGODB_URI to use a server of your own.',
        { cause },
      );
    }
  }
}
