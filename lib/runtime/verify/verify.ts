import type { CollationOptions, CollectionInfo, Db } from 'mongodb';
import { ArgumentError, checkOptions, DatabaseError, quote, rule, type OptionRules } from '../errors';
import { cancelledError, isDriverError } from '../execution';
import { compareIndexes, type IndexDifference } from '../execution/indexes/compare-indexes';
import { wantedIndexesOf } from '../execution/indexes/wanted-indexes';
import type { Model } from '../model';
import { DocumentCheck } from './document-check';
import type { Doubts } from './doubts';
import type { ReadValidator } from './read-validators';
import { Reader } from './reader';
import { ReferenceCheck } from './reference-check';
import { References } from './references';
import type { VerifiedCollection, VerifyOptions, VerifyReport } from './report';
import { readersByCollection, withRelated } from './subjects';
import { Tally } from './tally';

/** What is held against the stored data. */
export interface Expectation {
  /** Those of the repositories. */
  readonly models: readonly Model[];
  readonly validators: readonly ReadValidator[];
  readonly doubts: Doubts;
}

const OPTION_RULES: OptionRules = {
  collections: [
    (value): boolean => Array.isArray(value) && value.length > 0 && value.every((name) => typeof name === 'string'),
    'a list of one or more names',
  ],
  signal: [(value): boolean => typeof (value as AbortSignal | null)?.throwIfAborted === 'function', 'an AbortSignal'],
  onProgress: rule.function,
};

/** Reads every document of the models' collections, and says where the two disagree. It writes nothing. */
export async function verify(db: Db, expectation: Expectation, options: VerifyOptions): Promise<VerifyReport> {
  checkOptions('verify', options, OPTION_RULES, ArgumentError);
  const { doubts } = expectation;
  const models = withRelated(expectation.models);
  const run = new Verification(db, expectation, new References(models, doubts), options);
  const placed = models.filter((model) => !doubts.collections.has(model));
  const report: VerifyReport = { ok: true, collections: [], findings: [] };
  for (const [name, readers] of readersByCollection(placed, options.collections)) {
    const tally = new Tally(name);
    try {
      report.collections.push(await run.checkCollection(name, readers, tally));
    } catch (error) {
      if (options.signal?.aborted) throw cancelledError('verify', options.signal);
      if (!isDriverError(error)) throw error;
      throw new DatabaseError(`Cannot verify ${quote(name)}: ${error.message}`, { cause: error });
    }
    report.findings.push(...tally.findings());
  }
  return { ...report, ok: !report.findings.some(({ kind }) => kind === 'unreadable') };
}

class Verification {
  private readonly reader: Reader;

  constructor(
    private readonly db: Db,
    private readonly expectation: Expectation,
    private readonly references: References,
    private readonly options: VerifyOptions,
  ) {
    this.reader = new Reader(db, options.signal);
  }

  async checkCollection(name: string, readers: readonly Model[], tally: Tally): Promise<VerifiedCollection> {
    const { doubts, validators } = this.expectation;
    const { signal, onProgress } = this.options;
    signal?.throwIfAborted();
    const info = await this.reader.describe(name);
    const type = (info ? (info.type ?? 'collection') : 'missing') as VerifiedCollection['type'];
    for (const { index, message } of await this.indexDifferences(name, info)) {
      const path = [...(index?.key.keys() ?? [])].join(', ');
      tally.add({ kind: 'index', path, subject: index?.name ?? '', message });
    }

    const references = new ReferenceCheck(this.references, this.reader, tally);
    const check = new DocumentCheck(readers, doubts, validators, references, tally);
    // To count a view or a time series, the server reads all of it.
    const total = onProgress && type === 'collection' ? await this.reader.estimateOf(name) : undefined;
    onProgress?.({ collection: name, read: 0, total });
    try {
      for await (const batch of info ? this.reader.batches(name) : []) {
        for (const bytes of batch) {
          signal?.throwIfAborted();
          await check.check(bytes);
        }
        await references.settle();
        onProgress?.({ collection: name, read: check.documents, total });
      }
    } catch (error) {
      // Such as a view that fails on one document. The server's words may quote that, so only its code is passed on.
      if (signal?.aborted || !isDriverError(error, 'MongoServerError')) throw error;
      const message = `the server ended the reading with the error ${String(error.codeName ?? error.code)}, so not every document was checked`;
      tally.add({ kind: 'unreadable', path: '', subject: '', message });
    }
    const models = [...new Set(readers.map((model) => model.name))];
    return { name, type, models, documents: check.documents, unreadable: check.unreadable };
  }

  /** Of the models that `syncIndexes` takes, which leaves out those that only a relation leads to. */
  private async indexDifferences(name: string, info: CollectionInfo | undefined): Promise<IndexDifference[]> {
    const { models, doubts } = this.expectation;
    const indexes = models
      .filter((model) => model.collection === name)
      .flatMap((model) => wantedIndexesOf(model, this.db.client))
      .filter(({ paths }) => !paths.some(({ steps }) => steps.some((field) => doubts.indexes.has(field))));
    if (info?.type === 'view') return indexes.map((index) => ({ index, message: 'a view cannot have indexes' }));
    const stored = info && indexes.length > 0 ? await this.reader.indexesOf(name) : [];
    return compareIndexes(name, indexes, stored, info?.options?.collation as CollationOptions | undefined);
  }
}
