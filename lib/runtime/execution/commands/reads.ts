import { readOne } from '../../codec';
import { IntegrityError, NotFoundError } from '../../errors';
import type { Fields } from '../../model';
import { isEstimated } from '../../plan';
import type { AggregateCommand, CountCommand, FindCommand, PageCommand, ScrollCommand } from '../../plan';
import type { Page, Scroll } from '../results';
import { driverOptions, isInTransaction, type OperationContext } from '../operation-context';
import { bytesOf, documentReader, LEFT_OUT, openResults, readAll } from './cursor';

function readable(results: unknown[], { options }: OperationContext): unknown[] {
  return options.onUnreadable ? results.filter((result) => result !== LEFT_OUT) : results;
}

export async function fetch(command: FindCommand | AggregateCommand, context: OperationContext): Promise<unknown> {
  return resultOf(command, await readAll(openResults(command, context)), context);
}

/** The result of a read whose documents another query has fetched. */
export function resultOfStored(
  command: FindCommand | CountCommand,
  stored: Buffer[],
  context: OperationContext,
): unknown {
  if (command.op !== 'find') return stored.length > 0;
  const reader = documentReader(command, context);
  return resultOf(
    command,
    stored.slice(0, command.limit).map((bytes) => readOne(reader, bytes)),
    context,
  );
}

function resultOf(command: FindCommand | AggregateCommand, results: unknown[], context: OperationContext): unknown {
  const { returns, model } = command;
  if (returns === 'many') return readable(results, context);
  const { label } = context.methodInfo;
  if (results.length > 1 && returns === 'exactlyOne') {
    throw new IntegrityError(
      `${label}: more than one ${model.name} matches. Narrow the condition, or add a unique index.`,
    );
  }
  if (results.length > 0) return results[0];
  if (returns !== 'one') throw new NotFoundError(`${label}: no ${model.name} matches.`);
  return command.op === 'aggregate' && command.otherwise ? command.otherwise() : null;
}

export async function count(command: CountCommand, context: OperationContext): Promise<number> {
  const { model, filter, limit, tuning } = command;
  const collection = context.methodInfo.target.collection(model);
  if (isEstimated(command) && !isInTransaction(context))
    return Math.min(Number(await collection.estimatedDocumentCount(driverOptions(context, 'read'))), limit ?? Infinity);
  return Number(await collection.countDocuments(filter, { ...driverOptions(context, 'read', tuning), limit }));
}

export async function exists({ model, filter, tuning }: CountCommand, context: OperationContext): Promise<boolean> {
  const options = { ...driverOptions(context, 'read', tuning), projection: { _id: 1 } };
  return (await context.methodInfo.target.collection(model).findOne(filter, options)) !== null;
}

export async function page({ find, size }: PageCommand, context: OperationContext): Promise<Page<unknown>> {
  const { model, filter, tuning, skip = 0 } = find;
  const items = await readAll(openResults(find, context));
  // A short page is the last one, which gives the total without a count.
  const isLast = items.length < size && (items.length > 0 || skip === 0);
  const total = isLast ? skip + items.length : await count({ op: 'count', model, filter, tuning }, context);
  const [page, totalPages] = [Math.floor(skip / size) + 1, Math.ceil(total / size)];
  return { items: readable(items, context), page, size, total, totalPages, hasNext: skip + size < total };
}

/** The cursor is made from the stored document, because an instance cannot tell an absent field from its default. */
export async function scroll(
  { find, size, cursorAfter }: ScrollCommand,
  context: OperationContext,
): Promise<Scroll<unknown>> {
  const { cursor, read } = openResults(find, context);
  const stored = (await readAll({ cursor, read: (each) => each })) as Fields[];
  const items = readable(stored.slice(0, size).map(read), context);
  return { items, next: stored.length <= size ? null : cursorAfter(bytesOf(stored[size - 1])) };
}
