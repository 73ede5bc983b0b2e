import type { Call } from '../call';
import { withDeadline } from '../execution';
import { givesWholeDocuments, validateRead, Watch } from '../policy';
import type { ComposedStages } from './stages';

/**
 * Opening a stream, up to its first item, is a call like any other. The rest is neither retried nor limited: items
 * would repeat, and a reader that calls a repository would wait for its own stream.
 */
export function streamThroughStages(
  source: AsyncIterable<unknown>,
  start: () => Call,
  { send, settings }: ComposedStages,
  mapError: (error: unknown, call: Call) => unknown,
): AsyncIterable<unknown> {
  async function* items(): AsyncGenerator<unknown> {
    const opened: AsyncIterator<unknown>[] = [];
    const open = ({ methodInfo, options }: Call): Promise<unknown> =>
      withDeadline(methodInfo.label, options, async () => {
        const iterator = source[Symbol.asyncIterator]();
        opened.push(iterator);
        return resumed(await iterator.next(), iterator);
      });
    const call: Call = { ...start(), open };
    const validator = settings.validator?.read && givesWholeDocuments(call.command) ? settings.validator : undefined;
    const watch = Watch.start(call, settings);
    let waitedMS = 0;
    let askedAt: number | undefined = performance.now();
    try {
      const all = (await (watch ? watch.run(() => send(call)) : send(call))) as AsyncIterable<object>;
      for await (const item of all) {
        if (validator && !call.notes.fellBack && !(await validateRead(item, validator, call))) continue;
        [waitedMS, askedAt] = [waitedMS + performance.now() - askedAt, undefined];
        yield item;
        askedAt = performance.now();
      }
    } catch (error) {
      call.notes.error ??= error;
      throw mapError(error, call);
    } finally {
      // Not awaited: one that was given up on may still be stalled.
      for (const iterator of opened) iterator.return?.().catch(() => undefined);
      watch?.end(waitedMS + (askedAt === undefined ? 0 : performance.now() - askedAt));
    }
  }
  return { [Symbol.asyncIterator]: items };
}

async function* resumed(first: IteratorResult<unknown>, rest: AsyncIterator<unknown>): AsyncGenerator<unknown> {
  try {
    for (let step = first; !step.done; step = await rest.next()) yield step.value;
  } finally {
    await rest.return?.();
  }
}
