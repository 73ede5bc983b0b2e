import { ArgumentError, describeValue, rule, type OptionRules } from '../errors';
import { inlineProblem, nearProblem, upsertProblem } from '../grammar';
import type { Condition, Deleted, Expression, FindQuery, FindReturns, Moment, Query, Yield } from '../grammar';
import { pathOf, perModel, type Fields, type Model } from '../model';
import { aggregationPlan } from './aggregation/aggregation-plan';
import { aggregatePlan } from './reads/aggregate';
import { includePlan } from './relations/include-plan';
import { undeletingQuery } from './scopes/soft-delete';
import { bulkPlan, importPlan } from './writes/bulk-plans';
import { compilePlan, compileQuery, COUNT_OPTIONS } from './compile';
import { refuseIf } from './arguments/entries';
import { readFilter } from './arguments/filter-argument';
import { RETURNS_OPTIONS } from './reads/find';
import { readPatch } from './arguments/patch-argument';
import { TOUCH_OPTIONS, type Arguments, type Plan } from './plan';
import { compileSave } from './writes/save';
import { readSort, SORT_RULE } from './arguments/sort-argument';
import { readPaths, VIEW_OPTIONS } from './arguments/view-argument';

// The base class's methods turn their arguments into the query trees that names give, and compile those.

/** Stands for the `_id` of a model that does not map it. */
const UNMAPPED_ID = pathOf([
  { property: 'id', name: '_id', type: { kind: 'objectId' }, omitempty: false, inline: false, nullable: false },
]);

const WHOLE_FIND = {
  kind: 'find',
  projection: [],
  distinct: false,
  sort: [],
  top: undefined,
  skipArgument: undefined,
  limitArgument: undefined,
} as const;

const SHAPE_OPTIONS: OptionRules = { ...VIEW_OPTIONS, sort: SORT_RULE };
const WINDOW_OPTIONS: OptionRules = { ...SHAPE_OPTIONS, skip: rule.count, limit: rule.positiveInteger };
const UPDATE_OPTIONS: OptionRules = { ...TOUCH_OPTIONS, upsert: rule.boolean };

/** The plans of `MongoRepository`'s methods for a model. */
export const basePlansOf: (model: Model) => Record<BaseMethod, Plan> = perModel(buildBasePlans);

export type BaseMethod =
  | 'insert'
  | 'save'
  | 'findById'
  | 'getById'
  | 'findOne'
  | 'getExactlyOne'
  | 'find'
  | 'page'
  | 'scroll'
  | 'stream'
  | 'count'
  | 'exists'
  | 'valuesOf'
  | 'includeIn'
  | 'patch'
  | 'updateOne'
  | 'updateMany'
  | 'deleteById'
  | 'deleteOne'
  | 'deleteMany'
  | 'undeleteMany'
  | 'purgeMany'
  | 'updateAndGet'
  | 'getAndUpdate'
  | 'getAndDelete'
  | 'aggregate'
  | 'aggregation'
  | 'bulk'
  | 'importAll';

function buildBasePlans(model: Model): Record<BaseMethod, Plan> {
  const byId: Condition = {
    kind: 'condition',
    path: model.id ?? UNMAPPED_ID,
    operator: 'equal',
    ignoreCase: false,
    argument: 0,
  };

  const findById = (returns: FindReturns): Plan => ({
    arity: 1,
    kind: 'read',
    optionRules: VIEW_OPTIONS,
    bind: compileQuery({ ...WHOLE_FIND, model, returns, where: byId }),
  });

  const find = (returns: FindReturns, optionRules: OptionRules): Plan =>
    builtPerCall(
      returns === 'stream' ? 'stream' : 'read',
      1,
      { ...optionRules, ...RETURNS_OPTIONS[returns] },
      ([filter], options, args) => {
        const paged = returns === 'page' || returns === 'scroll';
        return {
          ...WHOLE_FIND,
          model,
          returns,
          where: readWhere(model, filter, args, paged ? 'count' : 'find'),
          // A page or a scroll reads the sort option itself, as it does for a derived method.
          sort: options.sort && !paged ? readSort(model, options.sort) : [],
          skipArgument: options.skip === undefined ? undefined : args.push(options.skip) - 1,
          limitArgument: options.limit === undefined ? undefined : args.push(options.limit) - 1,
        };
      },
    );

  const valuesOf = builtPerCall('read', 2, RETURNS_OPTIONS.many, ([path, filter], _options, args): FindQuery => {
    if (typeof path !== 'string') throw new ArgumentError(`a property path is a string, not ${describeValue(path)}.`);
    const projection = readPaths(model, 'path', [path]);
    refuseIf(projection.map(({ field }) => inlineProblem(field))[0]);
    const where = readWhere(model, filter, args, 'count');
    return { ...WHOLE_FIND, model, returns: 'many', distinct: true, projection, where };
  });

  const count = (kind: 'count' | 'exists'): Plan =>
    builtPerCall('read', 1, kind === 'count' ? COUNT_OPTIONS : undefined, ([filter], _options, args) => ({
      kind,
      model,
      where: readWhere(model, filter, args, kind === 'exists' ? 'find' : 'count'),
    }));

  const yieldOf = (moment: Moment | undefined, { sort }: Fields): Yield | undefined =>
    moment && { moment, projection: [], sort: sort ? readSort(model, sort) : [] };
  const matching = (filter: unknown, args: unknown[]): Expression | undefined =>
    readWhere(model, filter, args, 'write');

  const update = (many: boolean, readTarget: typeof matching, moment?: Moment): Plan =>
    builtPerCall('write', 2, { ...UPDATE_OPTIONS, ...(moment && SHAPE_OPTIONS) }, ([target, patch], options, args) => {
      const where = readTarget(target, args);
      const upsert = options.upsert === true;
      const changes = readPatch(model, patch, args);
      const onInsert = changes.filter(({ operator }) => operator === 'onInsert');
      if (upsert)
        refuseIf(
          upsertProblem(
            model,
            where,
            onInsert.some(({ path }) => path.stored === '_id'),
          ),
        );
      else if (onInsert.length > 0) throw new ArgumentError('Change.onInsert needs the option upsert: true.');
      const gives = yieldOf(moment, options);
      return { kind: 'update', model, many, upsert, where, changes, modelArgument: undefined, gives };
    });

  const remove = (many: boolean, moment?: Moment): Plan =>
    builtPerCall('write', 1, moment && SHAPE_OPTIONS, ([filter], options, args) => ({
      kind: 'delete',
      model,
      many,
      where: matching(filter, args),
      gives: yieldOf(moment, options),
    }));

  const save = compileSave(model, false);

  return {
    insert: compilePlan({ arity: 1, query: { kind: 'insert', model, accepts: 'either', argument: 0 } }),
    save: { arity: 1, kind: 'write', optionRules: TOUCH_OPTIONS, bind: (args, options) => save(args[0], options) },
    findById: findById('one'),
    getById: findById('required'),
    findOne: find('one', SHAPE_OPTIONS),
    getExactlyOne: find('exactlyOne', VIEW_OPTIONS),
    find: find('many', WINDOW_OPTIONS),
    page: find('page', SHAPE_OPTIONS),
    scroll: find('scroll', SHAPE_OPTIONS),
    stream: find('stream', WINDOW_OPTIONS),
    count: count('count'),
    exists: count('exists'),
    valuesOf,
    includeIn: includePlan(model),
    patch: update(false, (id, args) => ({ ...byId, argument: args.push(id) - 1 })),
    updateOne: update(false, matching),
    updateMany: update(true, matching),
    deleteById: compilePlan({ arity: 1, query: { kind: 'delete', model, many: false, where: byId } }),
    deleteOne: remove(false),
    deleteMany: remove(true),
    undeleteMany: builtPerCall('write', 1, TOUCH_OPTIONS, ([filter], { deleted }, args) => {
      if (deleted !== undefined)
        throw new ArgumentError('it sees only deleted documents, and takes no option deleted.');
      return undeletingQuery(model, matching(filter, args));
    }),
    purgeMany: builtPerCall('write', 1, undefined, ([filter], { deleted = 'include' }, args) => ({
      kind: 'delete',
      model,
      many: true,
      where: matching(filter, args),
      deleted: deleted as Deleted,
    })),
    updateAndGet: update(false, matching, 'after'),
    getAndUpdate: update(false, matching, 'before'),
    getAndDelete: remove(false, 'before'),
    aggregate: aggregatePlan(model),
    aggregation: aggregationPlan(model),
    bulk: bulkPlan(model, () => basePlansOf(model)),
    importAll: importPlan(model),
  };
}

/** A plan whose query depends on its arguments. `build` gathers that query's operands in `operands`. */
function builtPerCall(
  kind: Plan['kind'],
  arity: number,
  optionRules: OptionRules | undefined,
  build: (args: Arguments, options: Fields, operands: unknown[]) => Query,
): Plan {
  return {
    arity,
    kind,
    optionRules,
    bind(args, options) {
      const operands: unknown[] = [];
      return compileQuery(build(args, options, operands))(operands, options);
    },
  };
}

/** `use` is `find` only for a plain one, which may be in the order of distance. */
function readWhere(
  model: Model,
  filter: unknown,
  args: unknown[],
  use: 'find' | 'count' | 'write',
): Expression | undefined {
  const where = readFilter(model, filter, args, use === 'write' ? use : 'search');
  refuseIf(nearProblem(where, use === 'find'));
  return where;
}
