import type { ClientSession } from 'mongodb';
import { TransactionError } from '../../errors';
import { comesFromDriver } from '../driver-errors/faults';
import type { OperationContext } from '../operation-context';

/** The last statement in each transaction that the caller started with the driver. */
const lastStatements = new WeakMap<ClientSession, Promise<unknown>>();

/** Runs a statement at once, or in a transaction after those before it, because a session cannot carry two. */
export function inSessionQueue<T>(
  { attempt, options: { session } }: OperationContext,
  statement: () => Promise<T>,
): Promise<T> {
  if (attempt) return attempt.enqueue(statement);
  return session?.inTransaction() ? inCallersTransaction(session, statement) : statement();
}

function inCallersTransaction<T>(session: ClientSession, statement: () => Promise<T>): Promise<T> {
  const result = (lastStatements.get(session) ?? Promise.resolve()).then(() => {
    if (session.inTransaction()) return statement();
    throw new TransactionError("The session's transaction ended before this call had its turn. Await every call.");
  });
  // Those that wait share a server error, or they could land after the rollback, or in the next attempt.
  const queued = result.catch((error: unknown) => (comesFromDriver(error) ? result : undefined));
  const forget = (): void => {
    if (lastStatements.get(session) === queued) lastStatements.delete(session);
  };
  lastStatements.set(session, queued);
  result.then(forget, forget);
  queued.catch(() => undefined);
  return result;
}
