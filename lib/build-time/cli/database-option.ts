import { MongoError, type Db, type MongoClient } from 'mongodb';
import { ConnectionError, messageOf } from '../../runtime/errors';
import { newClient } from '../../runtime/execution/connection/client';
import { UsageError } from './command-line';
import { untilInterrupted } from './interrupt';
import { withProgress, type ShowProgress } from './progress';

// What the commands that ask a server share.

export const DATABASE_OPTIONS = { uri: { type: 'string' }, database: { type: 'string' } } as const;

export const DATABASE_USAGE = [
  '  --uri URI           The server. Nothing is written, so a user with the read role will do',
  '  --database NAME     Its database. Default: the one in the URI',
].join('\n');

/** A URI whose user and password need no encoding, so that its fault lies elsewhere. */
const PLAIN_CREDENTIALS = /^(?:[\w+]+:\/\/)?[\w.-]+:[\w.~-]+@[^@]*$/;

const PATIENCE_MS = 5000;
/** How long work that was interrupted has to close its cursors. */
const LAST_WORDS_MS = 500;

/** What a command that reads whole collections works with. */
export interface Reading {
  readonly db: Db;
  /** Aborts at Ctrl-C. A moment later the client closes, which fails what still waits for the server. */
  readonly signal: AbortSignal;
  readonly showProgress: ShowProgress;
}

/** {@link withDatabase} for work that takes long. After Ctrl-C it throws `Interrupted`, whatever `work` does. */
export function readDatabase<T>(
  uri: string,
  name: string | undefined,
  work: (reading: Reading) => Promise<T>,
): Promise<T> {
  return untilInterrupted((signal) =>
    withDatabase(uri, name, (db) => withProgress((showProgress) => work({ db, signal, showProgress })), signal),
  );
}

/** Connects, gives `work` the database, and closes. The frame takes passwords out of what is thrown. */
export async function withDatabase<T>(
  uri: string,
  name: string | undefined,
  work: (db: Db) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const client = clientFor(uri);
  const close = (): void => void setTimeout(() => void client.close().catch(() => undefined), LAST_WORDS_MS).unref();
  signal?.addEventListener('abort', close);
  try {
    if (!(name ?? /^[^/]*\/\/[^/]*\/([^?]+)/.exec(uri)?.[1])) {
      throw new UsageError('name the database, with --database or in the URI.');
    }
    await client.connect();
    signal?.throwIfAborted();
    return await work(client.db(name));
  } catch (error) {
    if (error instanceof MongoError) throw new ConnectionError(`the server could not be asked: ${error.message}`);
    throw error;
  } finally {
    signal?.removeEventListener('abort', close);
    await client.close();
  }
}

function clientFor(uri: string): MongoClient {
  try {
    return newClient(uri, /serverSelectionTimeoutMS/i.test(uri) ? {} : { serverSelectionTimeoutMS: PATIENCE_MS });
  } catch (error) {
    // The driver's complaint about a password with reserved characters quotes the part after them.
    const detail =
      uri.includes('@') && !PLAIN_CREDENTIALS.test(uri)
        ? 'Percent-encode any @ : / ? # or % in the password.'
        : messageOf(error);
    throw new UsageError(`--uri is not a valid MongoDB connection string. ${detail}`);
  }
}
