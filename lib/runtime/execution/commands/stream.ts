import type { Fields } from '../../model';
import type { AggregateCommand, FindCommand } from '../../plan';
import { attemptFor } from '../transactions/ambient';
import type { CallOptions } from '../call-options';
import { cancelledError, withDeadline } from './deadline';
import { translateDriverError } from '../driver-errors/translate';
import type { OperationContext } from '../operation-context';
import { LEFT_OUT, nextBatch, openResults } from './cursor';
import type { MethodInfo } from '../connection/target';
import { inSessionQueue } from '../transactions/session-queue';

/** Small enough that memory stays level however many documents follow. */
export const DEFAULT_BATCH_SIZE = 1000;

/** Streams a command's results. The stream belongs to the transaction that it is made in, wherever it is read. */
export function stream(
  command: FindCommand | AggregateCommand,
  methodInfo: MethodInfo,
  options: CallOptions & { batchSize?: number },
): AsyncIterable<unknown> {
  const attempt = attemptFor(methodInfo.target.connection, options.session, false);
  const context: OperationContext = { methodInfo, options, attempt, limits: undefined };
  return { [Symbol.asyncIterator]: () => results(command, context, options.batchSize ?? DEFAULT_BATCH_SIZE) };
}

async function* results(
  command: FindCommand | AggregateCommand,
  context: OperationContext,
  batchSize: number,
): AsyncGenerator<unknown> {
  const { methodInfo, options, attempt } = context;
  const { connection } = methodInfo.target;
  attempt?.assertUsable();
  // The cursor outlives each batch's deadline, and `maxTimeMS` would count all batches together.
  const stop = new AbortController();
  const limits = { signal: stop.signal, deadline: undefined, mayHaveWritten: false };
  const { cursor, read } = openResults(command, { ...context, limits }, batchSize);
  const close = (): Promise<void> => cursor.close().catch(() => undefined);
  // In a transaction, closing would be a statement out of turn, and the server drops the cursor at the end anyway.
  void attempt?.released.then(close);

  const ask = (): Promise<Fields[]> =>
    nextBatch(cursor).catch((error: unknown) => {
      throw translateDriverError(error, command, context);
    });
  const askInTime = (): Promise<Fields[]> =>
    withDeadline(methodInfo.label, options, (batchLimits) => {
      attempt?.failOnAbort(batchLimits.signal);
      batchLimits.signal.addEventListener('abort', () => stop.abort(batchLimits.signal.reason));
      return inSessionQueue(context, ask);
    });

  try {
    for (;;) {
      connection.enter(attempt !== undefined);
      const batch = await askInTime().finally(() => connection.leave());
      if (batch.length === 0) return;
      for (const stored of batch) {
        attempt?.assertUsable();
        if (options.signal?.aborted) throw cancelledError(methodInfo.label, options.signal);
        const result = read(stored);
        if (result !== LEFT_OUT) yield result;
      }
    }
  } finally {
    const closed = attempt ? undefined : close();
    // After a timeout the server may be stalled, so the caller does not wait for it again.
    if (!stop.signal.aborted) await closed;
  }
}
