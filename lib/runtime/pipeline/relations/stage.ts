import { AsyncLocalStorage } from 'node:async_hooks';
import type { Call, Dispatch, Send, Stage } from '../../call';
import { afterAppliedWrite } from '../../errors';
import { attemptFor, cancelledError, DEFAULT_BATCH_SIZE, restorer, stream } from '../../execution';
import { collationOf, type Fields } from '../../model';
import type { AggregateCommand, Command, FindCommand, Relating } from '../../plan';
import { Loader } from './loader';

export function hasRelations({ loads, hasSubqueries }: Relating): boolean {
  return loads !== undefined || hasSubqueries === true;
}

/** The further queries have the call's session, concerns and deadline. Its collation is for its conditions alone. */
function loaderOf({ methodInfo, options }: Dispatch, send: (command: Command) => Promise<unknown>): Loader {
  const tuning = options.collation && { collation: collationOf(options.collation) };
  return new Loader(methodInfo.label, (command, isSubquery) =>
    send(isSubquery && tuning ? ({ ...command, tuning } as Command) : command),
  );
}

/** Runs the queries for conditions through relations before a call, and loads after it. `send` takes each of those. */
export function relationStage(send: Send): Stage {
  const relate = async (call: Call, next: Send): Promise<unknown> => {
    const { command, methodInfo, options } = call;
    // Notes of their own, because another query is no further attempt.
    const loader = loaderOf(call, (each) => send({ ...call, command: each, writes: false, notes: { ...call.notes } }));
    const result = await next({ ...call, command: await loader.answered(command) });
    if (!command.loads || result === null) return result;
    const documents = 'find' in command ? (result as { items: Fields[] }).items : ([result].flat() as Fields[]);
    // What an attempt loads into older documents may never be committed.
    const attempt =
      command.op === 'include' ? attemptFor(methodInfo.target.connection, options.session, false) : undefined;
    try {
      await loader.load(
        command.model,
        documents,
        command.loads,
        attempt && ((holder, property): void => attempt.onRollback(restorer(holder, property))),
      );
    } catch (error) {
      throw call.writes ? afterAppliedWrite(error) : error;
    }
    return result;
  };
  return (next) => (call) => (hasRelations(call.command) && !call.open ? relate(call, next) : next(call));
}

/** A stream that loads for a batch at a time. Its queries run in the transaction that it was made in, as it does. */
export function relatedStream(call: Dispatch, send: Send<Dispatch>): AsyncIterable<unknown> {
  const { methodInfo } = call;
  const options: Dispatch['options'] & { batchSize?: number } = call.options;
  const whereMade = AsyncLocalStorage.snapshot();
  const loader = loaderOf(call, (command) => whereMade(() => send({ command, methodInfo, options })));
  async function* loaded(batch: Fields[]): AsyncGenerator<unknown> {
    await loader.load(call.command.model, batch, call.command.loads ?? []);
    for (const document of batch) {
      if (options.signal?.aborted) throw cancelledError(methodInfo.label, options.signal);
      yield document;
    }
  }
  async function* items(): AsyncGenerator<unknown> {
    const command = (await loader.answered(call.command)) as FindCommand | AggregateCommand;
    const source = whereMade(() => stream(command, methodInfo, options));
    if (!call.command.loads) return yield* source;
    const batch: Fields[] = [];
    for await (const document of source) {
      if (batch.push(document as Fields) >= (options.batchSize ?? DEFAULT_BATCH_SIZE)) yield* loaded(batch.splice(0));
    }
    yield* loaded(batch);
  }
  return { [Symbol.asyncIterator]: items };
}
