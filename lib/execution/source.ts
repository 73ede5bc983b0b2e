import type { AbstractCursor, FindOptions } from 'mongodb';
import { decodeBytes, decodeDocument, rangeDecoder } from '../codec';
import { ConnectionError } from '../errors';
import type { Fields, Model } from '../model';
import type { AggregateCommand, FindCommand } from '../plan';
import { takeRawBatch } from './reply';
import { driverOptions, isInTransaction, type Run } from './run';

/** An open cursor, and how to turn what it gives into results. */
export interface Source {
  readonly cursor: AbstractCursor<Fields>;
  readonly read: (stored: Fields) => unknown;
  /** Set when the cursor gives BSON, to be read into instances of this model. */
  readonly bytesOf?: Model | undefined;
}

/** With `asBytes`, each result is the stored document's BSON in a buffer of its own, as a cache keeps it. */
type Find = FindCommand & { readonly asBytes?: boolean };

export function openSource(command: Find | AggregateCommand, run: Run, batchSize?: number): Source {
  if (!run.limits || isInTransaction(run)) return openCursor(command, run, batchSize);
  // Before the cursor adds its own listener, which forgets the cursor's id.
  run.limits.signal.addEventListener('abort', () => killOnServer(source.cursor, run));
  const source = openCursor(command, run, batchSize);
  return source;
}

/** When a signal breaks off a `getMore`, the driver's own `killCursors` is not sent, and the server would work on. */
function killOnServer({ id, namespace, readPreference }: AbstractCursor, { site }: Run): void {
  if (!id || id.isZero()) return;
  const { db } = site.target.connection;
  // The server drops an idle cursor after ten minutes anyway, and the caller has its error already.
  db.command({ killCursors: namespace.collection, cursors: [id] }, { readPreference }).catch(() => undefined);
}

function openCursor(command: Find | AggregateCommand, run: Run, batchSize: number | undefined): Source {
  const { model } = command;
  const { target } = run.site;
  if (command.op === 'aggregate') {
    const collection = command.read ? target.collection(model) : target.rawCollection(model);
    const options = { ...driverOptions(run, command.output ? 'write' : 'read'), batchSize };
    return { cursor: collection.aggregate(command.pipeline, options), read: command.read ?? ((stored) => stored) };
  }

  const { projection, selection, sort, skip, limit, asBytes } = command;
  const options: FindOptions = driverOptions(run, 'read');
  if (projection) options.projection = projection;
  if (sort) options.sort = sort;
  if (skip) options.skip = skip;
  if (limit) options.limit = limit;
  if (limit === 1) options.singleBatch = true;
  if (batchSize) options.batchSize = batchSize;
  // A client that decrypts fields does so for the documents that it deserializes itself.
  options.raw = asBytes === true || !(selection || target.connection.client.options.autoEncryption);

  const cursor = target.collection(model).find(command.filter, options);
  if (asBytes) return { cursor, read: (stored) => ownCopy(stored as unknown as Buffer) };
  if (!options.raw) return { cursor, read: (stored) => decodeDocument(model, stored, selection) };
  return { cursor, read: (stored) => decodeBytes(model, stored as unknown as Buffer), bytesOf: model };
}

/** Outside Node's shared pool, where one small entry that lives long would keep its neighbours' memory. */
function ownCopy(bytes: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

/** Waits once for each batch, not for each document. Empty at the cursor's end. */
export async function nextBatch(cursor: AbstractCursor<Fields>): Promise<Fields[]> {
  if (await cursor.hasNext()) return cursor.readBufferedDocuments();
  refuseKilled(cursor);
  return [];
}

/** A closing client kills its cursors, which then look finished. */
function refuseKilled(cursor: AbstractCursor): void {
  if (cursor.killed)
    throw new ConnectionError('The client was closed before the last result was read. Close it later.');
}

export async function readAll({ cursor, read, bytesOf }: Source): Promise<unknown[]> {
  const results: unknown[] = [];
  try {
    while (!cursor.closed && (await cursor.hasNext())) {
      const batch = bytesOf && takeRawBatch(cursor);
      if (!batch) for (const stored of cursor.readBufferedDocuments()) results.push(read(stored));
      else {
        const { bytes, starts, nexts } = batch;
        const decode = rangeDecoder(bytesOf, bytes);
        for (let index = 0; index < starts.length; index++)
          results.push(decode(starts[index] as number, nexts[index] as number));
      }
    }
    refuseKilled(cursor);
  } finally {
    if (!cursor.closed) await cursor.close();
  }
  return results;
}
