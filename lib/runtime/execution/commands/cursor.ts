import { BSON, type AbstractCursor, type BSONSerializeOptions, type FindOptions } from 'mongodb';
import { readOne, type Reader } from '../../codec';
import { ConnectionError, DecodeError } from '../../errors';
import type { Fields } from '../../model';
import { shapeReader, type AggregateCommand, type FindCommand } from '../../plan';
import { takeRawBatch } from './reply';
import { driverOptions, isInTransaction, type OperationContext } from '../operation-context';

/** An open cursor, and how to turn what it gives into results. */
export interface OpenCursor {
  readonly cursor: AbstractCursor<Fields>;
  /** Gives `LEFT_OUT` for a document that `onUnreadable` has been told of. */
  readonly read: (stored: Fields) => unknown;
  /** Reads as `read` does, from a whole reply. Unset where the driver has to deserialize. */
  readonly reader?: Reader | undefined;
}

export const LEFT_OUT = Symbol('left out');

/** Reports the documents that do not fit, if someone listens. Any other error is thrown on. */
function leavingOut(reader: Reader, { options: { onUnreadable } }: OperationContext): Reader {
  if (!onUnreadable) return reader;
  return (bytes, count) => {
    const read = reader(bytes, count);
    return (start, next) => {
      try {
        return read(start, next);
      } catch (error) {
        if (!(error instanceof DecodeError)) throw error;
        onUnreadable(error);
        return LEFT_OUT;
      }
    };
  };
}

/** The BSON of what a cursor gave. */
export function bytesOf(stored: unknown): Buffer {
  const bytes = ArrayBuffer.isView(stored) ? stored : BSON.serialize(stored as Fields);
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** With `asBytes`, each result is the stored document's BSON in a buffer of its own, as a cache keeps it. */
type Find = FindCommand & { readonly asBytes?: boolean };

/** What is asked of the server by a find. */
type Query = Pick<FindCommand, 'model' | 'filter'> &
  Partial<Pick<FindCommand, 'tuning' | 'sort' | 'skip' | 'limit'>> & {
    readonly projection: Fields | undefined;
  };

/** Leaves only the server's 16 MiB to end a batch. Its first would end after 101 documents, and cost a second trip. */
const WHOLE_BATCH = 2 ** 31 - 1;

export function openResults(
  command: Find | AggregateCommand,
  context: OperationContext,
  batchSize = WHOLE_BATCH,
): OpenCursor {
  return killedOnAbort(context, () => openCursor(command, context, batchSize));
}

/** Opens a find whose results are the documents' BSON. */
export function openStored(query: Query, context: OperationContext): OpenCursor {
  return killedOnAbort(context, () => withReader(findCursor(query, context, WHOLE_BATCH), asViews, context));
}

function killedOnAbort(context: OperationContext, open: () => OpenCursor): OpenCursor {
  if (!context.limits || isInTransaction(context)) return open();
  // Before the cursor adds its own listener, which forgets the cursor's id.
  context.limits.signal.addEventListener('abort', () => killOnServer(source.cursor, context));
  const source = open();
  return source;
}

/** When a signal breaks off a `getMore`, the driver's own `killCursors` is not sent, and the server would work on. */
function killOnServer({ id, namespace, readPreference }: AbstractCursor, { methodInfo }: OperationContext): void {
  if (!id || id.isZero()) return;
  const { db } = methodInfo.target.connection;
  // The server drops an idle cursor after ten minutes anyway, and the caller has its error already.
  db.command({ killCursors: namespace.collection, cursors: [id] }, { readPreference }).catch(() => undefined);
}

function openCursor(command: Find | AggregateCommand, context: OperationContext, batchSize: number): OpenCursor {
  const { model, tuning } = command;
  const { target } = context.methodInfo;
  if (command.op === 'aggregate') {
    const { pipeline, read, output } = command;
    const options = { ...driverOptions(context, output ? 'write' : 'read', tuning), batchSize };
    if (!read) return { cursor: target.rawCollection(model).aggregate(pipeline, options), read: (stored) => stored };
    const cursor = target.collection(model).aggregate(pipeline, { ...options, ...replyFormatOf(context) });
    return withReader(cursor, leavingOut(read, context), context);
  }

  const { shape, filter, sort, skip, limit } = command;
  const cursor = findCursor(
    { model, filter, projection: shape.projection, tuning, sort, skip, limit },
    context,
    batchSize,
  );
  return withReader(cursor, documentReader(command, context), context);
}

function withReader(cursor: AbstractCursor<Fields>, reader: Reader, context: OperationContext): OpenCursor {
  const read = (stored: Fields): unknown => readOne(reader, bytesOf(stored));
  return { cursor, read, reader: replyFormatOf(context).raw ? reader : undefined };
}

function findCursor(query: Query, context: OperationContext, batchSize: number): AbstractCursor<Fields> {
  const { model, filter, projection, tuning, sort, skip, limit } = query;
  const options: FindOptions = Object.assign(driverOptions(context, 'read', tuning), replyFormatOf(context));
  if (projection) options.projection = projection;
  if (sort) options.sort = sort;
  if (skip) options.skip = skip;
  if (limit) options.limit = limit;
  if (limit === 1) options.singleBatch = true;
  else options.batchSize = batchSize;
  return context.methodInfo.target.collection(model).find(filter, options);
}

export function documentReader({ model, shape, asBytes }: Find, context: OperationContext): Reader {
  return asBytes ? asCopies : leavingOut(shapeReader(model, shape), context);
}

/** A client that decrypts fields does so for the documents that it deserializes itself. Their types must survive that. */
export function replyFormatOf({ methodInfo }: OperationContext): BSONSerializeOptions {
  const decrypts = methodInfo.target.connection.client.options.autoEncryption;
  return decrypts ? { promoteValues: false, promoteLongs: false } : { raw: true };
}

const asViews: Reader<Buffer> = (bytes) => (start, next) => bytes.subarray(start, next);

/** Outside Node's shared pool, where one small entry that lives long would keep its neighbours' memory. */
const asCopies: Reader<Buffer> = (bytes) => (start, next) => {
  const copy = Buffer.allocUnsafeSlow(next - start);
  bytes.copy(copy, 0, start, next);
  return copy;
};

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

/** One result for each document, `LEFT_OUT` among them. */
export async function readAll({ cursor, read, reader }: OpenCursor): Promise<unknown[]> {
  const results: unknown[] = [];
  try {
    while (!cursor.closed && (await cursor.hasNext())) {
      const batch = reader && takeRawBatch(cursor);
      if (!batch) for (const stored of cursor.readBufferedDocuments()) results.push(read(stored));
      else {
        const { bytes, starts, nexts } = batch;
        const readRange = reader(bytes, starts.length);
        for (let index = 0; index < starts.length; index++)
          results.push(readRange(starts[index] as number, nexts[index] as number));
      }
    }
    refuseKilled(cursor);
  } finally {
    if (!cursor.closed) await cursor.close();
  }
  return results;
}
