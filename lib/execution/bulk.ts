import { BSON, MongoBulkWriteError, type AnyBulkWriteOperation, type BulkWriteResult } from 'mongodb';
import { bulkOperationOf, type BulkCommand, type SaveWrite, type Write } from '../plan';
import { lacksReplicaSet, needsDriverError, replicaSetError, tooLargeError, writeError } from './driver-errors';
import { Ledger } from './ledger';
import type { BulkResult } from './results';
import { applyStamps, driverOptions, type Run } from './run';

const LARGEST_DOCUMENT = 16 * 1024 * 1024;

export async function bulk(command: BulkCommand, run: Run): Promise<BulkResult | unknown[]> {
  const { writes } = command;
  const ledger = new Ledger();
  const result = await send(command, run, [...writes.keys()], ledger);

  const failure = ledger.isClean ? undefined : ledger.toError(run.site.label, writes.length);
  stampWritten(failure ? failure.written.map((index) => writes[index] as Write) : writes, result, run);
  if (failure) throw failure;

  const insertedIds: unknown[] = [];
  for (const write of writes) if (write.op === 'insertOne') insertedIds.push(write.id);
  if (command.op === 'insertMany') return insertedIds;
  const { insertedCount = 0, matchedCount = 0, modifiedCount = 0, upsertedCount = 0, deletedCount = 0 } = result ?? {};
  return {
    inserted: insertedCount,
    matched: matchedCount,
    modified: modifiedCount,
    upserted: upsertedCount,
    deleted: deletedCount,
    insertedIds,
  };
}

/** Sends the writes at `indexes`, and notes in the ledger each one that is not known to be written. */
async function send(
  command: BulkCommand,
  run: Run,
  indexes: readonly number[],
  ledger: Ledger,
): Promise<BulkWriteResult | undefined> {
  if (indexes.length === 0) return undefined;
  const writes = indexes.map((index) => command.writes[index] as Write);
  const options = driverOptions(run, 'write');
  // In a transaction the first error ends everything, so nothing is gained by going on.
  const ordered = command.ordered || options.session?.inTransaction() === true;
  const operations = writes.map(bulkOperationOf) as unknown as AnyBulkWriteOperation[];
  try {
    return await run.site.target.collection(command.model).bulkWrite(operations, { ...options, ordered });
  } catch (error) {
    if (needsDriverError(error, run)) throw error;
    if (lacksReplicaSet(error)) throw replicaSetError(error);
    if (error instanceof MongoBulkWriteError) {
      account(error, { writes, indexes, ordered, label: run.site.label }, ledger);
      return error.result;
    }
    // The driver measures every write before it sends any, so nothing has been sent.
    const oversized = new Set(
      indexes.filter((_, at) => BSON.calculateObjectSize(operations[at] as object) >= LARGEST_DOCUMENT),
    );
    const [first] = oversized;
    if (first === undefined) throw error;
    for (const index of indexes) {
      if (ordered && index > first) ledger.untried.push(index);
      else if (oversized.has(index)) ledger.failed.push({ index, error: tooLargeError(run.site.label, error) });
    }
    return send(
      command,
      run,
      indexes.filter((index) => (ordered ? index < first : !oversized.has(index))),
      ledger,
    );
  }
}

interface Batch {
  readonly writes: readonly Write[];
  readonly indexes: readonly number[];
  readonly ordered: boolean;
  readonly label: string;
}

function account(error: MongoBulkWriteError, { writes, indexes, ordered, label }: Batch, ledger: Ledger): void {
  ledger.cause = error;
  const { result } = error;
  const refused = new Set<number>();
  for (const fault of result.getWriteErrors()) {
    refused.add(fault.index);
    ledger.failed.push({
      index: indexes[fault.index] as number,
      error: writeError(fault, error, writes[fault.index] as Write, label),
    });
  }
  // Without write errors of its own, the error broke off a command, and the driver does not say which.
  const wasCutOff = [error.writeErrors].flat().length === 0;
  const [firstRefused = Infinity] = refused;
  const countsPlaces = ordered && !result.getWriteConcernError() && writes.every((write) => write.op === 'insertOne');
  const acknowledged = countsPlaces ? result.insertedCount : 0;
  for (const [at, index] of indexes.entries()) {
    if (refused.has(at)) continue;
    if (ordered && at > firstRefused) ledger.untried.push(index);
    else if (wasCutOff && at >= acknowledged) ledger.unknown.push(index);
  }
}

function stampWritten(written: readonly Write[], result: BulkWriteResult | undefined, run: Run): void {
  // By id, because the driver's positions of upserts are wrong in an unordered bulk.
  const upserted = new Set(Object.values(result?.upsertedIds ?? {}).map(idKey));
  const wasInserted = (write: SaveWrite): boolean => upserted.has(idKey((write.filter._id as { $eq: unknown }).$eq));
  for (const write of written) {
    if ('stamps' in write) applyStamps(run, write.stamps);
    if (write.op === 'save' && write.insertStamps.length > 0 && wasInserted(write))
      applyStamps(run, write.insertStamps);
  }
}

function idKey(id: unknown): string {
  return BSON.EJSON.stringify(id);
}
