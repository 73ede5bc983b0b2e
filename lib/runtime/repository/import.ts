import { ArgumentError, BulkError, RepoplanError, TransactionError, TRANSIENT } from '../errors';
import { attemptFor, cancelledError, BulkTracker, type CallOptions } from '../execution';
import type { Fields, Model } from '../model';
import type { Write } from '../plan';
import { checkSource, interruptible, markSpent, type Source } from './import-source';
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
  /** How many inputs are held and sent at a time. Default: 1,000. */
  batchSize?: number;
  /** An unordered import stops once this many inputs have failed. Default: 10,000. */
  maxFailures?: number;
  /** Called, and awaited, after each batch. */
  onProgress?: (progress: ImportProgress) => unknown;
}

export function importAll(method: Method, model: Model, args: readonly unknown[]): Promise<ImportProgress> {
  return method.around(args, (options) => importFrom(args[0], method, model, options as ImportOptions));
}

async function importFrom(
  source: unknown,
  method: Method,
  model: Model,
  options: ImportOptions,
): Promise<ImportProgress> {
  const { label, target } = method.methodInfo;
  checkSource(label, source);
  if (options.signal?.aborted) throw cancelledError(label, options.signal);
  const attempt = attemptFor(target.connection, options.session, true);
  const inTransaction = attempt !== undefined || options.session?.inTransaction() === true;
  // A retry would otherwise commit only the inputs that the first attempt left.
  if (attempt) attempt.onRollback(() => markSpent(source));
  else if (inTransaction) markSpent(source);
  if (attempt) attempt.runningWrites += 1;
  try {
    // In a transaction the first failure ends everything, so nothing is gained by going on.
    return await new Import(method, model, inTransaction ? { ...options, ordered: true } : options).run(source);
  } catch (error) {
    // Even if the error is caught, half an import is not committed.
    attempt?.fail(error);
    throw inTransaction ? asTransactionNeeds(error, attempt === undefined) : error;
  } finally {
    if (attempt) attempt.runningWrites -= 1;
  }
}

/** The driver's `withTransaction` retries only for its own errors, and a transaction that is unusable has no report. */
function asTransactionNeeds(error: unknown, isDrivers: boolean): unknown {
  if (!(error instanceof BulkError)) return error;
  const mustRetry = isDrivers && error.hasErrorLabel(TRANSIENT);
  return mustRetry || error.cause instanceof TransactionError ? error.cause : error;
}

/** Reads the next input only while no batch is being written, so memory holds one batch whatever the source's length. */
class Import {
  private readonly tracker = new BulkTracker();
  private readonly progress: ImportProgress = { read: 0, written: 0, failed: 0 };
  private writes: Write[] = [];
  private indexes: number[] = [];
  /** How many inputs had been read at the end of the last batch. */
  private flushed = 0;
  /** The last input, if its write sets generated values on it. */
  private lastStamped: unknown;
  private stopped = false;
  private brokeOff = false;

  constructor(
    private readonly method: Method,
    private readonly model: Model,
    private readonly options: ImportOptions,
  ) {}

  async run(source: Source): Promise<ImportProgress> {
    const { tracker, progress } = this;
    // What was read before the source failed is still written, because it may not be readable again.
    await this.consume(source).catch((error: unknown) => this.breakOff(error));
    if (progress.read > this.flushed) await this.flush();
    if (tracker.isClean) return { ...progress };
    const total = Array.isArray(source) ? source.length : progress.read;
    for (let index = progress.read; index < total; index++) tracker.untried.push(index);
    throw tracker.toError(this.method.methodInfo.label, total);
  }

  private async consume(source: Source): Promise<void> {
    const { batchSize = 1000, signal } = this.options;
    const { label } = this.method.methodInfo;
    const isHeld = Array.isArray(source);
    for await (const input of interruptible(label, source, signal)) {
      const index = this.progress.read++;
      try {
        const write = this.method.bind([input], this.options as Fields) as Write;
        if (!isHeld) this.refuseReuse(input, write);
        const validation = this.method.pipeline.validate(write, this.options);
        if (validation) await validation;
        this.writes.push(write);
        this.indexes.push(index);
      } catch (error) {
        if (!(error instanceof RepoplanError)) {
          this.tracker.untried.push(index);
          throw error;
        }
        this.fail(index, error);
      }
      if (signal?.aborted) throw cancelledError(label, signal);
      if (this.progress.read - this.flushed >= batchSize) await this.flush();
      if (this.stopped) break;
    }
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
    const { ordered = true, maxFailures = 10_000 } = this.options;
    this.progress.failed = this.tracker.failed.push({ index, error });
    this.stopped ||= ordered || this.progress.failed >= maxFailures;
  }

  /** The first error that ends the import is the cause. */
  private breakOff(error: unknown): void {
    if (!this.brokeOff) this.tracker.cause = error ?? new Error('The source or onProgress threw nothing.');
    this.brokeOff = this.stopped = true;
  }

  private async flush(): Promise<void> {
    const { writes, indexes, model, options } = this;
    [this.writes, this.indexes, this.flushed] = [[], [], this.progress.read];
    try {
      const ordered = options.ordered ?? true;
      if (writes.length > 0)
        await this.method.pipeline.batch({ op: 'bulk', model, writes, ordered, validated: true }, options);
      this.progress.written += writes.length;
    } catch (error) {
      this.account(error, indexes);
    }
    try {
      await options.onProgress?.({ ...this.progress });
    } catch (error) {
      this.breakOff(error);
    }
  }

  /** Moves a batch's failure into the import's own numbering. */
  private account(error: unknown, indexes: readonly number[]): void {
    const { tracker } = this;
    if (!(error instanceof BulkError)) {
      const fate = (error as { outcomeUnknown?: boolean }).outcomeUnknown ? tracker.unknown : tracker.untried;
      for (const index of indexes) fate.push(index);
      return this.breakOff(error);
    }
    this.progress.written += error.written.length;
    for (const failure of error.failed) this.fail(indexes[failure.index] as number, failure.error);
    for (const at of error.untried) tracker.untried.push(indexes[at] as number);
    for (const at of error.unknown) tracker.unknown.push(indexes[at] as number);
    if (error.untried.length + error.unknown.length > 0) this.breakOff(error.cause);
    else tracker.cause ??= error.cause;
  }
}
