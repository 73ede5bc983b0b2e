import type { AbstractCursor, CollectionInfo, Db, FindOptions, IndexDescriptionInfo } from 'mongodb';
import { onAbort } from '../execution';
import { bytesOf, nextBatch } from '../execution/commands/cursor';
import { PLAIN_REPLIES } from '../execution/indexes/wanted-indexes';
import type { Fields } from '../model';

const BATCH_SIZE = 2000;

/** Every command that a verification sends. None writes, and none has a scope or a session of the caller's. */
export class Reader {
  private readonly format: FindOptions;

  constructor(
    private readonly db: Db,
    private readonly signal: AbortSignal | undefined,
  ) {
    // A client that decrypts fields does so for the documents that it deserializes itself.
    this.format = db.client.options.autoEncryption
      ? { ...PLAIN_REPLIES, promoteValues: false, promoteLongs: false, bsonRegExp: true }
      : { ...PLAIN_REPLIES, raw: true };
  }

  /** Undefined for a collection that does not exist. */
  async describe(name: string): Promise<CollectionInfo | undefined> {
    const options = { ...PLAIN_REPLIES, nameOnly: false, signal: this.signal } as const;
    return (await this.db.listCollections({ name }, options).toArray())[0];
  }

  indexesOf(name: string): Promise<IndexDescriptionInfo[]> {
    return this.db.collection(name, PLAIN_REPLIES).indexes(PLAIN_REPLIES);
  }

  estimateOf(name: string): Promise<number> {
    return this.db.collection(name, PLAIN_REPLIES).estimatedDocumentCount();
  }

  /** The BSON of the documents that match, a batch at a time. However it ends, the cursor is closed by then. */
  async *batches(name: string, filter: Fields = {}, projection?: Fields): AsyncGenerator<Buffer[]> {
    const { signal } = this;
    signal?.throwIfAborted();
    let killed: Promise<unknown> | undefined;
    // Before the cursor adds its own listener, which forgets the cursor's id.
    const stopListening = signal && onAbort(signal, () => (killed = this.kill(cursor)));
    const cursor = this.db.collection(name).find(filter, { ...this.format, projection, batchSize: BATCH_SIZE, signal });
    try {
      for (let batch = await nextBatch(cursor); batch.length > 0; batch = await nextBatch(cursor))
        yield batch.map(bytesOf);
      signal?.throwIfAborted();
    } finally {
      stopListening?.();
      await Promise.allSettled([killed, cursor.close()]);
    }
  }

  /** After a signal the driver's own `killCursors` is not sent, and the server would keep the cursor. */
  private async kill({ id, namespace, readPreference }: AbstractCursor): Promise<void> {
    if (!id || id.isZero()) return;
    await this.db.command({ killCursors: namespace.collection, cursors: [id] }, { readPreference }).catch(() => null);
  }
}
