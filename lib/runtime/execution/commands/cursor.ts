import { BSON, type AbstractCursor, type BSONSerializeOptions, type FindOptions } from 'mongodb';
import { rangeDecoder } from '../../codec';
import { ConnectionError, DecodeError } from '../../errors';
import type { Fields, Model } from '../../model';
import { decodeShaped, type AggregateCommand, type FindCommand, type Shape } from '../../plan';
import { takeRawBatch } from './reply';
import { driverOptions, isInTransaction, type OperationContext } from '../operation-context';

/** An open cursor, and how to turn what it gives into results. */
export interface OpenCursor {
  readonly cursor: AbstractCursor<Fields>;
  /** Gives `LEFT_OUT` for a document that `onUnreadable` has been told of. */
  readonly read: (stored: Fields) => unknown;
  /** Set when whole batches of BSON can be read into instances of this model. */
  readonly wholeModel?: Model | undefined;
  readonly withhold?: Shape['withhold'];
  readonly onUnreadable?: OnUnreadable | undefined;
}

type OnUnreadable = (error: DecodeError) => unknown;

export const LEFT_OUT = Symbol('left out');

/** Reports a document that does not fit, if someone listens. Any other error is thrown on. */
function leaveOut(error: unknown, onUnreadable: OnUnreadable | undefined): typeof LEFT_OUT {
  if (!onUnreadable || !(error instanceof DecodeError)) throw error;
  onUnreadable(error);
  return LEFT_OUT;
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
  Partial<Pick<FindCommand, 'tuning' | 'sort' | 'skip' | 'limit' | 'batchSize'>> & {
    readonly projection: Fields | undefined;
  };

export function openResults(
  command: Find | AggregateCommand,
  context: OperationContext,
  batchSize = command.batchSize,
): OpenCursor {
  return killedOnAbort(context, () => openCursor(command, context, batchSize));
}

/** Opens a find whose results are the documents' BSON. */
export function openStored(query: Query, context: OperationContext): OpenCursor {
  return killedOnAbort(context, () => ({ cursor: findCursor(query, context), read: bytesOf }));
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

function openCursor(
  command: Find | AggregateCommand,
  context: OperationContext,
  batchSize: number | undefined,
): OpenCursor {
  const { model, tuning } = command;
  const { target } = context.methodInfo;
  const { onUnreadable } = context.options;
  const format = replyFormatOf(context);

  if (command.op === 'aggregate') {
    const { pipeline, read, output } = command;
    const options = { ...driverOptions(context, output ? 'write' : 'read', tuning), batchSize };
    if (!read) return { cursor: target.rawCollection(model).aggregate(pipeline, options), read: (stored) => stored };
    return {
      cursor: target.collection(model).aggregate(pipeline, { ...options, ...format }),
      read: reading(read, context),
    };
  }

  const { shape, filter, sort, skip, limit, asBytes } = command;
  const cursor = findCursor(
    { model, filter, projection: shape.projection, tuning, sort, skip, limit, batchSize },
    context,
  );
  const read = documentReader(command, context);
  if (asBytes || shape.selection || !format.raw) return { cursor, read };
  return { cursor, read, wholeModel: model, withhold: shape.withhold, onUnreadable };
}

function findCursor(query: Query, context: OperationContext): AbstractCursor<Fields> {
  const { model, filter, projection, tuning, sort, skip, limit, batchSize } = query;
  const options: FindOptions = Object.assign(driverOptions(context, 'read', tuning), replyFormatOf(context));
  if (projection) options.projection = projection;
  if (sort) options.sort = sort;
  if (skip) options.skip = skip;
  if (limit) options.limit = limit;
  if (limit === 1) options.singleBatch = true;
  if (batchSize) options.batchSize = batchSize;
  return context.methodInfo.target.collection(model).find(filter, options);
}

export function documentReader(
  { model, shape, asBytes }: Find,
  context: OperationContext,
): (stored: unknown) => unknown {
  if (asBytes) return (stored) => ownCopy(bytesOf(stored));
  return reading((bytes) => decodeShaped(model, shape, bytes, !replyFormatOf(context).raw), context);
}

function reading(decode: (bytes: Buffer) => unknown, { options }: OperationContext): (stored: unknown) => unknown {
  return (stored) => {
    try {
      return decode(bytesOf(stored));
    } catch (error) {
      return leaveOut(error, options.onUnreadable);
    }
  };
}

/** A client that decrypts fields does so for the documents that it deserializes itself. Their types must survive that. */
export function replyFormatOf({ methodInfo }: OperationContext): BSONSerializeOptions {
  const decrypts = methodInfo.target.connection.client.options.autoEncryption;
  return decrypts ? { promoteValues: false, promoteLongs: false } : { raw: true };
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

/** One result for each document, `LEFT_OUT` among them. */
export async function readAll({ cursor, read, wholeModel, withhold, onUnreadable }: OpenCursor): Promise<unknown[]> {
  const results: unknown[] = [];
  try {
    while (!cursor.closed && (await cursor.hasNext())) {
      const batch = wholeModel && takeRawBatch(cursor);
      if (!batch) for (const stored of cursor.readBufferedDocuments()) results.push(read(stored));
      else {
        const { bytes, starts, nexts } = batch;
        const decode = rangeDecoder(wholeModel, bytes);
        for (let index = 0; index < starts.length; index++) {
          try {
            const document = decode(starts[index] as number, nexts[index] as number);
            withhold?.(document);
            results.push(document);
          } catch (error) {
            results.push(leaveOut(error, onUnreadable));
          }
        }
      }
    }
    refuseKilled(cursor);
  } finally {
    if (!cursor.closed) await cursor.close();
  }
  return results;
}
