import { BulkError, TransactionError, TRANSIENT } from '../errors';
import { attemptFor, cancelledError } from '../execution';
import type { Model } from '../model';
import { Import, type ImportOptions, type ImportProgress } from './import-run';
import { checkSource, markSpent } from './import-source';
import type { Method } from './method';

export type { ImportOptions, ImportProgress };

export function importAll(method: Method, model: Model, args: readonly unknown[]): Promise<ImportProgress> {
  return method.around(args, (options) => importFrom(args[0], method, model, options as ImportOptions));
}

async function importFrom(
  source: unknown,
  method: Method,
  model: Model,
  options: ImportOptions,
): Promise<ImportProgress> {
  const { label, target } = method.methodInfo;
  checkSource(label, source);
  if (options.signal?.aborted) throw cancelledError(label, options.signal);
  const attempt = attemptFor(target.connection, options.session, true);
  const inTransaction = attempt !== undefined || options.session?.inTransaction() === true;
  // A retry would otherwise commit only the inputs that the first attempt left.
  if (attempt) attempt.onRollback(() => markSpent(source));
  else if (inTransaction) markSpent(source);
  if (attempt) attempt.runningWrites += 1;
  try {
    // In a transaction the first failure ends everything, so nothing is gained by going on.
    return await new Import(method, model, inTransaction ? { ...options, ordered: true } : options).run(source);
  } catch (error) {
    // Even if the error is caught, half an import is not committed.
    attempt?.fail(error);
    throw inTransaction ? asTransactionNeeds(error, attempt === undefined) : error;
  } finally {
    if (attempt) attempt.runningWrites -= 1;
  }
}

/** The driver's `withTransaction` retries only for its own errors, and a transaction that is unusable has no report. */
function asTransactionNeeds(error: unknown, isDrivers: boolean): unknown {
  if (!(error instanceof BulkError)) return error;
  const mustRetry = isDrivers && error.hasErrorLabel(TRANSIENT);
  return mustRetry || error.cause instanceof TransactionError ? error.cause : error;
}
