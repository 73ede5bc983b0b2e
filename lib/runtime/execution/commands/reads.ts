import { NotFoundError } from '../../errors';
import type { Fields } from '../../model';
import type { AggregateCommand, CountCommand, FindCommand, PageCommand, ScrollCommand } from '../../plan';
import type { Page, Scroll } from '../results';
import { driverOptions, type OperationContext } from '../operation-context';
import { bytesOf, LEFT_OUT, openResults, readAll } from './cursor';

function readable(results: unknown[], { options }: OperationContext): unknown[] {
  return options.onUnreadable ? results.filter((result) => result !== LEFT_OUT) : results;
}

export async function fetch(command: FindCommand | AggregateCommand, context: OperationContext): Promise<unknown> {
  const results = await readAll(openResults(command, context));
  if (command.returns === 'many') return readable(results, context);
  if (results.length > 0) return results[0];
  if (command.returns === 'required')
    throw new NotFoundError(`${context.methodInfo.label}: no ${command.model.name} matches.`);
  return null;
}

export async function count(
  { model, filter }: Pick<CountCommand, 'model' | 'filter'>,
  context: OperationContext,
): Promise<number> {
  return Number(
    await context.methodInfo.target.collection(model).countDocuments(filter, driverOptions(context, 'read')),
  );
}

export async function exists({ model, filter }: CountCommand, context: OperationContext): Promise<boolean> {
  const options = { ...driverOptions(context, 'read'), projection: { _id: 1 } };
  return (await context.methodInfo.target.collection(model).findOne(filter, options)) !== null;
}

export async function page({ find, page, size }: PageCommand, context: OperationContext): Promise<Page<unknown>> {
  const items = await readAll(openResults(find, context));
  // A short page is the last one, which gives the total without a count.
  const isLast = items.length < size && (items.length > 0 || page === 1);
  const total = isLast ? (page - 1) * size + items.length : await count(find, context);
  const totalPages = Math.ceil(total / size);
  return { items: readable(items, context), page, size, total, totalPages, hasNext: page < totalPages };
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
