import type { ReadPreferenceLike } from 'mongodb';
import type { CallEvent, CallInfo } from '../call';
import type { ErrorCode, RepoplanError } from '../errors';
import type { PayloadValidator } from './validator';

declare module '../execution/call-options' {
  interface CallOptions {
    /** This call's own policy. Each setting beats the method's. */
    policy?: Policy;
  }
}

/**
 * What protects a call. Each setting comes from the nearest of call, method, repository and connection that gives it, and
 * `false` switches an inherited one off.
 */
export interface Policy {
  /** Bounds the whole call: validation, cache, queue and all attempts. For a stream or an import, each batch. */
  timeoutMS?: number | false;
  retry?: RetryOptions | false;
  /** Lets `retry` repeat a write. One with `Inc`, `Mul`, `Push` or `$merge` is never repeated. */
  idempotent?: boolean;
  backup?: BackupOptions | false;
  /** One breaker serves all the methods that inherit it. */
  breaker?: BreakerOptions | false;
  /** One limit serves all the methods that inherit it. */
  limit?: LimitOptions | Limiter | false;
  /** Gives the result of a call that failed. Never in a transaction; for a write, only if set on its method or call. */
  fallback?: FallbackOptions['onError'] | FallbackOptions | false;
  /** These add to the inherited ones, which run first. */
  interceptors?: readonly Interceptor[] | false;
  /** Returns the error to throw in place of repoplan's, or undefined to keep that one. */
  mapError?: ((error: RepoplanError, call: CallInfo) => Error | undefined | void) | false;
  validator?: PayloadValidator | false;
  slowCall?: SlowCallOptions | false;
  /** Puts the call's arguments into its event and its slow-call line. Default: false. */
  revealArguments?: boolean;
}

/** When and how often a call is sent again. A statement in a transaction never is. */
export interface RetryOptions {
  /** The most attempts, the first included. */
  attempts: number;
  /** No retry starts later than this after the first attempt did. */
  forMS?: number;
  /** Bounds each attempt of a call that may be retried, so that a stalled one leaves time for the next. */
  attemptTimeoutMS?: number;
  /** `'jittered'`, the default, waits between half and all of a delay that doubles each time. */
  backoff?: 'fixed' | 'jittered';
  /** The first delay. Default: 50. */
  delayMS?: number;
  /** The longest jittered delay. Default: 2,000, or `delayMS` if that is more. */
  maxDelayMS?: number;
  /** Which `DatabaseError` or `TimeoutError` to retry. Default: those that say the server is unavailable. */
  onError?: (error: RepoplanError, call: CallInfo) => boolean;
  /** Which results to retry. The last attempt's result is returned either way. */
  onResult?(result: unknown, call: CallInfo): boolean;
  /** No retries while more than this share of the last 100 attempts failed, once there were 20. Between 0 and 1. */
  maxErrorRate?: number;
}

/** A second copy of a slow read. The first answer wins. */
export interface BackupOptions {
  delayMS: number;
  /** Where the second copy goes. Default: where the first went. */
  readPreference?: ReadPreferenceLike;
}

/** When calls are refused at once with a `CircuitOpenError`. Give `failures` or `errorRate`. */
export interface BreakerOptions {
  /** Opens after this many failures in a row. */
  failures?: number;
  /** Opens when more than this share of the last `window` attempts failed. Between 0 and 1. */
  errorRate?: number;
  /** Default: 20. The breaker stays closed until it has seen this many. */
  window?: number;
  /** How long it stays open before it lets one call through as a trial. Default: 5,000. */
  openMS?: number;
}

/** How many calls may run. Those beyond the queue are refused with a `LimitError`. */
export interface LimitOptions {
  concurrent?: number;
  perSecond?: number;
  /** How many calls may start at once after a quiet time. Default: `perSecond`, rounded up. */
  burst?: number;
  /** How many calls may wait for their turn. Default: 0. */
  queue?: number;
}

/** A limiter of your own. */
export interface Limiter {
  /**
   * Resolves when the call may go, with a function to call at its end if there is something to release. Rejects to refuse
   * the call. `signal` aborts when the caller stops waiting.
   */
  acquire(call: CallInfo, signal: AbortSignal): void | (() => unknown) | Promise<void | (() => unknown)>;
}

/** What a call gives in place of an error or of an unwanted result. */
export interface FallbackOptions {
  /** Gives the result of a call that failed, or throws. Never asked about a cancellation or bad input. */
  onError?: (error: RepoplanError, call: CallInfo) => unknown;
  /** Narrows `onError` to these errors, such as `['TIMEOUT', 'CIRCUIT_OPEN']`. */
  codes?: readonly ErrorCode[];
  /** Gives a replacement for a result, or undefined to keep it. */
  onResult?(result: unknown, call: CallInfo): unknown;
}

/** Runs around a call. What it resolves to is the call's result. */
export type Interceptor = (call: CallInfo, next: () => Promise<unknown>) => unknown;

/** Reports the calls that take `thresholdMS` or longer. */
export interface SlowCallOptions {
  thresholdMS: number;
  /** Default: `console.warn` of the line. */
  log?: (line: string, event: CallEvent) => unknown;
}
