import type { UpdateResult } from 'mongodb';
import { VersionConflictError } from '../../errors';
import { firstUpdateOf } from '../../plan';
import type { DeleteWrite, InsertWrite, SaveWrite, UpdateDocument, UpdateWrite } from '../../plan';
import { isDriverError } from '../driver-errors/classes';
import { otherFormAfter, shouldResend } from './resend';
import { driverOptions, isInTransaction, type OperationContext } from '../operation-context';
import { applyStamps } from './stamps';

export async function insertOne(write: InsertWrite, context: OperationContext): Promise<unknown> {
  await context.methodInfo.target.collection(write.model).insertOne(write.document, driverOptions(context, 'write'));
  applyStamps(context, write.stamps);
  return write.result;
}

export async function update(write: UpdateWrite, context: OperationContext): Promise<boolean | number> {
  const { matchedCount, upsertedCount } = await sendUpdate(write, context);
  const count = Number(matchedCount) + upsertedCount;
  return write.op === 'updateMany' ? count : count > 0;
}

export async function save(write: SaveWrite, context: OperationContext): Promise<unknown> {
  const { matchedCount, upsertedCount } = await sendUpdate(write, context);
  if (matchedCount + upsertedCount === 0)
    throw new VersionConflictError(write.model.name, write.id, write.version ?? 0);
  applyStamps(context, upsertedCount > 0 ? [...write.stamps, ...write.insertStamps] : write.stamps);
  return write.result;
}

function sendUpdate(
  write: UpdateWrite | SaveWrite,
  context: OperationContext,
  update: UpdateDocument = isInTransaction(context) ? write.update : firstUpdateOf(write),
  sendings = 1,
): Promise<UpdateResult> {
  const { op, model, filter, upsert } = write;
  const options = Object.assign(driverOptions(context, 'write'), { upsert });
  const collection = context.methodInfo.target.collection(model);
  const sent = collection[op === 'save' ? 'updateOne' : op](filter, update, options);
  if (!upsert && !write.operators) return sent;
  return sent.catch((error: unknown) => {
    if (!isDriverError(error)) throw error;
    const next = shouldResend(write, error, sendings, context)
      ? update
      : otherFormAfter(write, update, error, sendings, context);
    if (!next) throw error;
    context.limits?.signal.throwIfAborted();
    return sendUpdate(write, context, next, sendings + 1);
  });
}

export async function remove({ op, model, filter }: DeleteWrite, context: OperationContext): Promise<boolean | number> {
  const collection = context.methodInfo.target.collection(model);
  const { deletedCount } = await collection[op](filter, driverOptions(context, 'write'));
  return op === 'deleteMany' ? Number(deletedCount) : deletedCount > 0;
}
