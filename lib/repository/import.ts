import { ArgumentError, BulkError, describeValue, RepoplanError } from '../errors';
import { attemptFor, cancelledError, Ledger, validate, type CallOptions } from '../execution';
import type { Fields, Model } from '../model';
import type { Write } from '../plan';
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

type Source = Iterable<unknown> | AsyncIterable<unknown>;

/** Generators and streams that a rolled-back attempt has read from. */
const spentSources = new WeakSet<object>();

export async function importAll(method: Method, model: Model, args: readonly unknown[]): Promise<ImportProgress> {
  const options = method.optionsOf(args) as ImportOptions;
  const source = args[0] as Source;
  const { label, target } = method.site;
  if (typeof source !== 'object' || source === null || !(Symbol.iterator in source || Symbol.asyncIterator in source)) {
    throw new ArgumentError(
      `${label}: the source must be an iterable or an async iterable, not ${describeValue(source)}.`,
    );
  }
  if (spentSources.has(source)) {
    throw new ArgumentError(
      `${label}: a rolled-back attempt has used up part of this source. Make it inside the transaction's callback.`,
    );
  }
  const attempt = attemptFor(target.connection, options.session, true);
  // A retry would otherwise commit only the inputs that the first attempt left.
  if ('next' in source || !(Symbol.iterator in source)) attempt?.onRollback(() => spentSources.add(source));
  if (attempt) attempt.runningWrites += 1;
  try {
    return await new Import(method, model, options).run(source);
  } finally {
    if (attempt) attempt.runningWrites -= 1;
  }
}

/** Reads the next input only while no batch is being written, so memory holds one batch whatever the source's length. */
class Import {
  private readonly ledger = new Ledger();
  private readonly progress: ImportProgress = { read: 0, written: 0, failed: 0 };
  private writes: Write[] = [];
  private indexes: number[] = [];
  private stopped = false;

  constructor(
    private readonly method: Method,
    private readonly model: Model,
    private readonly options: ImportOptions,
  ) {}

  async run(source: Source): Promise<ImportProgress> {
    const { ledger, progress } = this;
    try {
      await this.consume(source);
    } catch (error) {
      // The source, the progress callback or the signal broke off the import.
      ledger.cause = error ?? new Error('The source threw nothing.');
      for (const index of this.indexes) ledger.untried.push(index);
    }
    if (ledger.isClean) return { ...progress };
    const total = Array.isArray(source) ? source.length : progress.read;
    for (let index = progress.read; index < total; index++) ledger.untried.push(index);
    throw ledger.toError(this.method.site.label, total);
  }

  private async consume(source: Source): Promise<void> {
    const { batchSize = 1000, signal } = this.options;
    for await (const input of source) {
      const index = this.progress.read++;
      try {
        const write = this.method.bind([input], this.options as Fields) as Write;
        const validation = validate(write);
        if (validation) await validation;
        this.writes.push(write);
        this.indexes.push(index);
      } catch (error) {
        if (!(error instanceof RepoplanError)) {
          this.ledger.untried.push(index);
          throw error;
        }
        this.fail(index, error);
      }
      if (signal?.aborted) throw cancelledError(this.method.site.label, signal);
      if (this.writes.length >= batchSize) await this.flush();
      if (this.stopped) break;
    }
    if (this.writes.length > 0) await this.flush();
  }

  private fail(index: number, error: RepoplanError): void {
    const { ordered = true, maxFailures = 10_000 } = this.options;
    this.progress.failed = this.ledger.failed.push({ index, error });
    this.stopped ||= ordered || this.progress.failed >= maxFailures;
  }

  private async flush(): Promise<void> {
    const { writes, indexes, model, options } = this;
    [this.writes, this.indexes] = [[], []];
    try {
      await this.method.send({ op: 'bulk', model, writes, ordered: options.ordered ?? true, validated: true }, options);
      this.progress.written += writes.length;
    } catch (error) {
      this.account(error, indexes);
    }
    await options.onProgress?.({ ...this.progress });
  }

  /** Moves a batch's failure into the import's own numbering. */
  private account(error: unknown, indexes: readonly number[]): void {
    const { ledger } = this;
    if (!(error instanceof BulkError)) {
      const fate = (error as { outcomeUnknown?: boolean }).outcomeUnknown ? ledger.unknown : ledger.untried;
      for (const index of indexes) fate.push(index);
      [ledger.cause, this.stopped] = [error, true];
      return;
    }
    this.progress.written += error.written.length;
    for (const failure of error.failed) this.fail(indexes[failure.index] as number, failure.error);
    for (const at of error.untried) ledger.untried.push(indexes[at] as number);
    for (const at of error.unknown) ledger.unknown.push(indexes[at] as number);
    const brokeOff = error.untried.length + error.unknown.length > 0;
    if (brokeOff || ledger.cause === undefined) ledger.cause = error.cause;
    this.stopped ||= brokeOff;
  }
}
