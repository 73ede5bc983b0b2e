import type { BulkQuery, DeleteQuery, ParsedMethod, Query, WriteQuery } from '../grammar';
import type { BulkCommand, DeleteWrite, Write } from './command';
import { compileFilter } from './filters/filter';
import { compileFind, RETURNS_OPTIONS } from './reads/find';
import { compileInsert } from './writes/insert';
import type { Arguments, Plan } from './plan';
import { compileUpdate } from './writes/update';

/** Compiles a parsed method into its plan. */
export function compilePlan({ query, arity }: ParsedMethod): Plan {
  const bind = compileQuery(query);
  if (query.kind === 'find') {
    return {
      arity,
      kind: query.returns === 'stream' ? 'stream' : 'read',
      optionRules: RETURNS_OPTIONS[query.returns],
      bind,
    };
  }
  return { arity, kind: query.kind === 'count' || query.kind === 'exists' ? 'read' : 'write', bind };
}

export function compileQuery(query: Query): Plan['bind'] {
  const { model } = query;
  switch (query.kind) {
    case 'find':
      return compileFind(query);
    case 'count':
    case 'exists': {
      const op = query.kind;
      const filter = compileFilter(model, query.where);
      return (args) => ({ op, model, filter: filter(args) });
    }
    case 'transaction': {
      const parts = query.parts.map(compileWrite);
      return (args) => ({ op: 'transaction', model, parts: parts.map((bind) => bind(args)) });
    }
    default:
      return compileWrite(query);
  }
}

function compileWrite(query: WriteQuery | BulkQuery): (args: Arguments) => Write | BulkCommand {
  switch (query.kind) {
    case 'insert':
      return compileInsert(query);
    case 'update':
      return compileUpdate(query);
    case 'delete':
      return compileDelete(query);
    case 'bulk': {
      const steps = query.steps.map(compileWrite);
      return (args) => ({
        op: 'bulk',
        model: query.model,
        ordered: true,
        named: true,
        writes: steps.map((bind) => bind(args) as Write),
      });
    }
  }
}

function compileDelete({ model, many, where }: DeleteQuery): (args: Arguments) => DeleteWrite {
  const op = many ? 'deleteMany' : 'deleteOne';
  const filter = compileFilter(model, where);
  return (args) => ({ op, model, filter: filter(args) });
}
