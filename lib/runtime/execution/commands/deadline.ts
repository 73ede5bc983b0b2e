import { CancelledError, TimeoutError } from '../../errors';
import { onAbort } from './abort';
import type { CallOptions } from '../call-options';

/** How long one call may go on. */
export interface TimeBudget {
  /** Aborted, with the caller's error as its reason, once the caller has stopped waiting. */
  readonly signal: AbortSignal;
  /** On the clock of `performance.now()`. */
  readonly deadline: number | undefined;
  /** Set by the work once it has sent a write that no rollback would undo. */
  mayHaveWritten: boolean;
}

export function cancelledError(label: string, signal: AbortSignal, outcomeUnknown = false): CancelledError {
  return new CancelledError(`${label} was cancelled by its signal.`, { cause: signal.reason, outcomeUnknown });
}

function timeoutError(label: string, timeoutMS: number | undefined, outcomeUnknown: boolean): TimeoutError {
  const message = `${label} took longer than ${timeoutMS} ms. Add an index, or raise timeoutMS.`;
  return new TimeoutError(message, { outcomeUnknown });
}

/** When a call that starts now runs out of time. */
export function deadlineOf(options: CallOptions): number | undefined {
  const { deadline, timeoutMS } = options;
  return deadline ?? (timeoutMS === undefined ? undefined : performance.now() + timeoutMS);
}

/** Answers the caller on time whatever the connection does: `maxTimeMS` alone cannot end a wait on a stalled socket. */
export function withDeadline<T>(
  label: string,
  options: CallOptions,
  work: (limits: TimeBudget) => Promise<T>,
): Promise<T> {
  const { timeoutMS, signal } = options;
  if (signal?.aborted) return Promise.reject(cancelledError(label, signal));
  if (options.deadline !== undefined && options.deadline <= performance.now())
    return Promise.reject(timeoutError(label, timeoutMS, false));
  const controller = new AbortController();
  const deadline = deadlineOf(options);
  const limits: TimeBudget = { signal: controller.signal, deadline, mayHaveWritten: false };

  return new Promise<T>((resolve, reject) => {
    const release = (): void => {
      clearTimeout(timer);
      stopListening?.();
    };
    const giveUp = (error: Error): void => {
      release();
      reject(error);
      controller.abort(error);
    };
    const onTimeout = (): void => giveUp(timeoutError(label, timeoutMS, limits.mayHaveWritten));
    // Whole milliseconds, because Node keeps one list of timers for each duration.
    const timer = deadline === undefined ? undefined : setTimeout(onTimeout, Math.ceil(deadline - performance.now()));
    const stopListening = signal && onAbort(signal, () => giveUp(cancelledError(label, signal, limits.mayHaveWritten)));
    new Promise<T>((settle) => settle(work(limits))).finally(release).then(resolve, reject);
  });
}
