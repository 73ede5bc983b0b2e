import type { UpdateResult } from 'mongodb';
import { VersionConflictError } from '../errors';
import type { DeleteWrite, InsertWrite, SaveWrite, UpdateWrite } from '../plan';
import { isDriverError } from './driver-classes';
import { shouldResend } from './resend';
import { driverOptions, type Run } from './run';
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

function sendUpdate(write: UpdateWrite | SaveWrite, run: Run, sendings = 1): Promise<UpdateResult> {
  const { op, model, filter, update, upsert } = write;
  const options = Object.assign(driverOptions(run, 'write'), { upsert });
  const sent = run.site.target.collection(model)[op === 'save' ? 'updateOne' : op](filter, update, options);
  if (!upsert) return sent;
  return sent.catch((error: unknown) => {
    if (!isDriverError(error) || !shouldResend(write, error, sendings, run)) throw error;
    run.limits?.signal.throwIfAborted();
    return sendUpdate(write, run, sendings + 1);
  });
}

export async function remove({ op, model, filter }: DeleteWrite, run: Run): Promise<boolean | number> {
  const { deletedCount } = await run.site.target.collection(model)[op](filter, driverOptions(run, 'write'));
  return op === 'deleteMany' ? Number(deletedCount) : deletedCount > 0;
}
