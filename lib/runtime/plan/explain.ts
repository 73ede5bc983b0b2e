import { ownKeyOf, type Fields } from '../model';
import { firstUpdateOf, type BulkCommand, type Command, type CountCommand, type DeleteWrite } from './command';
import type { FindCommand, Giving, Load, UpdateWrite, Write } from './command';
import { limitedLoadCommand, loadCommand } from './relations/load-command';
import { withAnswers } from './relations/subquery';

/** A write as the driver's `bulkWrite` takes it. */
export function bulkOperationOf(write: Write): Fields {
  switch (write.op) {
    case 'insertOne':
      return { insertOne: { document: write.document } };
    case 'deleteOne':
    case 'deleteMany':
      return { [write.op]: { filter: write.filter, ...write.tuning } };
    default: {
      const { filter, update, upsert, tuning } = write;
      return { [write.op === 'save' ? 'updateOne' : write.op]: { filter, update, upsert, ...tuning } };
    }
  }
}

/**
 * A command as the server receives it, without session and concern fields. A page is shown by its find. A query that
 * runs first stands where its keys will, and those that load relations follow under `loads`.
 */
export function describeCommand(command: Command): Fields {
  const { hasSubqueries, loads } = command;
  const own = describeStatement(
    hasSubqueries ? withAnswers(command, (each) => ({ keysOf: describeCommand(each.command) })) : command,
  );
  return loads ? { ...own, loads: loads.map(describeLoad) } : own;
}

function describeLoad(load: Load): Fields {
  const keys = [`<each ${ownKeyOf(load.path).property}>`];
  const command = load.limit === undefined ? loadCommand(load, keys) : limitedLoadCommand(load, [keys]);
  return {
    into: load.path.property,
    ...describeCommand({ ...command, ...(load.loads.length > 0 && { loads: load.loads }) }),
  };
}

function describeStatement(command: Command, inTransaction = false): Fields {
  const { collection } = command.model;
  switch (command.op) {
    case 'include':
      return {};
    case 'find':
      return describeFind(command);
    case 'page':
    case 'scroll':
      return describeFind(command.find);
    case 'exists':
      return { find: collection, filter: command.filter, projection: { _id: 1 }, limit: 1, ...command.tuning };
    case 'count': {
      if (isEstimated(command)) return { count: collection };
      const { filter: $match, limit: $limit, tuning } = command;
      const pipeline = [{ $match }, ...($limit ? [{ $limit }] : []), { $group: { _id: 1, n: { $sum: 1 } } }];
      return { aggregate: collection, pipeline, cursor: {}, ...tuning };
    }
    case 'aggregate':
      return { aggregate: collection, pipeline: command.pipeline, cursor: {}, ...command.tuning };
    case 'insertOne':
      return { insert: collection, documents: [command.document] };
    case 'updateOne':
    case 'updateMany':
    case 'save': {
      const { filter: q, upsert } = command;
      const u = inTransaction ? command.update : firstUpdateOf(command);
      if (command.op !== 'save' && command.gives)
        return describeGiving(command, command.gives, { update: u, upsert, new: command.gives.moment === 'after' });
      return { update: collection, updates: [{ q, u, upsert, multi: command.op === 'updateMany', ...command.tuning }] };
    }
    case 'deleteOne':
    case 'deleteMany': {
      if (command.gives) return describeGiving(command, command.gives, { remove: true });
      const limit = command.op === 'deleteOne' ? 1 : 0;
      return { delete: collection, deletes: [{ q: command.filter, limit, ...command.tuning }] };
    }
    case 'insertMany':
    case 'bulk':
      return describeBulk(command);
    case 'transaction':
      return { transaction: command.parts.map((part) => describeStatement(part, true)) };
  }
}

/** Whether a count asks for the collection's own record of its size. A transaction cannot, and counts. */
export function isEstimated({ mayEstimate, tuning }: CountCommand): boolean {
  return mayEstimate === true && tuning?.hint === undefined;
}

function describeGiving(
  { model, filter, tuning }: UpdateWrite | DeleteWrite,
  { sort, shape }: Giving,
  change: Fields,
): Fields {
  return withoutUndefined({
    findAndModify: model.collection,
    query: filter,
    sort: sort && Object.fromEntries(sort),
    ...change,
    fields: shape.projection && { ...shape.projection },
    ...tuning,
  });
}

function describeFind({ model, filter, shape: { projection }, sort, skip, limit, tuning }: FindCommand): Fields {
  return withoutUndefined({
    find: model.collection,
    filter,
    projection: projection && { ...projection },
    sort: sort && Object.fromEntries(sort),
    skip: skip || undefined,
    limit,
    ...tuning,
  });
}

function withoutUndefined(parts: Fields): Fields {
  return Object.fromEntries(Object.entries(parts).filter(([, value]) => value !== undefined));
}

function describeBulk({ op, model, writes, ordered }: BulkCommand): Fields {
  if (op === 'bulk') return { bulkWrite: model.collection, operations: writes.map(bulkOperationOf), ordered };
  return { insert: model.collection, documents: writes.map((write) => write.op === 'insertOne' && write.document) };
}
