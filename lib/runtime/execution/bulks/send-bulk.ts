import type { BulkCommand, Write } from '../../plan';
import { kindOf } from './answered-commands';
import { BulkSender } from './bulk-sender';
import type { BulkResult } from '../results';
import { isInTransaction, type OperationContext } from '../operation-context';

/** The driver's time to report the errors of an unordered bulk grows with the square of its length. */
const LONGEST_GROUP = 10_000;

export async function bulk(command: BulkCommand, context: OperationContext): Promise<BulkResult | unknown[]> {
  const { writes } = command;
  // In a transaction the first error ends everything, so nothing is gained by going on.
  const ordered = command.ordered || isInTransaction(context);
  const sender = new BulkSender(command, context, ordered);
  // The server counts what a soft delete marks among the updates, so those go out on their own.
  const isOneGroup = command.named && !writes.some((write) => 'marks' in write);
  for (const group of isOneGroup ? [[...writes.keys()]] : groupsOf(writes, ordered)) await sender.send(group);
  if (!sender.tracker.isClean) throw sender.tracker.toError(context.methodInfo.label, writes.length);

  const insertedIds: unknown[] = [];
  for (const write of writes) if (write.op === 'insertOne') insertedIds.push(write.id);
  return command.op === 'insertMany' ? insertedIds : { ...sender.counts, insertedIds };
}

/**
 * The indexes of the writes, grouped by kind as the driver would group them into commands. Sent one group at a time,
 * they cost no more, and a lost answer leaves no doubt about the other groups.
 */
function groupsOf(writes: readonly Write[], ordered: boolean): number[][] {
  const indexes = [...writes.keys()];
  const kindAt = (index: number): string =>
    'marks' in (writes[index] as Write) ? 'mark' : kindOf(writes[index] as Write);
  const sequence = ordered
    ? indexes
    : ['insert', 'update', 'mark', 'delete'].flatMap((kind) => indexes.filter((index) => kindAt(index) === kind));
  const groups: number[][] = [];
  for (const index of sequence) {
    const group = groups.at(-1);
    if (group && group.length < LONGEST_GROUP && kindAt(group[0] as number) === kindAt(index)) group.push(index);
    else groups.push([index]);
  }
  return groups;
}
