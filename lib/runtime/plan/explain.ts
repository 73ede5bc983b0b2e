import type { Fields } from '../model';
import { firstUpdateOf, type BulkCommand, type Command, type FindCommand, type Write } from './command';

/** A write as the driver's `bulkWrite` takes it. */
export function bulkOperationOf(write: Write): Fields {
  switch (write.op) {
    case 'insertOne':
      return { insertOne: { document: write.document } };
    case 'deleteOne':
    case 'deleteMany':
      return { [write.op]: { filter: write.filter } };
    default: {
      const { filter, update, upsert } = write;
      return { [write.op === 'save' ? 'updateOne' : write.op]: { filter, update, upsert } };
    }
  }
}

/** A command as the server receives it, without session and concern fields. A page is shown by its find. */
export function describeCommand(command: Command, inTransaction = false): Fields {
  const { collection } = command.model;
  switch (command.op) {
    case 'find':
      return describeFind(command);
    case 'page':
    case 'scroll':
      return describeFind(command.find);
    case 'exists':
      return { find: collection, filter: command.filter, projection: { _id: 1 }, limit: 1 };
    case 'count':
      return {
        aggregate: collection,
        pipeline: [{ $match: command.filter }, { $group: { _id: 1, n: { $sum: 1 } } }],
        cursor: {},
      };
    case 'aggregate':
      return { aggregate: collection, pipeline: command.pipeline, cursor: {} };
    case 'insertOne':
      return { insert: collection, documents: [command.document] };
    case 'updateOne':
    case 'updateMany':
    case 'save': {
      const { filter: q, upsert } = command;
      const u = inTransaction ? command.update : firstUpdateOf(command);
      return { update: collection, updates: [{ q, u, upsert, multi: command.op === 'updateMany' }] };
    }
    case 'deleteOne':
    case 'deleteMany':
      return { delete: collection, deletes: [{ q: command.filter, limit: command.op === 'deleteOne' ? 1 : 0 }] };
    case 'insertMany':
    case 'bulk':
      return describeBulk(command);
    case 'transaction':
      return { transaction: command.parts.map((part) => describeCommand(part, true)) };
  }
}

function describeFind({ model, filter, projection, sort, skip, limit }: FindCommand): Fields {
  const parts = {
    find: model.collection,
    filter,
    projection: projection && { ...projection },
    sort: sort && Object.fromEntries(sort),
    skip: skip || undefined,
    limit,
  };
  return Object.fromEntries(Object.entries(parts).filter(([, value]) => value !== undefined));
}

function describeBulk({ op, model, writes, ordered }: BulkCommand): Fields {
  if (op === 'bulk') return { bulkWrite: model.collection, operations: writes.map(bulkOperationOf), ordered };
  return { insert: model.collection, documents: writes.map((write) => write.op === 'insertOne' && write.document) };
}
