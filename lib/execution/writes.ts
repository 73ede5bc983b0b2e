import { VersionConflictError } from '../errors';
import type { DeleteWrite, InsertWrite, SaveWrite, UpdateWrite } from '../plan';
import { driverOptions, type Run } from './run';
import { applyStamps } from './stamps';

export async function insertOne(write: InsertWrite, run: Run): Promise<unknown> {
  await run.site.target.collection(write.model).insertOne(write.document, driverOptions(run, 'write'));
  applyStamps(run, write.stamps);
  return write.result;
}

export async function update({ op, model, filter, update, upsert }: UpdateWrite, run: Run): Promise<boolean | number> {
  const options = Object.assign(driverOptions(run, 'write'), { upsert });
  const { matchedCount, upsertedCount } = await run.site.target.collection(model)[op](filter, update, options);
  const count = Number(matchedCount) + upsertedCount;
  return op === 'updateMany' ? count : count > 0;
}

export async function save(write: SaveWrite, run: Run): Promise<unknown> {
  const { model, filter, update, upsert } = write;
  const options = Object.assign(driverOptions(run, 'write'), { upsert });
  const { matchedCount, upsertedCount } = await run.site.target.collection(model).updateOne(filter, update, options);
  if (matchedCount + upsertedCount === 0) throw new VersionConflictError(model.name, write.id, write.version ?? 0);
  applyStamps(run, upsertedCount > 0 ? [...write.stamps, ...write.insertStamps] : write.stamps);
  return write.result;
}

export async function remove({ op, model, filter }: DeleteWrite, run: Run): Promise<boolean | number> {
  const { deletedCount } = await run.site.target.collection(model)[op](filter, driverOptions(run, 'write'));
  return op === 'deleteMany' ? Number(deletedCount) : deletedCount > 0;
}
