import { openStored, readAll } from '../commands/cursor';
import type { OperationContext } from '../operation-context';
import { keyIn } from './id-key';
import type { IdRead } from './id-read';

/** The stored documents of each id, by its key's text. Only a view has several for one. */
export type Found = Map<string, Buffer[]>;

/**
 * Fetches for reads that differ in nothing but the id. A document goes to the id that has its key. Where the server may
 * hold ids with different keys equal, it is asked again about those that are left.
 */
export async function findByIds(reads: readonly IdRead[], context: OperationContext): Promise<Found> {
  const found: Found = new Map();
  const open = new Map(reads.map((read) => [read.key.text, read]));
  const isExact = reads.every(({ key }) => key.isExact);
  while (open.size > 1) {
    const documents = await find([...open.values()], context);
    let hasStray = false;
    for (const document of documents) {
      const text = keyIn(document)?.text;
      if (text === undefined || !open.has(text)) hasStray = true;
      else if (!found.get(text)?.push(document)) found.set(text, [document]);
    }
    if (documents.length === 0 || (isExact && !hasStray)) return found;
    for (const text of found.keys()) open.delete(text);
    if (hasStray) break;
  }
  const findAlone = async (read: IdRead): Promise<unknown> => found.set(read.key.text, await find([read], context));
  // A transaction's session carries one statement at a time.
  if (context.attempt) for (const read of open.values()) await findAlone(read);
  else await Promise.all([...open.values()].map(findAlone));
  return found;
}

function find(reads: readonly IdRead[], context: OperationContext): Promise<Buffer[]> {
  context.limits?.signal.throwIfAborted();
  const { command, projection } = reads[0] as IdRead;
  const filter = reads.length > 1 ? { ...command.filter, _id: { $in: reads.map(({ id }) => id) } } : command.filter;
  const query = { model: command.model, filter, projection };
  return readAll(openStored(query, context)) as Promise<Buffer[]>;
}
