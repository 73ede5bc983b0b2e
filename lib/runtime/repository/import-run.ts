import { setImmediate as nextTurn } from 'node:timers/promises';
import { ArgumentError, BulkError, RepoplanError } from '../errors';
import { BulkTracker, cancelledError, storedUniqueIndexes, type CallOptions, type UniqueIndex } from '../execution';
import type { Fields, Model } from '../model';
import type { Write } from '../plan';
import { areRivals, claimsOf, type Claims } from './import-rivals';
import { interruptible, type Source } from './import-source';
import type { Method } from './method';

/** How far an import has come. */
export interface ImportProgress {
  /** Inputs taken from the source. */
  read: number;
  written: number;
  failed: number;
}

/** The options of `importAll`. */
export interface ImportOptions extends CallOptions {
  /** `'save'` overwrites documents with the same id, so that an import can be run again. Default: `'insert'`. */
  mode?: 'insert' | 'save';
  /** Stop at the first input that fails. With false, the others are still written. Default: true. */
  ordered?: boolean;
  /** How many inputs are sent at a time. An unordered import holds two such batches. Default: 1,000. */
  batchSize?: number;
  /** An unordered import stops once this many inputs have failed. Default: 10,000. */
  maxFailures?: number;
  /** Called, and awaited, after each batch, in their order. */
  onProgress?: (progress: ImportProgress) => unknown;
}

/** The inputs that are sent together. */
interface Batch {
  readonly writes: Write[];
  /** Each write's position in the source. */
  readonly indexes: number[];
  /** How many inputs failed before they could join. */
  refused: number;
  claims?: Claims;
}

/**
 * Reads the next input only while at most one batch is being written, and for an ordered import none. So memory holds
 * two batches whatever the source's length.
 */
export class Import {
  private readonly tracker = new BulkTracker();
  /** Up to the last batch that has been accounted for. */
  private readonly progress: ImportProgress = { read: 0, written: 0, failed: 0 };
  private read = 0;
  private batch = newBatch();
  /** The last batch that was sent. It has ended once it and all before it are accounted for and reported. */
  private last: { readonly batch: Batch; readonly ended: Promise<void> } | undefined;
  private uniqueIndexes: Promise<UniqueIndex[] | undefined> | undefined;
  /** The last input, if its write sets generated values on it. */
  private lastStamped: unknown;
  /** Whether no more is read. */
  private stopped = false;
  /** Whether no more is sent either, because of what became of a batch. */
  private halted = false;
  private brokeOff = false;
  private reports = true;

  constructor(
    private readonly method: Method,
    private readonly model: Model,
    private readonly options: ImportOptions,
  ) {}

  async run(source: Source): Promise<ImportProgress> {
    const { tracker, progress } = this;
    // What was read before the source failed is still written, because it may not be readable again.
    await this.consume(source).catch((error: unknown) => this.breakOff(error));
    if (sizeOf(this.batch) > 0) await this.flush();
    await this.last?.ended;
    if (tracker.isClean) return { ...progress };
    const total = Array.isArray(source) ? source.length : this.read;
    for (let index = this.read; index < total; index++) tracker.untried.push(index);
    throw tracker.toError(this.method.methodInfo.label, total);
  }

  private async consume(source: Source): Promise<void> {
    const isHeld = Array.isArray(source);
    if (Symbol.asyncIterator in source) {
      const { signal } = this.options;
      for await (const input of signal ? interruptible(this.method.methodInfo.label, source, signal) : source) {
        const waiting = this.take(input, isHeld);
        if (waiting) await waiting;
        if (this.stopped) return;
      }
      return;
    }
    // As `for await`, which waits for an input that is a promise, but without three promises for each that is none.
    for (const input of source) {
      const isPromised = typeof (input as { then?: unknown } | null | undefined)?.then === 'function';
      const waiting = this.take(isPromised ? await input : input, isHeld);
      if (waiting) await waiting;
      if (this.stopped) return;
    }
  }

  /** Gives a promise only when there is something to wait for, which for most inputs there is not. */
  private take(input: unknown, isHeld: boolean): Promise<void> | undefined {
    const index = this.read++;
    try {
      const write = this.method.bind([input], this.options as Fields) as Write;
      if (!isHeld) this.refuseReuse(input, write);
      const validation = this.method.pipeline.validate(write, this.options);
      if (validation) return this.acceptAfter(validation, index, write);
      this.accept(index, write);
    } catch (error) {
      this.refuse(index, error);
    }
    return this.flushIfFull();
  }

  private async acceptAfter(validation: Promise<void>, index: number, write: Write): Promise<void> {
    try {
      await validation;
      this.accept(index, write);
    } catch (error) {
      this.refuse(index, error);
    }
    await this.flushIfFull();
  }

  private accept(index: number, write: Write): void {
    this.batch.writes.push(write);
    this.batch.indexes.push(index);
  }

  private refuse(index: number, error: unknown): void {
    if (!(error instanceof RepoplanError)) {
      this.tracker.untried.push(index);
      throw error;
    }
    this.batch.refused += 1;
    this.fail(index, error);
  }

  private flushIfFull(): Promise<void> | undefined {
    const { batchSize = 1000, signal } = this.options;
    const { label, target } = this.method.methodInfo;
    if (signal?.aborted) throw cancelledError(label, signal);
    if (sizeOf(this.batch) < batchSize) return undefined;
    // Asked now, so that the answer is there when the next batch is full.
    if (this.mayOverlap()) this.uniqueIndexes ??= storedUniqueIndexes(target, this.model);
    return this.flush();
  }

  /** An object that the source refills would carry one input's id into the next, and `save` would overwrite it. */
  private refuseReuse(input: unknown, write: Write): void {
    if (input === this.lastStamped) {
      throw new ArgumentError(
        `${this.method.methodInfo.label}: this input is the same object as the last, which gets generated values. Yield a new object each time.`,
      );
    }
    this.lastStamped = 'stamps' in write && write.stamps.length > 0 ? input : undefined;
  }

  private fail(index: number, error: RepoplanError): void {
    this.tracker.failed.push({ index, error });
    this.stopped ||= this.areTooMany(this.tracker.failed.length);
  }

  private areTooMany(failures: number): boolean {
    const { ordered = true, maxFailures = 10_000 } = this.options;
    return failures >= (ordered ? 1 : maxFailures);
  }

  /** The first error that ends the import is the cause. */
  private breakOff(error: unknown): void {
    if (!this.brokeOff) this.tracker.cause = error ?? new Error('The source or onProgress threw nothing.');
    this.brokeOff = this.stopped = true;
  }

  private async flush(): Promise<void> {
    const { batch, last, read } = this;
    this.batch = newBatch();
    const overlaps = this.mayOverlap();
    if (last && !(overlaps && (await this.mayPass(batch, last)))) await last.ended;
    if (this.halted) {
      for (const index of batch.indexes) this.tracker.untried.push(index);
      return;
    }
    const ended = this.write(batch, read, last?.ended);
    this.last = overlaps ? { batch, ended } : undefined;
    // The driver needs a turn to put the batch on the wire, which reading from memory would not give it.
    await (overlaps ? Promise.all([last?.ended, nextTurn()]) : ended);
  }

  /** A session carries one command at a time, and so does a pool of one connection. */
  private mayOverlap(): boolean {
    const { method, options } = this;
    const { maxPoolSize } = method.methodInfo.target.connection.client.options;
    return (
      options.ordered === false && !options.session && maxPoolSize !== 1 && method.pipeline.admitsTwoBatches(options)
    );
  }

  /** Whether `batch` may reach the server before the last one. */
  private async mayPass(batch: Batch, last: NonNullable<Import['last']>): Promise<boolean> {
    const indexes = await Promise.race([last.ended, this.uniqueIndexes]);
    if (!indexes) return false;
    batch.claims = claimsOf(batch.writes, indexes);
    return !areRivals(last.batch.claims ?? claimsOf(last.batch.writes, indexes), batch.claims);
  }

  /** Sends a batch at once, and reports it after the `earlier` one. `read` is the number of inputs up to its end. */
  private async write(
    { writes, indexes, refused }: Batch,
    read: number,
    earlier: Promise<void> | undefined,
  ): Promise<void> {
    const { method, model, options, progress } = this;
    const command = { op: 'bulk', model, writes, ordered: options.ordered ?? true, validated: true } as const;
    let failure: { error: unknown } | undefined;
    try {
      if (writes.length > 0) await method.pipeline.batch(command, options);
    } catch (error) {
      failure = { error };
    }
    await earlier;
    progress.read = read;
    progress.failed += refused;
    if (failure) this.account(failure.error, indexes);
    else progress.written += writes.length;
    this.halted ||= this.areTooMany(progress.failed);
    try {
      if (this.reports) await options.onProgress?.({ ...progress });
    } catch (error) {
      this.reports = false;
      this.halt(error);
    }
  }

  private halt(error: unknown): void {
    this.halted = true;
    this.breakOff(error);
  }

  /** Moves a batch's failure into the import's own numbering. */
  private account(error: unknown, indexes: readonly number[]): void {
    const { tracker } = this;
    if (!(error instanceof BulkError)) {
      const fate = (error as { outcomeUnknown?: boolean }).outcomeUnknown ? tracker.unknown : tracker.untried;
      for (const index of indexes) fate.push(index);
      return this.halt(error);
    }
    this.progress.written += error.written.length;
    this.progress.failed += error.failed.length;
    for (const failure of error.failed) this.fail(indexes[failure.index] as number, failure.error);
    for (const at of error.untried) tracker.untried.push(indexes[at] as number);
    for (const at of error.unknown) tracker.unknown.push(indexes[at] as number);
    if (error.untried.length + error.unknown.length > 0) this.halt(error.cause);
    else tracker.cause ??= error.cause;
  }
}

function newBatch(): Batch {
  return { writes: [], indexes: [], refused: 0 };
}

function sizeOf({ writes, refused }: Batch): number {
  return writes.length + refused;
}
