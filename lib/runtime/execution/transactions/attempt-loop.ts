import { ReadConcern, WriteConcern, type ClientSession, type TransactionOptions as DriverOptions } from 'mongodb';
import { messageOf, TransactionError } from '../../errors';
import { Attempt, doomedError, type Outcome } from './attempt';
import { commit, COMMITTED } from './commit';
import type { Connection } from '../connection/connection';
import { unsupportedTransactionError } from '../driver-errors/translate';
import { Code, driverErrorOf } from '../driver-errors/faults';
import { retryPacer } from './pacer';
import type { TransactionOptions } from './options';

/** What the call of a named transaction brings along. */
export interface Origin {
  /** The caller's own session. */
  readonly session?: ClientSession | undefined;
  /** Aborted once the caller has stopped waiting. */
  readonly signal?: AbortSignal | undefined;
  /** Whether the call already counts as running on its connection. */
  readonly isUnderway?: boolean;
}

type Enter<T> = (attempt: Attempt) => T | Promise<T>;

/** A failover loses one transaction. This many in a row point to a driver error that the callback swallows. */
const MOST_LOST_IN_A_ROW = 3;

/** Runs attempts until one commits, one fails for good, or a bound is reached. */
export async function runAttempts<T>(
  options: TransactionOptions,
  { session, signal, isUnderway = false }: Origin,
  enter: Enter<T>,
): Promise<{ result: T; attempt: Attempt }> {
  const mayRetry = retryPacer(options);
  let lostInARow = 0;
  // Counts as running between attempts too, so that `close` waits for the retry.
  let held: Connection | undefined;
  try {
    for (let tries = 1; ; tries++) {
      signal?.throwIfAborted();
      const attempt = new Attempt(driverOptionsOf(options), session, isUnderway || held !== undefined);
      let outcome: Outcome = 'rolledBack';
      try {
        const result = await settle(attempt, enter);
        const answer = attempt.connection ? await commit(attempt.session, options) : COMMITTED;
        outcome = answer.outcome;
        if (answer.outcome === 'committed') return { result, attempt };
        throw answer.outcome === 'unknown' ? unknownCommitError(answer.cause) : answer.cause;
      } catch (error) {
        attempt.fail(error);
        if (!attempt.failure?.isTransient) throw unsupportedTransactionError(error) ?? error;
        if (!held) {
          attempt.connection?.enter(true);
          held = attempt.connection;
        }
      } finally {
        await attempt.finish(outcome);
      }
      const cause = driverErrorOf(attempt.failure.error);
      lostInARow = attempt.isLent && cause?.code === Code.noSuchTransaction ? lostInARow + 1 : 0;
      if (lostInARow === MOST_LOST_IN_A_ROW) throw swallowedError(cause);
      if (!(await mayRetry())) throw gaveUpError(tries, cause);
    }
  } finally {
    held?.leave();
  }
}

function driverOptionsOf({
  readConcern = 'snapshot',
  writeConcern,
  maxCommitTimeMS,
}: TransactionOptions): DriverOptions {
  return {
    readConcern: new ReadConcern(readConcern),
    writeConcern: WriteConcern.fromOptions({ writeConcern }),
    maxCommitTimeMS,
  };
}

/** Runs the callback, and throws unless its attempt is fit to commit. */
async function settle<T>(attempt: Attempt, enter: Enter<T>): Promise<T> {
  let result: T;
  let unfinished: number;
  try {
    result = await enter(attempt);
    unfinished = attempt.runningWrites;
  } finally {
    await attempt.end();
  }
  if (attempt.failure) throw doomedError(attempt.failure.error);
  if (unfinished > 0) {
    throw new TransactionError(
      'The transaction is rolled back, because its callback returned before a write finished. Await every call.',
    );
  }
  attempt.assertStillOpen();
  return result;
}

function unknownCommitError(cause: unknown): TransactionError {
  return new TransactionError(`The commit was not confirmed: ${sentenceOf(cause)}`, { cause, outcomeUnknown: true });
}

function gaveUpError(tries: number, cause: unknown): TransactionError {
  const message =
    `The transaction is rolled back, and gave up after ${tries === 1 ? '1 attempt' : `${tries} attempts`}: ` +
    `${sentenceOf(cause)} Raise maxAttempts or retryForMS, or reduce contention.`;
  return new TransactionError(message, { cause });
}

function swallowedError(cause: unknown): TransactionError {
  const message =
    `The server had already rolled the transaction back, ${MOST_LOST_IN_A_ROW} times in a row. It does so after any ` +
    "error, so let the errors of the driver's own calls leave the callback.";
  return new TransactionError(message, { cause });
}

function sentenceOf(error: unknown): string {
  return messageOf(error).replace(/\.?$/, '.');
}
