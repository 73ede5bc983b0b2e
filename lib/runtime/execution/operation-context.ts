import { ReadPreference, type CommandOperationOptions } from 'mongodb';
import type { Tuning } from '../plan';
import type { Attempt } from './transactions/attempt';
import { consistencyOf, type CallOptions } from './call-options';
import type { TimeBudget } from './commands/deadline';
import type { MethodInfo } from './connection/target';

/** One call on its way to the driver. */
export interface OperationContext {
  readonly methodInfo: MethodInfo;
  readonly options: CallOptions;
  readonly attempt: Attempt | undefined;
  readonly limits: TimeBudget | undefined;
}

export type DriverOptions = CommandOperationOptions & { signal?: AbortSignal };

export function isInTransaction({ attempt, options }: OperationContext): boolean {
  return attempt !== undefined || options.session?.inTransaction() === true;
}

/** The one place where an operation gets its session, its concerns and its time limit. */
export function driverOptions(
  { options, attempt, limits }: OperationContext,
  kind: 'read' | 'write',
  tuning?: Tuning,
): DriverOptions {
  const session = attempt ? attempt.session : options.session;
  // A transaction has one read and write concern for all its statements, and runs on the primary.
  const driver: DriverOptions = session?.inTransaction()
    ? { readPreference: ReadPreference.primary }
    : consistencyOf(options);
  if (session) driver.session = session;
  if (options.comment !== undefined) driver.comment = options.comment;
  if (tuning) Object.assign(driver, tuning);
  if (limits) {
    if (limits.deadline !== undefined) driver.maxTimeMS = Math.max(1, Math.ceil(limits.deadline - performance.now()));
    // The driver takes a signal for reads only.
    if (kind === 'read') driver.signal = limits.signal;
  }
  return driver;
}
