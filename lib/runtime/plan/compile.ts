import { rule, type OptionRules } from '../errors';
import { asksRelated } from '../grammar';
import type { BulkQuery, DeleteQuery, ParsedMethod, Query, WriteQuery } from '../grammar';
import type { Fields } from '../model';
import { compileTotal } from './aggregation/total-plan';
import { DOCUMENT_OPTIONS } from './arguments/view-argument';
import type { BulkCommand, DeleteWrite, UpdateWrite, Write } from './command';
import { compileFilter } from './filters/filter';
import { compileFind, RETURNS_OPTIONS } from './reads/find';
import { compileInsert } from './writes/insert';
import { TOUCH_OPTIONS, type Arguments, type Plan } from './plan';
import { markingQuery } from './scopes/soft-delete';
import { compileGiving } from './writes/giving';
import { compileUpdate } from './writes/update';

export const COUNT_OPTIONS: OptionRules = { limit: rule.positiveInteger, estimated: rule.boolean };

/** Compiles a parsed method into its plan. */
export function compilePlan({ query, arity }: ParsedMethod): Plan {
  const isRead = ['find', 'count', 'exists', 'total'].includes(query.kind);
  const kind = query.kind === 'find' && query.returns === 'stream' ? 'stream' : isRead ? 'read' : 'write';
  return { arity, kind, optionRules: optionRulesOf(query), bind: compileQuery(query) };
}

function optionRulesOf(query: Query): OptionRules | undefined {
  switch (query.kind) {
    case 'find':
      return { ...(!query.distinct && DOCUMENT_OPTIONS), ...RETURNS_OPTIONS[query.returns] };
    case 'count':
      return COUNT_OPTIONS;
    case 'update':
      return { ...TOUCH_OPTIONS, ...(query.gives && DOCUMENT_OPTIONS) };
    case 'delete':
      return query.gives && DOCUMENT_OPTIONS;
    case 'bulk':
    case 'transaction':
      return TOUCH_OPTIONS;
    default:
      return undefined;
  }
}

export function compileQuery(query: Query): Plan['bind'] {
  const bind = compileStatement(query);
  if (!('where' in query && asksRelated(query.where))) return bind;
  return (args, options) => ({ ...bind(args, options), hasSubqueries: true });
}

function compileStatement(query: Query): Plan['bind'] {
  const { model } = query;
  switch (query.kind) {
    case 'find':
      return compileFind(query);
    case 'total':
      return compileTotal(query);
    case 'count':
    case 'exists': {
      const op = query.kind;
      const bindFilter = compileFilter(model, query.where);
      return (args, { limit, estimated }) => {
        const filter = bindFilter(args);
        const mayEstimate = estimated === true && Object.keys(filter).length === 0;
        return { op, model, filter, limit: limit as number | undefined, mayEstimate };
      };
    }
    case 'transaction': {
      const parts = query.parts.map(compileWrite);
      return (args, options) => ({ op: 'transaction', model, parts: parts.map((bind) => bind(args, options)) });
    }
    default:
      return compileWrite(query);
  }
}

function compileWrite(query: WriteQuery | BulkQuery): (args: Arguments, options: Fields) => Write | BulkCommand {
  switch (query.kind) {
    case 'insert':
      return compileInsert(query);
    case 'update':
      return compileGiving(query, compileUpdate(query));
    case 'delete':
      return compileGiving(query, compileDelete(query));
    case 'bulk': {
      const steps = query.steps.map(compileWrite);
      return (args, options) => ({
        op: 'bulk',
        model: query.model,
        ordered: true,
        named: true,
        writes: steps.map((bind) => bind(args, options) as Write),
      });
    }
  }
}

function compileDelete(query: DeleteQuery): (args: Arguments, options: Fields) => DeleteWrite | UpdateWrite {
  const { model, many, where, deleted } = query;
  if (model.softDelete && !deleted) {
    const mark = compileUpdate(markingQuery(query, model.softDelete));
    return (args, options) => ({ ...mark(args, options), marks: true });
  }
  const op = many ? 'deleteMany' : 'deleteOne';
  const filter = compileFilter(model, where, { deleted });
  return (args) => ({ op, model, filter: filter(args) });
}
