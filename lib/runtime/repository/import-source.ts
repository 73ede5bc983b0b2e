import { ArgumentError, describeValue } from '../errors';
import { cancelledError } from '../execution';

export type Source = Iterable<unknown> | AsyncIterable<unknown>;

/** Generators and streams that an attempt at a transaction has read from, and that a retry must not read on. */
const spentSources = new WeakSet<object>();

export function checkSource(label: string, source: unknown): asserts source is Source {
  if (typeof source !== 'object' || source === null || !(Symbol.iterator in source || Symbol.asyncIterator in source)) {
    throw new ArgumentError(
      `${label}: the source must be an iterable or an async iterable, not ${describeValue(source)}.`,
    );
  }
  if (spentSources.has(source)) {
    throw new ArgumentError(
      `${label}: an earlier transaction has used up part of this source. Make it inside the transaction's callback.`,
    );
  }
}

/** Arrays and sets start afresh each time, so they stay usable. */
export function markSpent(source: Source): void {
  if ('next' in source || Symbol.asyncIterator in source) spentSources.add(source);
}

/** The same inputs, but a wait for the next one ends when `signal` is aborted. */
export function interruptible(
  label: string,
  source: AsyncIterable<unknown>,
  signal: AbortSignal,
): AsyncIterable<unknown> {
  const iterator = source[Symbol.asyncIterator]();
  const close = async (): Promise<IteratorResult<unknown>> => {
    await iterator.return?.();
    return { done: true, value: undefined };
  };
  const next = (): Promise<IteratorResult<unknown>> =>
    new Promise((resolve, reject) => {
      const onAbort = (): void => {
        reject(cancelledError(label, signal));
        // Not awaited: a generator ends only after its stalled step does.
        close().catch(() => undefined);
      };
      if (signal.aborted) return onAbort();
      signal.addEventListener('abort', onAbort);
      (async (): Promise<IteratorResult<unknown>> => iterator.next())()
        .finally(() => signal.removeEventListener('abort', onAbort))
        .then(resolve, reject);
    });
  return { [Symbol.asyncIterator]: () => ({ next, return: close }) };
}
