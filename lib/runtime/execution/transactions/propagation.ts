import { messageOf, quote } from '../../errors';
import { ambientAttempts, inScope, isSelected, type Selector } from './ambient';
import { attemptOf, type Attempt } from './attempt';
import { runAttempts, type Origin } from './attempt-loop';
import type { TransactionOptions } from './options';

type Work<T> = (attempt: Attempt | undefined) => T | Promise<T>;

/** Runs `work` in the transaction that `options.propagation` asks for. */
export async function runTransaction<T>(
  selector: Selector,
  options: TransactionOptions,
  work: Work<T>,
  origin: Origin = {},
): Promise<T> {
  const { propagation = 'join' } = options;
  const ambient = ambientAttempts();
  const outside = { attempts: ambient.filter((attempt) => !isSelected(attempt, selector)) };
  if (propagation === 'outside') return inScope(outside, () => work(undefined));

  const enter = (attempt: Attempt): T | Promise<T> => {
    if (typeof selector === 'object') attempt.bind(selector);
    else attempt.connectionName ??= selector;
    const attempts = [attempt, ...ambient.filter((each) => each !== attempt)];
    const claims = typeof selector === 'object' ? undefined : selector === undefined ? 'all' : { name: selector };
    return inScope({ attempts, claims }, () => work(attempt));
  };
  const outer = origin.session ? attemptOf(origin.session) : ambient.find((attempt) => isSelected(attempt, selector));
  if (outer && propagation === 'join') return join(outer, enter);

  const { result, attempt } = await runAttempts(options, origin, enter);
  if (attempt.afterCommit.length > 0) await inScope(outside, () => runHooks(attempt.afterCommit, options));
  return result;
}

/** There are no savepoints, so half of a failed or unfinished inner call can only be kept out by failing the whole. */
async function join<T>(attempt: Attempt, enter: (attempt: Attempt) => T | Promise<T>): Promise<T> {
  attempt.assertUsable();
  attempt.runningWrites += 1;
  try {
    return await enter(attempt);
  } catch (error) {
    attempt.fail(error);
    throw error;
  } finally {
    attempt.runningWrites -= 1;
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
