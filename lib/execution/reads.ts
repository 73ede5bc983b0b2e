import { NotFoundError } from '../errors';
import type { Fields } from '../model';
import type { AggregateCommand, CountCommand, FindCommand, PageCommand, ScrollCommand } from '../plan';
import type { Page, Scroll } from './results';
import { driverOptions, type Run } from './run';
import { bytesOf, LEFT_OUT, openSource, readAll } from './source';

function readable(results: unknown[], { options }: Run): unknown[] {
  return options.onUnreadable ? results.filter((result) => result !== LEFT_OUT) : results;
}

export async function fetch(command: FindCommand | AggregateCommand, run: Run): Promise<unknown> {
  const results = await readAll(openSource(command, run));
  if (command.returns === 'many') return readable(results, run);
  if (results.length > 0) return results[0];
  if (command.returns === 'required') throw new NotFoundError(`${run.site.label}: no ${command.model.name} matches.`);
  return null;
}

export async function count({ model, filter }: Pick<CountCommand, 'model' | 'filter'>, run: Run): Promise<number> {
  return Number(await run.site.target.collection(model).countDocuments(filter, driverOptions(run, 'read')));
}

export async function exists({ model, filter }: CountCommand, run: Run): Promise<boolean> {
  const options = { ...driverOptions(run, 'read'), projection: { _id: 1 } };
  return (await run.site.target.collection(model).findOne(filter, options)) !== null;
}

export async function page({ find, page, size }: PageCommand, run: Run): Promise<Page<unknown>> {
  const items = await readAll(openSource(find, run));
  // A short page is the last one, which gives the total without a count.
  const isLast = items.length < size && (items.length > 0 || page === 1);
  const total = isLast ? (page - 1) * size + items.length : await count(find, run);
  const totalPages = Math.ceil(total / size);
  return { items: readable(items, run), page, size, total, totalPages, hasNext: page < totalPages };
}

/** The cursor is made from the stored document, because an instance cannot tell an absent field from its default. */
export async function scroll({ find, size, cursorAfter }: ScrollCommand, run: Run): Promise<Scroll<unknown>> {
  const { cursor, read } = openSource(find, run);
  const stored = (await readAll({ cursor, read: (each) => each })) as Fields[];
  const items = readable(stored.slice(0, size).map(read), run);
  return { items, next: stored.length <= size ? null : cursorAfter(bytesOf(stored[size - 1])) };
}
