import type { ClientSession, MongoClient } from 'mongodb';
import { messageOf, quote } from '../../errors';
import { isDriverError } from '../driver-errors/classes';
import { Code } from '../driver-errors/faults';
import { retryPacer } from './pacer';

// A transaction that the server hears no more of holds its documents for a minute, against its own retry too.
// Nothing here throws, because the caller needs the error that ended the transaction.

const END_BOUNDS = { maxAttempts: 6, retryForMS: 5000 };
const ALREADY_OVER: readonly unknown[] = [Code.noSuchTransaction, Code.transactionCommitted, Code.transactionTooOld];

const warned = new WeakSet<MongoClient>();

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

/** Ends a transaction for which the driver sends no more aborts, or warns that it could not. */
export async function forceEnd(client: MongoClient, session: ClientSession): Promise<void> {
  const mayRetry = retryPacer(END_BOUNDS);
  for (;;) {
    try {
      await sendEnd(client, session);
      return;
    } catch (error) {
      if (isOver(error)) return;
      if (!(isDriverError(error, 'MongoNetworkError') && (await mayRetry()))) return warnOnce(client, error);
    }
  }
}

/** A kill also interrupts a running statement, and ends the session's cursors. The strict Stable API has only aborts. */
function sendEnd(client: MongoClient, session: ClientSession): Promise<unknown> {
  const admin = client.db('admin');
  if (!client.options.serverApi?.strict) return admin.command({ killSessions: [session.id] });
  // The driver adds the number of the session's last transaction.
  return admin.command({ abortTransaction: 1, writeConcern: { w: 1 }, maxTimeMS: END_BOUNDS.retryForMS }, { session });
}

function isOver(error: unknown): boolean {
  return isDriverError(error, 'MongoServerError') && ALREADY_OVER.includes(error.code);
}

/** Once for each client, because an outage would repeat it for every transaction. */
function warnOnce(client: MongoClient, error: unknown): void {
  if (warned.has(client)) return;
  warned.add(client);
  process.emitWarning(
    `A failed transaction could not be ended on the server, which may hold its documents for a minute: ${quote(messageOf(error))}`,
    'RepoplanWarning',
  );
}
