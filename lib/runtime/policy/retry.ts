import { setTimeout as sleep } from 'node:timers/promises';
import type { IBackoffFactory, IBreaker } from 'cockatiel';
import {
  accumulates,
  hasUnknownOutcome,
  infoOf,
  isInconclusive,
  isUnavailable,
  type Call,
  type Send,
  type Stage,
} from '../call';
import { CancelledError, DatabaseError, TimeoutError } from '../errors';
import { cancelledError, withDeadline } from '../execution';
import { cockatiel } from './cockatiel';
import type { PolicyConfig } from './policy-config';
import type { RetryOptions } from './policy';

type Outcome = { readonly result: unknown } | { readonly error: unknown };

/** Sends a call again while it fails in a way that may pass. */
export function retryStage(options: RetryOptions, idempotent: boolean, config: PolicyConfig): Stage {
  const { attempts, forMS = Infinity, maxErrorRate: threshold } = options;
  const backoff = backoffOf(options);
  const { CircuitState, CountBreaker } = cockatiel();
  const recent: IBreaker | undefined = threshold
    ? config.stateOf('retry', () => new CountBreaker({ threshold, size: 100, minimumNumberOfCalls: 20 }))
    : undefined;

  const wantsRetry = (outcome: Outcome, call: Call): boolean => {
    const wanted = isUnwanted(outcome, call, options);
    if (wanted) return !recent?.failure(CircuitState.Closed);
    if (!('error' in outcome && isInconclusive(outcome.error))) recent?.success(CircuitState.Closed);
    return false;
  };

  const retry = async (call: Call, next: Send): Promise<unknown> => {
    const lastStart = Math.min(performance.now() + forMS, call.options.deadline ?? Infinity);
    let unanswered: unknown;
    try {
      for (let attempt = 1, pause = backoff.next(undefined); ; attempt++, pause = pause.next(undefined)) {
        const outcome: Outcome = await next(withAttemptTimeout(call, options)).then(
          (result) => ({ result }),
          (error: unknown) => ({ error }),
        );
        if ('error' in outcome && hasUnknownOutcome(outcome.error)) unanswered = outcome.error;
        if (!wantsRetry(outcome, call) || attempt >= attempts || performance.now() + pause.duration >= lastStart) {
          if ('error' in outcome) throw outcome.error;
          return outcome.result;
        }
        await withDeadline(call.methodInfo.label, { signal: call.options.signal }, ({ signal }) =>
          sleep(pause.duration, undefined, { signal }),
        );
      }
    } catch (error) {
      if (unanswered === undefined || hasUnknownOutcome(error)) throw error;
      // An earlier attempt may have been applied. It may even be the cause of this duplicate key or version conflict.
      const { signal } = call.options;
      throw error instanceof CancelledError && signal
        ? cancelledError(call.methodInfo.label, signal, true)
        : unanswered;
    }
  };

  return (next) => (call) => {
    const repeatable = !call.inTransaction && (!call.writes || (idempotent && !accumulates(call.command)));
    return repeatable ? retry(call, next) : next(call);
  };
}

function isUnwanted(outcome: Outcome, call: Call, options: RetryOptions): boolean {
  if ('result' in outcome) {
    if (!options.onResult || call.open) return false;
    return options.onResult(call.present ? call.present(outcome.result) : outcome.result, infoOf(call));
  }
  const { error } = outcome;
  if (!(error instanceof DatabaseError || error instanceof TimeoutError)) return false;
  return options.onError ? options.onError(error, infoOf(call)) : isUnavailable(error);
}

function withAttemptTimeout(call: Call, { attemptTimeoutMS: timeoutMS }: RetryOptions): Call {
  if (timeoutMS === undefined) return call;
  const deadline = performance.now() + timeoutMS;
  if (deadline >= (call.options.deadline ?? Infinity)) return call;
  return { ...call, options: { ...call.options, timeoutMS, deadline } };
}

function backoffOf({ backoff, delayMS = 50, maxDelayMS }: RetryOptions): IBackoffFactory<unknown> {
  const { ConstantBackoff, ExponentialBackoff, halfJitterGenerator: generator } = cockatiel();
  if (backoff === 'fixed' || delayMS === 0) return new ConstantBackoff(delayMS);
  return new ExponentialBackoff({ generator, initialDelay: delayMS, maxDelay: maxDelayMS ?? Math.max(delayMS, 2000) });
}
