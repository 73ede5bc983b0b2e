import { BSON } from 'mongodb';
import { DESERIALIZE_OPTIONS } from '../codec';
import { NotFoundError } from '../errors';
import type { Fields } from '../model';
import type { AggregateCommand, CountCommand, FindCommand, PageCommand, ScrollCommand } from '../plan';
import type { Page, Scroll } from './results';
import { driverOptions, type Run } from './run';
import { openSource, readAll } from './source';

export async function fetch(command: FindCommand | AggregateCommand, run: Run): Promise<unknown> {
  const results = await readAll(openSource(command, run));
  if (command.returns === 'many') return results;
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
  return { items, page, size, total, totalPages, hasNext: page < totalPages };
}

/** The cursor is made from the stored document, because an instance cannot tell an absent field from its default. */
export async function scroll({ find, size, cursorAfter }: ScrollCommand, run: Run): Promise<Scroll<unknown>> {
  const { cursor, read } = openSource(find, run);
  const stored = (await readAll({ cursor, read: (each) => each })) as Fields[];
  const items = stored.slice(0, size).map(read);
  if (stored.length <= size) return { items, next: null };
  const last = stored[size - 1] as Fields | Buffer;
  return { items, next: cursorAfter(Buffer.isBuffer(last) ? BSON.deserialize(last, DESERIALIZE_OPTIONS) : last) };
}
