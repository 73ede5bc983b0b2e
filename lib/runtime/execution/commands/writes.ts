import type { Collection, FindOneAndDeleteOptions } from 'mongodb';
import { readOne } from '../../codec';
import { afterAppliedWrite, DecodeError, VersionConflictError } from '../../errors';
import { firstUpdateOf, shapeReader } from '../../plan';
import type { DeleteWrite, Giving, InsertWrite, SaveWrite, UpdateDocument, UpdateWrite, Write } from '../../plan';
import { isDriverError } from '../driver-errors/classes';
import { outOfScopeNote } from '../driver-errors/duplicates';
import { bytesOf, replyFormatOf } from './cursor';
import { otherFormAfter, shouldResend } from './resend';
import { driverOptions, isInTransaction, type DriverOptions, type OperationContext } from '../operation-context';
import { applyStamps } from './stamps';

export async function insertOne(write: InsertWrite, context: OperationContext): Promise<unknown> {
  await context.methodInfo.target.collection(write.model).insertOne(write.document, driverOptions(context, 'write'));
  applyStamps(context, write.stamps);
  return write.result;
}

export async function update(write: UpdateWrite, context: OperationContext): Promise<unknown> {
  const { gives } = write;
  if (gives) {
    const stored = await sendUpdate(write, context, (collection, change, options) =>
      collection.findOneAndUpdate(write.filter, change, {
        ...options,
        ...givingOptions(gives, context),
        returnDocument: gives.moment,
      }),
    );
    return documentOf(write, gives, stored);
  }
  const { matchedCount, upsertedCount } = await sendUpdate(write, context, (collection, change, options) =>
    collection[write.op](write.filter, change, options),
  );
  const count = Number(matchedCount) + upsertedCount;
  return write.op === 'updateMany' ? count : count > 0;
}

export async function save(write: SaveWrite, context: OperationContext): Promise<unknown> {
  const { matchedCount, upsertedCount } = await sendUpdate(write, context, (collection, change, options) =>
    collection.updateOne(write.filter, change, options),
  );
  if (matchedCount + upsertedCount === 0)
    throw new VersionConflictError(
      write.model.name,
      write.id,
      write.version ?? 0,
      undefined,
      outOfScopeNote(write.model),
    );
  applyStamps(context, upsertedCount > 0 ? [...write.stamps, ...write.insertStamps] : write.stamps);
  return write.result;
}

function sendUpdate<Result>(
  write: UpdateWrite | SaveWrite,
  context: OperationContext,
  send: (
    collection: Collection,
    update: UpdateDocument,
    options: DriverOptions & { upsert: boolean },
  ) => Promise<Result>,
  update: UpdateDocument = isInTransaction(context) ? write.update : firstUpdateOf(write),
  sendings = 1,
): Promise<Result> {
  const { model, upsert, tuning } = write;
  const options = Object.assign(driverOptions(context, 'write', tuning), { upsert });
  const sent = send(context.methodInfo.target.collection(model), update, options);
  if (!upsert && !write.operators) return sent;
  return sent.catch((error: unknown) => {
    if (!isDriverError(error)) throw error;
    const next = shouldResend(write, error, sendings, context)
      ? update
      : otherFormAfter(write, update, error, sendings, context);
    if (!next) throw error;
    context.limits?.signal.throwIfAborted();
    return sendUpdate(write, context, send, next, sendings + 1);
  });
}

export async function remove(write: DeleteWrite, context: OperationContext): Promise<unknown> {
  const { op, model, filter, gives } = write;
  const collection = context.methodInfo.target.collection(model);
  const options = driverOptions(context, 'write', write.tuning);
  if (gives) {
    const stored = await collection.findOneAndDelete(filter, { ...options, ...givingOptions(gives, context) });
    return documentOf(write, gives, stored);
  }
  const { deletedCount } = await collection[op](filter, options);
  return op === 'deleteMany' ? Number(deletedCount) : deletedCount > 0;
}

function givingOptions({ sort, shape }: Giving, context: OperationContext): FindOneAndDeleteOptions {
  return { ...replyFormatOf(context), sort, projection: shape.projection };
}

function documentOf({ model }: Write, { shape }: Giving, stored: unknown): object | null {
  if (stored === null) return null;
  const bytes = bytesOf(stored);
  try {
    return readOne(shapeReader(model, shape), bytes);
  } catch (error) {
    // Not enumerable, so that logging the error does not print the document.
    if (error instanceof DecodeError) Object.defineProperty(error, 'bson', { value: Buffer.from(bytes) });
    throw afterAppliedWrite(error);
  }
}
