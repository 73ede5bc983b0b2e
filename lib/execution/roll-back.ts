import { MongoNetworkError, type ClientSession, type MongoClient } from 'mongodb';
import { retryPacer } from './pacer';

// A transaction that the server hears no more of holds its documents for a minute, against its own retry too.
// Nothing here throws, because the caller needs the error that ended the transaction.

const KILL_BOUNDS = { maxAttempts: 6, retryForMS: 5000 };

/**
 * Aborts the session's transaction, and tells whether the server answered. The driver hides a lost abort, but it puts
 * the cluster time of every answer on the session.
 */
export async function abortTransaction(session: ClientSession): Promise<boolean> {
  const { clusterTime } = session;
  session.clusterTime = undefined;
  await session.abortTransaction().catch(() => undefined);
  const isAnswered = session.clusterTime !== undefined;
  if (!isAnswered) session.clusterTime = clusterTime;
  return isAnswered;
}

/** Ends a transaction for which the driver sends no more aborts. It ends the session's cursors too. */
export async function killSession(client: MongoClient, { id }: ClientSession): Promise<void> {
  const mayRetry = retryPacer(KILL_BOUNDS);
  for (;;) {
    try {
      await client.db('admin').command({ killSessions: [id] });
      return;
    } catch (error) {
      if (!(error instanceof MongoNetworkError && (await mayRetry()))) return;
    }
  }
}
