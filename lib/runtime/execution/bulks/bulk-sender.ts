import type { AnyBulkWriteOperation, BulkWriteResult, Collection, MongoBulkWriteError, WriteError } from 'mongodb';
import { bulkOperationOf, type BulkCommand, type Write } from '../../plan';
import { answeredCommands } from './answered-commands';
import { isDriverError } from '../driver-errors/classes';
import { endsWholeCall, translateDriverError, tooLargeError, writeError } from '../driver-errors/translate';
import { isInterruption, isOversized, leavesOutcomeUnknown } from '../driver-errors/faults';
import { BulkTracker } from './bulk-tracker';
import { shouldResend } from '../commands/resend';
import type { BulkResult } from '../results';
import { driverOptions, isInTransaction, type OperationContext } from '../operation-context';
import { applyIds, applyStamps } from '../commands/stamps';

type Fate = 'written' | 'failed' | 'untried' | 'unknown' | 'resend';

/** Sends the writes of one bulk, a group at a time, and keeps the fate of each. */
export class BulkSender {
  readonly tracker = new BulkTracker();
  readonly counts: Omit<BulkResult, 'insertedIds'> = { inserted: 0, matched: 0, modified: 0, upserted: 0, deleted: 0 };
  private readonly collection: Collection;
  /** How often each write that met a duplicate key has been sent. */
  private readonly sendings = new Map<number, number>();
  private stopped = false;

  constructor(
    private readonly command: BulkCommand,
    private readonly context: OperationContext,
    private readonly ordered: boolean,
  ) {
    this.collection = context.methodInfo.target.collection(command.model);
  }

  /** Sends the writes at `indexes` in one bulkWrite, or notes them as untried once the bulk has stopped. */
  async send(indexes: readonly number[]): Promise<void> {
    if (indexes.length === 0) return;
    if (this.stopped) return this.record(indexes, () => 'untried');
    const { context, ordered } = this;
    context.limits?.signal.throwIfAborted();
    const operations = indexes.map((index) => operationOf(this.write(index)));
    let result: BulkWriteResult;
    try {
      result = await this.collection.bulkWrite(operations, { ...driverOptions(context, 'write'), ordered });
    } catch (error) {
      if (!isDriverError(error, 'MongoBulkWriteError')) return this.sendAround(indexes, error);
      if (endsWholeCall(error, context)) throw error;
      return this.send(this.account(indexes, error));
    }
    this.record(indexes, () => 'written', result);
  }

  /** The driver serializes every write before it sends any, so nothing has been sent. */
  private async sendAround(indexes: readonly number[], error: unknown): Promise<void> {
    const at = indexes.findIndex((index) => {
      const write = this.write(index);
      return isOversized(write.op === 'insertOne' ? write.document : bulkOperationOf(write));
    });
    if (at < 0) {
      [this.tracker.cause, this.stopped] = [translateDriverError(error, this.command, this.context), true];
      return this.send(indexes);
    }
    const index = indexes[at] as number;
    await this.send(indexes.slice(0, at));
    if (this.stopped) this.tracker.untried.push(index);
    else this.tracker.failed.push({ index, error: tooLargeError(this.context.methodInfo.label, error) });
    this.stopped ||= this.ordered;
    await this.send(indexes.slice(at + 1));
  }

  /** Records the fates that are settled, and returns the writes to send again. */
  private account(indexes: readonly number[], error: MongoBulkWriteError): number[] {
    const { tracker, context, ordered } = this;
    // Without write errors of its own, the error broke off a command.
    const brokeOff = [error.writeErrors].flat().length === 0;
    if (brokeOff) [tracker.cause, this.stopped] = [error, true];

    const fates = brokeOff ? this.fatesAfterBreak(indexes, error) : indexes.map((): Fate => 'written');
    for (const fault of error.result.getWriteErrors()) {
      const index = indexes[fault.index] as number;
      const fate = this.fateAfter(fault, index);
      if (ordered) fates.fill(fate === 'resend' ? fate : 'untried', fault.index);
      fates[fault.index] = fate;
      if (fate === 'resend') continue;
      tracker.cause ??= error;
      this.stopped ||= ordered;
      if (fate === 'failed')
        tracker.failed.push({ index, error: writeError(fault, error, this.write(index), context.methodInfo.label) });
    }
    this.record(indexes, (at) => fates[at] as Fate, error.result);
    return indexes.filter((_index, at) => fates[at] === 'resend');
  }

  private fateAfter(fault: WriteError, index: number): Fate {
    const sendings = this.sendings.get(index) ?? 1;
    if (shouldResend(this.write(index), fault, sendings, this.context)) {
      this.sendings.set(index, sendings + 1);
      return 'resend';
    }
    // A mongos reports a shard that did not answer as an error of the write.
    return isInterruption(fault) && !isInTransaction(this.context) ? 'unknown' : 'failed';
  }

  private fatesAfterBreak(indexes: readonly number[], error: MongoBulkWriteError): Fate[] {
    const writes = indexes.map((index) => this.write(index));
    const commands = this.commandsOf(writes);
    const [fewest, most] = answeredCommands(writes, commands, error.result);
    // After a write concern error the last command that was answered is in doubt, else the one after it may be.
    const isUnconfirmed = error.result.getWriteConcernError() !== undefined;
    const mayHaveRun = !isUnconfirmed && !isInTransaction(this.context) && leavesOutcomeUnknown(error);
    const [firstUnsure, firstUntried] = [isUnconfirmed ? fewest - 1 : fewest, mayHaveRun ? most + 1 : most];
    const fates: Fate[] = [];
    for (const [number, positions] of commands.entries()) {
      const fate = number < firstUnsure ? 'written' : number < firstUntried ? 'unknown' : 'untried';
      for (const at of positions) fates[at] = fate;
    }
    return fates;
  }

  /** How the driver cuts these writes into commands, by kind and by size. Nothing is sent. */
  private commandsOf(writes: readonly Write[]): number[][] {
    try {
      const plan = this.collection.initializeOrderedBulkOp();
      for (const write of writes) plan.raw(operationOf(write));
      return plan.batches.map((batch) => batch.originalIndexes);
    } catch {
      // A closed client plans nothing. As one command, all of them are in doubt.
      return [[...writes.keys()]];
    }
  }

  private record(indexes: readonly number[], fateAt: (at: number) => Fate, result?: BulkWriteResult): void {
    const { counts, tracker, context } = this;
    const upsertedIds = result?.upsertedIds ?? {};
    for (let at = 0; at < indexes.length; at++) {
      const index = indexes[at] as number;
      const write = this.write(index);
      const fate = fateAt(at);
      if (fate === 'untried' || fate === 'unknown') tracker[fate].push(index);
      if (fate === 'unknown') applyIds(context, [write]);
      if (fate !== 'written') continue;
      if ('stamps' in write) applyStamps(context, write.stamps);
      if (write.op === 'save' && at in upsertedIds) applyStamps(context, write.insertStamps);
    }
    if (!result) return;
    if ('marks' in this.write(indexes[0] as number)) {
      counts.deleted += result.matchedCount;
      return;
    }
    counts.inserted += result.insertedCount;
    counts.matched += result.matchedCount;
    counts.modified += result.modifiedCount;
    counts.upserted += result.upsertedCount;
    counts.deleted += result.deletedCount;
  }

  private write(index: number): Write {
    return this.command.writes[index] as Write;
  }
}

function operationOf(write: Write): AnyBulkWriteOperation {
  return bulkOperationOf(write) as unknown as AnyBulkWriteOperation;
}
