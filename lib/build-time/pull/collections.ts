// All that pull asks of the server. Every command is one that the read role allows.
import type { CollectionInfo, Db, IndexDescriptionInfo, TimeSeriesCollectionOptions } from 'mongodb';
import { ArgumentError, quote, suggest } from '../../runtime/errors';
import { Reader } from '../../runtime/verify/reader';

export interface Progress {
  readonly collection: string;
  readonly read: number;
  readonly total?: number;
}

export interface Watch {
  readonly signal?: AbortSignal | undefined;
  readonly showProgress?: ((progress: Progress) => void) | undefined;
}

/** A collection, a view or a time series. */
export class StoredCollection {
  readonly name: string;
  readonly type: string;
  readonly hasDefaultCollation: boolean;
  /** Of a time series. */
  readonly timeField: string | undefined;
  private readonly reader: Reader;

  constructor(
    db: Db,
    { name, type = 'collection', options }: CollectionInfo,
    private readonly watch: Watch,
  ) {
    this.name = name;
    this.type = type;
    this.hasDefaultCollation = options?.collation !== undefined;
    this.timeField = (options?.timeseries as TimeSeriesCollectionOptions | undefined)?.timeField;
    this.reader = new Reader(db, watch.signal);
  }

  /** Without the one on `_id`, which every collection has. */
  async indexes(): Promise<IndexDescriptionInfo[]> {
    if (this.type === 'view') return [];
    return (await this.reader.indexesOf(this.name)).filter(({ name, clustered }) => name !== '_id_' && !clustered);
  }

  /** Gives `visit` the bytes of the first `limit` documents, and resolves to how many there were. */
  async read(limit: number, visit: (document: Buffer) => void): Promise<number> {
    // Counting a view or a time series would read it.
    const estimate = this.type === 'collection' ? await this.reader.estimateOf(this.name) : undefined;
    const total = estimate === undefined ? {} : { total: Math.min(estimate, limit) };
    let read = 0;
    for await (const batch of this.reader.batches(this.name)) {
      const documents = batch.slice(0, limit - read);
      documents.forEach((document) => visit(document));
      read += documents.length;
      this.watch.showProgress?.({ collection: this.name, read, ...total });
      if (read === limit) break;
    }
    return read;
  }
}

/** Those that are `wanted`, or all but the server's own, by name. */
export async function collectionsOf(db: Db, wanted: readonly string[], watch: Watch): Promise<StoredCollection[]> {
  const listed = await db.listCollections({}, { nameOnly: false }).toArray();
  const all = listed.filter(({ name }) => !/^(system|enxcol_)\./.test(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
  const database = `the database ${quote(db.databaseName)}`;
  if (all.length === 0) throw new ArgumentError(`${database} has no collections. Check its name.`);
  const names = all.map(({ name }) => name);
  const missing = wanted.find((name) => !names.includes(name));
  if (missing !== undefined)
    throw new ArgumentError(`${database} has no collection ${quote(missing)}. ${suggest(missing, names)}`);
  const chosen = wanted.length === 0 ? all : all.filter(({ name }) => wanted.includes(name));
  return chosen.map((info) => new StoredCollection(db, info, watch));
}
