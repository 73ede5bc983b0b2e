import { MongoError, type Db } from 'mongodb';
import { ConnectionError, messageOf } from '../../runtime/errors';
import { newClient } from '../../runtime/execution/connection/client';
import { UsageError } from './command-line';

const PATIENCE_MS = 5000;

/** Connects, gives `work` the database, and closes. The frame takes passwords out of what is thrown. */
export async function withDatabase<T>(uri: string, name: string | undefined, work: (db: Db) => Promise<T>): Promise<T> {
  const database = name ?? /^[^/]*\/\/[^/]*\/([^?]+)/.exec(uri)?.[1];
  let client;
  try {
    const patience = /serverSelectionTimeoutMS/i.test(uri) ? {} : { serverSelectionTimeoutMS: PATIENCE_MS };
    client = newClient(uri, patience);
  } catch (error) {
    // The driver's complaint about a password with reserved characters quotes the part after them.
    const detail = uri.includes('@') ? 'Percent-encode any @ : / ? # or % in the password.' : messageOf(error);
    throw new UsageError(`--uri is not a valid MongoDB connection string. ${detail}`);
  }
  try {
    if (!database) throw new UsageError('name the database, with --database or in the URI.');
    await client.connect();
    return await work(client.db(name));
  } catch (error) {
    if (error instanceof MongoError) throw new ConnectionError(`the server could not be asked: ${error.message}`);
    throw error;
  } finally {
    await client.close();
  }
}
