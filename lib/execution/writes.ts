import type { UpdateResult } from 'mongodb';
import { VersionConflictError } from '../errors';
import { firstUpdateOf } from '../plan';
import type { DeleteWrite, InsertWrite, SaveWrite, UpdateDocument, UpdateWrite } from '../plan';
import { isDriverError } from './driver-classes';
import { otherFormAfter, shouldResend } from './resend';
import { driverOptions, isInTransaction, type Run } from './run';
import { applyStamps } from './stamps';

export async function insertOne(write: InsertWrite, run: Run): Promise<unknown> {
  await run.site.target.collection(write.model).insertOne(write.document, driverOptions(run, 'write'));
  applyStamps(run, write.stamps);
  return write.result;
}

export async function update(write: UpdateWrite, run: Run): Promise<boolean | number> {
  const { matchedCount, upsertedCount } = await sendUpdate(write, run);
  const count = Number(matchedCount) + upsertedCount;
  return write.op === 'updateMany' ? count : count > 0;
}

export async function save(write: SaveWrite, run: Run): Promise<unknown> {
  const { matchedCount, upsertedCount } = await sendUpdate(write, run);
  if (matchedCount + upsertedCount === 0)
    throw new VersionConflictError(write.model.name, write.id, write.version ?? 0);
  applyStamps(run, upsertedCount > 0 ? [...write.stamps, ...write.insertStamps] : write.stamps);
  return write.result;
}

function sendUpdate(
  write: UpdateWrite | SaveWrite,
  run: Run,
  update: UpdateDocument = isInTransaction(run) ? write.update : firstUpdateOf(write),
  sendings = 1,
): Promise<UpdateResult> {
  const { op, model, filter, upsert } = write;
  const options = Object.assign(driverOptions(run, 'write'), { upsert });
  const sent = run.site.target.collection(model)[op === 'save' ? 'updateOne' : op](filter, update, options);
  if (!upsert && !write.operators) return sent;
  return sent.catch((error: unknown) => {
    if (!isDriverError(error)) throw error;
    const next = shouldResend(write, error, sendings, run)
      ? update
      : otherFormAfter(write, update, error, sendings, run);
    if (!next) throw error;
    run.limits?.signal.throwIfAborted();
    return sendUpdate(write, run, next, sendings + 1);
  });
}

export async function remove({ op, model, filter }: DeleteWrite, run: Run): Promise<boolean | number> {
  const { deletedCount } = await run.site.target.collection(model)[op](filter, driverOptions(run, 'write'));
  return op === 'deleteMany' ? Number(deletedCount) : deletedCount > 0;
}
