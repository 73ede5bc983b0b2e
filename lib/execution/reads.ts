import type { AbstractCursor, FindOptions } from 'mongodb';
import { decodeDocument } from '../codec';
import { NotFoundError } from '../errors';
import type { Fields } from '../model';
import type { AggregateCommand, CountCommand, FindCommand, PageCommand, ScrollCommand } from '../plan';
import type { Page, Scroll } from './results';
import { driverOptions, type Run } from './run';

/** An open cursor, and how to turn what it gives into results. */
export interface Source {
  readonly cursor: AbstractCursor<Fields>;
  readonly read: (stored: Fields) => unknown;
}

function findOptions({ projection, sort, skip, limit }: FindCommand, run: Run): FindOptions {
  const options: FindOptions = driverOptions(run, 'read');
  if (projection) options.projection = projection;
  if (sort) options.sort = sort;
  if (skip) options.skip = skip;
  if (limit) options.limit = limit;
  return options;
}

export function openSource(command: FindCommand | AggregateCommand, run: Run, batchSize?: number): Source {
  const { model } = command;
  const { target } = run.site;
  if (command.op === 'aggregate') {
    const collection = command.read ? target.collection(model) : target.rawCollection(model);
    const options = { ...driverOptions(run, command.output ? 'write' : 'read'), batchSize };
    return { cursor: collection.aggregate(command.pipeline, options), read: command.read ?? ((stored) => stored) };
  }
  const options = findOptions(command, run);
  if (batchSize) options.batchSize = batchSize;
  if (command.limit === 1) options.singleBatch = true;
  const cursor = target.collection(model).find(command.filter, options);
  return { cursor, read: (stored) => decodeDocument(model, stored, command.selection) };
}

/** Waits once for each batch, not for each document. Empty at the cursor's end. */
export async function nextBatch(cursor: AbstractCursor<Fields>): Promise<Fields[]> {
  return (await cursor.hasNext()) ? cursor.readBufferedDocuments() : [];
}

async function readAll({ cursor, read }: Source): Promise<unknown[]> {
  const results: unknown[] = [];
  try {
    while (await cursor.hasNext()) for (const stored of cursor.readBufferedDocuments()) results.push(read(stored));
  } finally {
    if (!cursor.closed) await cursor.close();
  }
  return results;
}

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
export async function scroll({ model, find, size, cursorAfter }: ScrollCommand, run: Run): Promise<Scroll<unknown>> {
  const stored = await run.site.target.collection(model).find(find.filter, findOptions(find, run)).toArray();
  const items = stored.slice(0, size).map((each) => decodeDocument(model, each, find.selection));
  return { items, next: stored.length > size ? cursorAfter(stored[size - 1] as Fields) : null };
}
