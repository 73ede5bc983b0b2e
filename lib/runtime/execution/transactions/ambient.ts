import { AsyncLocalStorage } from 'node:async_hooks';
import type { ClientSession } from 'mongodb';
import { quote, TransactionError } from '../../errors';
import { attemptOf, type Attempt } from './attempt';
import { openConnectionsNamed, type Connection } from '../connection/connection';

/** The transactions that the running code is inside. */
export interface Scope {
  /** The innermost first. */
  readonly attempts: readonly Attempt[];
  /** Under `@Transactional`, the writes that are meant to be in the transaction: all, or those on connections of a name. */
  readonly claims?: 'all' | { readonly name: string } | undefined;
}

/** Which transaction is meant: that of a connection, of the connection with a name, or of any. */
export type Selector = Connection | string | undefined;

const storage = new AsyncLocalStorage<Scope>();

export function ambientAttempts(): readonly Attempt[] {
  return storage.getStore()?.attempts ?? [];
}

export function inScope<T>(scope: Scope, work: () => T): T {
  return storage.run(scope, work);
}

export function isSelected(attempt: Attempt, selector: Selector): boolean {
  if (typeof selector === 'object') return attempt.covers(selector);
  if (selector === undefined || (attempt.connection?.name ?? attempt.connectionName ?? selector) === selector)
    return true;
  return openConnectionsNamed(selector).some((connection) => attempt.covers(connection));
}

/** The transaction that a call on `connection` belongs to, if any. Throws when that one can take no more calls. */
export function attemptFor(
  connection: Connection,
  session: ClientSession | undefined,
  writes: boolean,
): Attempt | undefined {
  const scope = storage.getStore();
  const attempt = session ? attemptOf(session) : scope?.attempts.find((each) => each.covers(connection));
  if (attempt) attempt.bind(connection);
  else if (writes && !session && scope?.claims) {
    if (scope.claims !== 'all' && scope.claims.name !== connection.name) return undefined;
    throw new TransactionError(
      `A transaction cannot span two clients, and this write on the connection ${quote(connection.name)} would not ` +
        "roll back. Give each connection its own name, and name the transaction's, as in @Transactional({ connection: 'default' }).",
    );
  }
  return attempt;
}
