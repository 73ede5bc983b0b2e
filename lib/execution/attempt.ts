import type { ClientSession, TransactionOptions as DriverTransactionOptions } from 'mongodb';
import { BulkError, messageOf, TransactionError } from '../errors';
import type { Connection } from './connection';
import { comesFromDriver } from './driver-errors';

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
  /** The first error that makes a commit impossible or wrong, even if the callback caught it. */
  failure: { readonly error: unknown } | undefined;
  /** Writes that have been called and have not finished. */
  runningWrites = 0;
  isRolledBack = false;
  readonly afterCommit: (() => unknown)[] = [];
  /** Resolves once the session is no longer in use. */
  readonly released: Promise<void>;

  private openSession: ClientSession | undefined;
  private ended = false;
  private queue: Promise<unknown> = Promise.resolve();
  /** Whether a caller has stopped waiting for a statement that may still be on the wire. */
  private abandoned = false;
  private readonly undo: (() => void)[] = [];
  private markReleased!: () => void;

  constructor(
    /** The name of the connection to bind to; undefined for whichever is used first. */
    public connectionName: string | undefined,
    private readonly options: DriverTransactionOptions,
    /** A session of the caller's to run in, which is left open. */
    private readonly borrowed: ClientSession | undefined,
  ) {
    this.released = new Promise((resolve) => (this.markReleased = resolve));
  }

  get session(): ClientSession {
    return this.openSession as ClientSession;
  }

  /** Whether calls on this connection belong here. Databases on one client share a transaction. */
  covers(connection: Connection): boolean {
    if (this.connection) return this.connection.client === connection.client;
    return this.connectionName === undefined || this.connectionName === connection.name;
  }

  bind(connection: Connection): void {
    this.assertUsable();
    if (this.connection) return;
    connection.enter(false);
    const session = this.borrowed ?? connection.client.startSession();
    const writeConcern = this.options.writeConcern ?? connection.consistency.writeConcern ?? { w: 'majority' };
    try {
      session.startTransaction({ ...this.options, writeConcern, readPreference: 'primary' });
    } catch (cause) {
      connection.leave();
      throw new TransactionError(`The transaction could not start: ${messageOf(cause)}`, { cause });
    }
    [this.connection, this.openSession] = [connection, session];
    attemptsBySession.set(session, this);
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

  fail(error: unknown): void {
    this.failure ??= { error };
  }

  /** A statement that its caller gave up on may or may not have run, so the transaction cannot commit. */
  failOnAbort(signal: AbortSignal): void {
    signal.addEventListener('abort', () => {
      this.abandoned = true;
      this.fail(signal.reason);
    });
  }

  /** Runs statements one at a time, because a session cannot carry two at once. */
  enqueue<T>(statement: () => Promise<T>): Promise<T> {
    const result = this.queue.then(() => {
      this.assertUsable();
      return statement();
    });
    this.queue = result.catch((error: unknown) => {
      if (comesFromDriver(error) || error instanceof BulkError) this.fail(error);
    });
    return result;
  }

  onRollback(undo: () => void): void {
    this.undo.push(undo);
  }

  /** Refuses further statements, and waits for the one on the wire unless its caller has given up on it. */
  async end(): Promise<void> {
    this.ended = true;
    if (!this.abandoned) await this.queue;
  }

  async rollBack(): Promise<void> {
    this.isRolledBack = true;
    for (const undo of this.undo.splice(0).reverse()) undo();
    // Aborting first would let a statement that is still waiting for a socket run outside the transaction.
    const released = this.queue.then(() => this.release());
    if (!this.abandoned) await released;
  }

  async release(): Promise<void> {
    const session = this.openSession;
    try {
      if (session?.inTransaction()) await session.abortTransaction();
      if (session === this.borrowed) attemptsBySession.delete(session as ClientSession);
      else await session?.endSession();
    } catch {
      // The server ends a transaction that it hears no more of, and the caller needs the first error.
    } finally {
      this.undo.length = 0;
      this.connection?.leave();
      this.markReleased();
    }
  }
}

export function doomedError(cause: unknown): TransactionError {
  const message =
    'The transaction is rolled back, because of an earlier error in it that was caught. Let that error leave the ' +
    `callback, and handle it outside. It was: ${messageOf(cause)}`;
  return new TransactionError(message, { cause });
}
