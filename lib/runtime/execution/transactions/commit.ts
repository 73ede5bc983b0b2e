import type { ClientSession } from 'mongodb';
import { TRANSIENT } from '../../errors';
import { Code, hasLabel, isConnectionFault, type ServerFault } from '../driver-errors/faults';
import { retryPacer } from './pacer';
import type { TransactionOptions } from './options';

export type Commit =
  { readonly outcome: 'committed' } | { readonly outcome: 'rolledBack' | 'unknown'; readonly cause: unknown };

export const COMMITTED: Commit = { outcome: 'committed' };

/**
 * Commits, and asks again while there is no answer. Only the server's word that the transaction is gone counts as a
 * rollback: any other error may come from the driver's own repeat of a commit that went through.
 */
export async function commit(session: ClientSession, options: TransactionOptions): Promise<Commit> {
  const mayRetry = retryPacer(options);
  for (;;) {
    try {
      await session.commitTransaction();
      return COMMITTED;
    } catch (cause) {
      const { code } = cause as ServerFault;
      const isUnanswered = hasLabel(cause, 'UnknownTransactionCommitResult') || isConnectionFault(cause);
      const isTransient = !isUnanswered && hasLabel(cause, TRANSIENT);
      if (isTransient && code === Code.noSuchTransaction) return { outcome: 'rolledBack', cause };
      const isWorthAsking = (isUnanswered || isTransient) && code !== Code.maxTimeExpired;
      if (!isWorthAsking || !(await mayRetry())) return { outcome: 'unknown', cause };
    }
  }
}
