import { randomBytes } from 'node:crypto';
import { ArgumentError, checkOptions, rule, seeGuide } from '../../runtime/errors';
import { startReplicaSet } from './embedded';
import { withServer } from './user-server';
import { downloadLocator, firstWorking, localLocators } from './binary-locators';

/**
 * Where the server came from: `'uri'` is your own server, `'binary'` is `MONGOMS_SYSTEM_BINARY`, `'path'` is a `mongod`
 * on the PATH, `'cache'` is an earlier download and `'download'` is a new one.
 */
export type TestDatabaseSource = 'uri' | 'binary' | 'path' | 'cache' | 'download';

/** Options of {@link startTestDatabase}. */
export interface TestDatabaseOptions {
  /** A server of your own to make the database on. Default: `MONGODB_URI`, else an embedded server. */
  readonly uri?: string;
  /** The longest that a download of `mongod` may take. Default: 90,000. One that stalls ends after ten seconds. */
  readonly downloadTimeoutMS?: number;
}

/** A throw-away database. */
export interface TestDatabase {
  /** The server's connection string. */
  readonly uri: string;
  /** A fresh random name. The database comes to exist with its first write. */
  readonly database: string;
  /** Where the server came from. */
  readonly source: TestDatabaseSource;
  /** Stops an embedded server and deletes its files. On your own server, drops `database` only. Safe to repeat. */
  readonly stop: () => Promise<void>;
}

/**
 * Gives a test an empty database on a real MongoDB: on your own server when `uri` or `MONGODB_URI` names one, else on a
 * new one-member replica set on loopback, which needs the package mongodb-memory-server.
 *
 * @throws `ConnectionError` when no server can be had. The message lists the ways to provide one.
 */
export async function startTestDatabase(options: TestDatabaseOptions = {}): Promise<TestDatabase> {
  checkOptions('startTestDatabase', options, { uri: rule.text, downloadTimeoutMS: rule.milliseconds }, ArgumentError);
  const database = `test_${randomBytes(12).toString('hex')}`;

  const uri = options.uri ?? process.env.MONGODB_URI;
  if (uri) {
    const origin = options.uri ? 'the option uri' : 'MONGODB_URI';
    await withServer(uri, origin, (client) => client.db(database).command({ ping: 1 }));
    const drop = (): Promise<unknown> => withServer(uri, origin, (client) => client.db(database).dropDatabase());
    return { uri, database, source: 'uri', stop: untilItSucceeds(drop) };
  }

  const mongod = await firstWorking(
    [...localLocators, downloadLocator(options.downloadTimeoutMS)],
    seeGuide('test-the-api'),
  );
  const server = await startReplicaSet(mongod);
  return { uri: server.getUri(), database, source: mongod.locator.source, stop: untilItSucceeds(() => server.stop()) };
}

/** Calls share one run of `action`; only a failed run is tried again. */
function untilItSucceeds(action: () => Promise<unknown>): () => Promise<void> {
  let run: Promise<unknown> | undefined;
  return async () => {
    run ??= action().catch((error: unknown) => {
      run = undefined;
      throw error;
    });
    await run;
  };
}
