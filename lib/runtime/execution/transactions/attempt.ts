import { ReadPreference } from 'mongodb';
import type { ClientSession, TransactionOptions as DriverTransactionOptions } from 'mongodb';
import { BulkError, messageOf, TransactionError } from '../../errors';
import { openConnectionsNamed, type Connection } from '../connection/connection';
import {
  comesFromDriver,
  invitesRerun,
  isClientTimeout,
  isConnectionFault,
  isTransient,
} from '../driver-errors/faults';
import { abortTransaction, forceEnd } from './roll-back';

export type Outcome = 'committed' | 'unknown' | 'rolledBack';

const attemptsBySession = new WeakMap<ClientSession, Attempt>();

/** The attempt that a session given as a call option belongs to, if it is one of ours. */
export function attemptOf(session: ClientSession): Attempt | undefined {
  return attemptsBySession.get(session);
}

/**
 * One try at a transaction. It starts on the server when it is bound to a connection, which `@Transactional` leaves to
 * the first repository call.
 */
export class Attempt {
  connection: Connection | undefined;
  /** The name of the connection to bind to; undefined for whichever is used first. */
  connectionName: string | undefined;
  /** The first error that makes a commit impossible or wrong, even if the callback caught it. */
  failure: { readonly error: unknown; readonly isTransient: boolean } | undefined;
  /** Writes and joined callbacks that have been called and have not finished. */
  runningWrites = 0;
  /** How many writes have been given a place in the queue. */
  queuedWrites = 0;
  isRolledBack = false;
  /** Whether the callback has had the session, and so may have sent statements that we know nothing of. */
  isLent = false;
  readonly afterCommit: (() => unknown)[] = [];
  /** Resolves once the session is no longer in use. */
  readonly released: Promise<void>;

  private openSession: ClientSession | undefined;
  private ended = false;
  private queue: Promise<unknown> = Promise.resolve();
  /** Whether a caller has stopped waiting for a statement that may still be on the wire. */
  private abandoned = false;
  private wasAnswered = false;
  private readonly undo: (() => void)[] = [];
  private readonly endHooks: ((outcome: Outcome) => Promise<void> | void)[] = [];
  private markReleased!: () => void;

  constructor(
    private readonly options: DriverTransactionOptions,
    /** A session of the caller's to run in, which is left open. */
    private readonly borrowed: ClientSession | undefined,
    /** Whether its call already counts as running, which lets it begin while the connection closes. */
    private readonly isUnderway: boolean,
  ) {
    this.released = new Promise((resolve) => (this.markReleased = resolve));
  }

  get session(): ClientSession {
    return this.openSession as ClientSession;
  }

  lendSession(): ClientSession {
    this.isLent = true;
    return this.session;
  }

  /** Whether calls on this connection belong here. Databases on one client share a transaction. */
  covers(connection: Connection): boolean {
    if (this.connection) return this.connection.client === connection.client;
    return this.homeFor(connection) !== undefined;
  }

  /** The connection to start on when the first call is on `used`: the named one, if that has the same client. */
  private homeFor(used: Connection): Connection | undefined {
    if (this.connectionName === undefined || this.connectionName === used.name) return used;
    return openConnectionsNamed(this.connectionName).find(({ client }) => client === used.client);
  }

  bind(used: Connection): void {
    this.assertUsable();
    if (this.connection) return;
    const connection = this.homeFor(used) ?? used;
    connection.enter(this.isUnderway);
    const writeConcern = this.options.writeConcern ?? connection.consistency.writeConcern ?? { w: 'majority' };
    try {
      const session = this.borrowed ?? connection.client.startSession();
      session.startTransaction({ ...this.options, writeConcern, readPreference: ReadPreference.primary });
      this.connection = connection;
      this.openSession = session;
      attemptsBySession.set(session, this);
    } catch (cause) {
      connection.leave();
      throw new TransactionError(`The transaction could not start: ${messageOf(cause)}`, { cause });
    }
  }

  assertUsable(): void {
    if (this.ended) {
      throw new TransactionError(
        'This call belongs to a transaction that has ended. Await it inside the callback, move it to afterCommit, ' +
          "or run it with propagation: 'outside'.",
      );
    }
    if (this.failure) throw doomedError(this.failure.error);
  }

  /** Without a transaction on the session, the driver would apply each statement by itself. */
  assertStillOpen(): void {
    if (!this.connection) return;
    this.connection.enter(true);
    this.connection.leave();
    if (this.session.inTransaction()) return;
    throw new TransactionError(
      'The transaction was ended through its session or its client. Return to commit, and throw to roll back.',
      { outcomeUnknown: this.isLent },
    );
  }

  /** One of our errors that no statement of this attempt threw is another transaction's, and no reason to retry. */
  fail(error: unknown, transient = invitesRerun(error)): void {
    this.failure ??= { error, isTransient: transient };
  }

  /** A statement that its caller gave up on may or may not have run, so the transaction cannot commit. */
  failOnAbort(signal: AbortSignal): void {
    signal.addEventListener('abort', () => {
      if (this.ended) return;
      this.abandoned = true;
      this.fail(signal.reason, false);
      // At once, because the caller of a named transaction has its instances back from now.
      this.undoAll();
    });
  }

  /** Runs statements one at a time, because a session cannot carry two at once. */
  enqueue<T>(statement: () => Promise<T>): Promise<T> {
    const result = this.queue.then(() => {
      this.assertUsable();
      this.assertStillOpen();
      return statement();
    });
    this.queue = result.then(
      () => (this.wasAnswered = true),
      (error: unknown) => {
        if (comesFromDriver(error) || error instanceof BulkError) this.fail(error, isTransient(error));
      },
    );
    return result;
  }

  onRollback(undo: () => void): void {
    if (this.isRolledBack) undo();
    else this.undo.push(undo);
  }

  /** `hook` must not throw. It is awaited once the outcome is settled, before `afterCommit` hooks and the caller. */
  onEnd(hook: (outcome: Outcome) => Promise<void> | void): void {
    this.endHooks.push(hook);
  }

  /** Refuses further statements, and waits for the one on the wire unless its caller has given up on it. */
  async end(): Promise<void> {
    this.ended = true;
    if (!this.abandoned) await this.queue;
  }

  /** After an unknown commit the data may be there, so ids and versions stay on their instances. */
  async finish(outcome: Outcome): Promise<void> {
    if (outcome === 'rolledBack') this.undoAll();
    this.undo.length = 0;
    // Aborting first would let a statement that is still waiting for a socket run outside the transaction.
    const released = this.queue.then(() => this.release(outcome));
    if (!this.abandoned) await released;
    for (const hook of this.endHooks.splice(0)) await hook(outcome);
  }

  private undoAll(): void {
    this.isRolledBack = true;
    for (const undo of this.undo.splice(0).reverse()) undo();
  }

  private async release(outcome: Outcome): Promise<void> {
    const { connection, openSession: session } = this;
    if (connection && session) {
      if (session.inTransaction()) {
        const isAnswered = await abortTransaction(session);
        if (!isAnswered && this.mayHaveStarted()) await forceEnd(connection.client, session);
      } else if (outcome === 'unknown') {
        // The driver sends no abort after a commit, whatever became of it.
        await forceEnd(connection.client, session);
      }
      if (session === this.borrowed) attemptsBySession.delete(session);
      else await session.endSession().catch(() => undefined);
      connection.leave();
    }
    this.markReleased();
  }

  /** Whether the server may know of this transaction. A new session has no cluster time until its first answer. */
  private mayHaveStarted(): boolean {
    const error = this.failure?.error;
    if (isConnectionFault(error) || isClientTimeout(error)) return true;
    return this.borrowed ? this.wasAnswered : this.session.clusterTime !== undefined;
  }
}

export function doomedError(cause: unknown): TransactionError {
  const message =
    'The transaction is rolled back, because of an earlier error in it that was caught. Let that error leave the ' +
    `callback, and handle it outside. It was: ${messageOf(cause)}`;
  return new TransactionError(message, { cause });
}
