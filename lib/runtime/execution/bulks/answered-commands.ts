import type { BulkWriteResult } from 'mongodb';
import type { Write } from '../../plan';

export type Kind = 'insert' | 'update' | 'delete';

/** Each kind of write has its own command on the server. */
export function kindOf({ op }: Write): Kind {
  if (op === 'insertOne') return 'insert';
  return op === 'deleteOne' || op === 'deleteMany' ? 'delete' : 'update';
}

/**
 * The fewest and the most of a bulk's commands that can have been answered before it broke off. The driver does not
 * say, but its counts add up those answers and no others. `commands` lists positions in `writes`.
 */
export function answeredCommands(
  writes: readonly Write[],
  commands: readonly (readonly number[])[],
  result: BulkWriteResult,
): [fewest: number, most: number] {
  const refused = new Set(result.getWriteErrors().map(({ index }) => index));
  const counts = {
    insert: result.insertedCount,
    update: result.matchedCount + result.upsertedCount,
    delete: result.deletedCount,
  };
  const least = { insert: 0, update: 0, delete: 0 };
  const most = { ...least };
  let refusals = 0;
  const fitsCounts = (): boolean =>
    refusals === refused.size &&
    (['insert', 'update', 'delete'] as const).every(
      (kind) => least[kind] <= counts[kind] && counts[kind] <= most[kind],
    );

  const fitting: number[] = [];
  for (const [answered, positions] of commands.entries()) {
    if (fitsCounts()) fitting.push(answered);
    for (const at of positions) {
      const write = writes[at] as Write;
      if (refused.has(at)) refusals += 1;
      else if (write.op === 'insertOne' || ('upsert' in write && write.upsert)) least[kindOf(write)] += 1;
      if (write.op.endsWith('Many')) most[kindOf(write)] = Infinity;
      else if (!refused.has(at)) most[kindOf(write)] += 1;
    }
  }
  // Only a write concern error comes with the counts of the command that it ends, so that may be the last.
  if (result.getWriteConcernError() && fitsCounts()) fitting.push(commands.length);
  return [fitting[0] ?? 0, fitting.at(-1) ?? commands.length];
}
