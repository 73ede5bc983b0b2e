import { setImmediate as endOfTurn } from 'node:timers/promises';
import type { TimeBudget } from '../commands/deadline';
import { resultOfStored } from '../commands/reads';
import type { Target } from '../connection/target';
import { translateDriverError } from '../driver-errors/translate';
import type { Attempt } from '../transactions/attempt';
import { findByIds, type Found } from './find-by-ids';
import type { IdRead } from './id-read';

/** Bounds the size of a command, and how long its first caller waits for the documents of the others. */
const MOST_READS = 1000;

/** The batches that still take reads, by their question. */
const openBatches = new WeakMap<Attempt | Target, Map<string, ReadBatch>>();

/** Answers a read from a query that it shares. All that follows the query runs in the caller's own async context. */
export async function readInBatch(read: IdRead): Promise<unknown> {
  const { command, context } = read;
  const batch = batchFor(read);
  batch.reads.push(read);
  let found: Found;
  try {
    found = await batch.found;
  } catch (error) {
    throw translateDriverError(batch.fault ?? error, command, context);
  }
  context.limits?.signal.throwIfAborted();
  return resultOfStored(command, found.get(read.key.text) ?? [], context);
}

function batchFor({ context: { attempt, methodInfo }, question }: IdRead): ReadBatch {
  const owner = attempt ?? methodInfo.target;
  const open = openBatches.get(owner) ?? new Map<string, ReadBatch>();
  const known = open.get(question);
  if (known && known.reads.length < MOST_READS) return known;
  const batch: ReadBatch = new ReadBatch(attempt, () => open.get(question) === batch && open.delete(question));
  openBatches.set(owner, open.set(question, batch));
  return batch;
}

/** The reads of one turn of the event loop. None joins once the query is sent, so each sees the writes before it. */
class ReadBatch {
  readonly reads: IdRead[] = [];
  readonly found: Promise<Found>;
  /** What the query threw, of which each caller gets an error of its own. */
  fault: unknown;

  constructor(
    private readonly attempt: Attempt | undefined,
    private readonly close: () => unknown,
  ) {
    // In a transaction it takes its place now, ahead of the statements that follow its first read.
    this.found = attempt ? attempt.enqueue(() => this.send()) : this.send();
  }

  private async send(): Promise<Found> {
    await endOfTurn();
    this.close();
    const reads = this.reads.filter(({ context }) => !context.limits?.signal.aborted);
    if (!reads[0]) return new Map();
    const { command, context } = reads[0];
    this.attempt?.assertStillOpen();
    try {
      return await findByIds(reads, { ...context, limits: sharedLimits(reads) });
    } catch (fault) {
      this.fault = fault;
      throw translateDriverError(fault, command, context);
    }
  }
}

/** The query goes on for as long as any caller waits. */
function sharedLimits(reads: readonly IdRead[]): TimeBudget | undefined {
  const all = reads.map(({ context }) => context.limits);
  if (!all.every((limits) => limits !== undefined)) return undefined;
  if (all.length === 1) return all[0];
  const controller = new AbortController();
  let waiting = all.length;
  for (const { signal } of all)
    signal.addEventListener('abort', () => --waiting === 0 && controller.abort(signal.reason));
  const latest = Math.max(...all.map(({ deadline }) => deadline ?? Infinity));
  return { signal: controller.signal, deadline: latest === Infinity ? undefined : latest, mayHaveWritten: false };
}
