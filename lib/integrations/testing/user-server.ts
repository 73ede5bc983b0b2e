import type { MongoClient, MongoClientOptions } from 'mongodb';
import { ConnectionError, messageOf, seeGuide } from '../../runtime/errors';
import { newClient } from '../../runtime/execution/connection/client';

const SELECTION_TIMEOUT_MS = 10_000;

/** Runs `work` on a short-lived client of the user's server. `origin` names the setting that gave `uri`. */
export async function withServer<T>(
  uri: string,
  origin: string,
  work: (client: MongoClient) => Promise<T>,
): Promise<T> {
  const client = createClient(uri, origin);
  try {
    return await work(client);
  } catch (cause) {
    throw new ConnectionError(
      `Cannot use the server that ${origin} names: ${messageOf(cause)}. ` +
        `Check that it runs and lets this user make and drop databases, or remove ${origin} to get an embedded server. ` +
        seeGuide('test-the-api'),
      { cause },
    );
  } finally {
    await client.close();
  }
}

function createClient(uri: string, origin: string): MongoClient {
  const options: MongoClientOptions = /[?&]serverSelectionTimeoutMS=/i.test(uri)
    ? {}
    : { serverSelectionTimeoutMS: SELECTION_TIMEOUT_MS };
  try {
    return newClient(uri, options);
  } catch (error) {
    // The driver may quote the string, password included, so its error is not kept as the cause.
    const problem = messageOf(error).replaceAll(uri, '…');
    throw new ConnectionError(
      `Cannot read ${origin}: ${problem}. Write it as mongodb://host:port/. ${seeGuide('test-the-api')}`,
    );
  }
}
