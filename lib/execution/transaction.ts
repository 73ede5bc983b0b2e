import { setTimeout as sleep } from 'node:timers/promises';
import {
  MongoWriteConcernError,
  ReadConcern,
  WriteConcern,
  type ClientSession,
  type WriteConcernSettings,
} from 'mongodb';
import {
  messageOf,
  oneOf,
  quote,
  RepoplanError,
  rule,
  TransactionError,
  type OptionRule,
  type OptionRules,
} from '../errors';
import { ambientAttempts, inScope, isSelected, type Selector } from './ambient';
import { Attempt, attemptOf, doomedError } from './attempt';
import { CONSISTENCY_RULES } from './call-options';
import { hasLabel, lacksReplicaSet, replicaSetError, TRANSIENT } from './driver-errors';

/** The options of `db.transaction` and `@Transactional`. A call that joins a transaction takes that one's settings. */
export interface TransactionOptions {
  /**
   * What to do inside another transaction: `'join'` it (the default), start an `'independent'` one, or run
   * `'outside'` any.
   */
  propagation?: 'join' | 'independent' | 'outside';
  /** How often the callback may run, and how often one commit may be sent. Default: 100. */
  maxAttempts?: number;
  /** No retry starts later than this after the first attempt did. Default: 60,000. */
  retryForMS?: number;
  /** Default: `'snapshot'`. */
  readConcern?: 'local' | 'majority' | 'snapshot';
  /** Default: the connection's, else `{ w: 'majority' }`. */
  writeConcern?: WriteConcernSettings;
  /** How long the server may work on the commit. */
  maxCommitTimeMS?: number;
  /** Receives what an after-commit hook throws. Default: a process warning. The transaction's result stands. */
  onHookError?: (error: unknown) => void;
}

export const TRANSACTION_RULES: OptionRules = {
  propagation: oneOf('join', 'independent', 'outside'),
  maxAttempts: rule.positiveInteger,
  retryForMS: rule.milliseconds,
  readConcern: oneOf('local', 'majority', 'snapshot'),
  writeConcern: CONSISTENCY_RULES.writeConcern as OptionRule,
  maxCommitTimeMS: rule.positiveInteger,
  onHookError: rule.function,
};

type Work<T> = (attempt: Attempt | undefined) => T | Promise<T>;

/** Runs `work` in the transaction that `options.propagation` asks for. `session` is the caller's own, if any. */
export async function runTransaction<T>(
  selector: Selector,
  options: TransactionOptions,
  work: Work<T>,
  session?: ClientSession,
): Promise<T> {
  const { propagation = 'join' } = options;
  const ambient = ambientAttempts();
  const others = ambient.filter((attempt) => !isSelected(attempt, selector));
  if (propagation === 'outside') return inScope({ attempts: others, coversAllWrites: false }, () => work(undefined));

  const enter = (attempt: Attempt): T | Promise<T> => {
    if (typeof selector === 'object') attempt.bind(selector);
    else attempt.connectionName ??= selector;
    const attempts = [attempt, ...ambient.filter((each) => each !== attempt)];
    return inScope({ attempts, coversAllWrites: selector === undefined }, () => work(attempt));
  };
  const outer = session ? attemptOf(session) : ambient.find((attempt) => isSelected(attempt, selector));
  if (outer && propagation === 'join') return join(outer, enter);

  const { result, attempt } = await retry(typeof selector === 'string' ? selector : undefined, options, session, enter);
  if (attempt.afterCommit.length > 0) {
    await inScope({ attempts: others, coversAllWrites: false }, () => runHooks(attempt.afterCommit, options));
  }
  return result;
}

/** There are no savepoints, so half of a failed inner call can only be kept out by failing the whole. */
async function join<T>(attempt: Attempt, enter: (attempt: Attempt) => T | Promise<T>): Promise<T> {
  attempt.assertUsable();
  try {
    return await enter(attempt);
  } catch (error) {
    attempt.fail(error);
    throw error;
  }
}

/** Waits before each retry, with jitter so that rivals for one document spread out. False once a bound is reached. */
function retryPacer({ maxAttempts = 100 }: TransactionOptions, deadline: number): () => Promise<boolean> {
  let tries = 0;
  return async () => {
    tries += 1;
    const delay = Math.random() * Math.min(5 * 1.5 ** tries, 500);
    if (tries >= maxAttempts || performance.now() + delay > deadline) return false;
    await sleep(delay);
    return true;
  };
}

async function retry<T>(
  connectionName: string | undefined,
  options: TransactionOptions,
  session: ClientSession | undefined,
  enter: (attempt: Attempt) => T | Promise<T>,
): Promise<{ result: T; attempt: Attempt }> {
  const deadline = performance.now() + (options.retryForMS ?? 60_000);
  const mayRetry = retryPacer(options, deadline);
  const settings = {
    readConcern: new ReadConcern(options.readConcern ?? 'snapshot'),
    writeConcern: options.writeConcern && WriteConcern.fromOptions({ writeConcern: options.writeConcern }),
    maxCommitTimeMS: options.maxCommitTimeMS,
  };
  for (let tries = 1; ; tries++) {
    const attempt = new Attempt(connectionName, settings, session);
    try {
      const result = await settle(attempt, enter);
      if (attempt.connection) await commit(attempt.session, retryPacer(options, deadline));
      await attempt.release();
      return { result, attempt };
    } catch (error) {
      // After an unknown commit the data may be there, so ids and versions stay on their instances.
      if (error instanceof UnknownCommit) {
        await attempt.release();
        throw new TransactionError(`The commit got no answer: ${messageOf(error.cause)}.`, {
          cause: error.cause,
          outcomeUnknown: true,
        });
      }
      await attempt.rollBack();
      const first = attempt.failure ? attempt.failure.error : error;
      if (!hasLabel(first, TRANSIENT)) throw lacksReplicaSet(error) ? replicaSetError(error) : error;
      if (await mayRetry()) continue;
      const message = `The transaction was rolled back ${tries} times and gave up: ${messageOf(first)} Raise maxAttempts or retryForMS, or reduce contention.`;
      throw new TransactionError(message, { cause: first instanceof RepoplanError ? (first.cause ?? first) : first });
    }
  }
}

/** Runs the callback, and throws unless its attempt is fit to commit. */
async function settle<T>(attempt: Attempt, enter: (attempt: Attempt) => T | Promise<T>): Promise<T> {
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
  return result;
}

const MAX_TIME_EXPIRED = 50;

class UnknownCommit extends Error {}

async function commit(session: ClientSession, mayRetry: () => Promise<boolean>): Promise<void> {
  for (let unanswered = false; ; unanswered = true) {
    try {
      return await session.commitTransaction();
    } catch (cause) {
      const unknown = hasLabel(cause, 'UnknownTransactionCommitResult');
      const ranOutOfTime = (cause as { code?: unknown }).code === MAX_TIME_EXPIRED;
      if (unknown && !ranOutOfTime && (await mayRetry())) continue;
      if (!unknown && hasLabel(cause, TRANSIENT)) throw cause;
      // A write concern that cannot be met fails after the commit has happened on the primary.
      if (unknown || unanswered || cause instanceof MongoWriteConcernError) throw new UnknownCommit('', { cause });
      throw new TransactionError(`The commit failed: ${messageOf(cause)}`, { cause });
    }
  }
}

async function runHooks(hooks: readonly (() => unknown)[], { onHookError = warn }: TransactionOptions): Promise<void> {
  for (const hook of hooks) {
    try {
      await hook();
    } catch (error) {
      // Rejecting would tell the caller that a committed transaction failed, and invite a repeat.
      try {
        onHookError(error);
      } catch (second) {
        warn(second);
      }
    }
  }
}

function warn(error: unknown): void {
  process.emitWarning(`An afterCommit hook failed: ${quote(messageOf(error))}`, 'RepoplanWarning');
}
