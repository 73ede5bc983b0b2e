import { CancelledError, TimeoutError } from '../errors';
import type { CallOptions } from './call-options';

/** How long one call may go on. */
export interface Limits {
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

/** Answers the caller on time whatever the connection does: `maxTimeMS` alone cannot end a wait on a stalled socket. */
export function withDeadline<T>(
  label: string,
  { timeoutMS, signal }: CallOptions,
  work: (limits: Limits) => Promise<T>,
): Promise<T> {
  if (signal?.aborted) return Promise.reject(cancelledError(label, signal));
  const controller = new AbortController();
  const deadline = timeoutMS === undefined ? undefined : performance.now() + timeoutMS;
  const limits: Limits = { signal: controller.signal, deadline, mayHaveWritten: false };

  return new Promise<T>((resolve, reject) => {
    const release = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
    };
    const giveUp = (error: Error): void => {
      release();
      reject(error);
      controller.abort(error);
    };
    const onAbort = (): void => giveUp(cancelledError(label, signal as AbortSignal, limits.mayHaveWritten));
    const onTimeout = (): void => {
      const message = `${label} took longer than ${timeoutMS} ms. Add an index, or raise timeoutMS.`;
      giveUp(new TimeoutError(message, { outcomeUnknown: limits.mayHaveWritten }));
    };
    const timer = timeoutMS === undefined ? undefined : setTimeout(onTimeout, timeoutMS);
    signal?.addEventListener('abort', onAbort);
    work(limits).finally(release).then(resolve, reject);
  });
}
