import { ArgumentError, rule, type OptionRules } from '../errors';
import { nearProblem, tupleProblem, upsertProblem } from '../grammar';
import type { Condition, Expression, FindQuery, Query, Returns } from '../grammar';
import { pathOf, perModel, resolvePath, type FieldPath, type Fields, type Model } from '../model';
import { aggregatePlan } from './reads/aggregate';
import { bulkPlan, importPlan } from './writes/bulk-plans';
import { compilePlan, compileQuery } from './compile';
import { readFilter, refuseIf } from './arguments/filter-argument';
import { RETURNS_OPTIONS } from './reads/find';
import { readPatch } from './arguments/patch-argument';
import type { Arguments, Plan } from './plan';
import { compileSave } from './writes/save';
import { readSort } from './arguments/sort-argument';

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

const SHAPE_OPTIONS: OptionRules = { sort: rule.object, select: rule.array };
const WINDOW_OPTIONS: OptionRules = { ...SHAPE_OPTIONS, skip: rule.count, limit: rule.positiveInteger };
const UPSERT_OPTIONS: OptionRules = { upsert: rule.boolean };

/** The plans of `MongoRepository`'s methods for a model. */
export const basePlansOf: (model: Model) => Record<BaseMethod, Plan> = perModel(buildBasePlans);

export type BaseMethod =
  | 'insert'
  | 'save'
  | 'findById'
  | 'getById'
  | 'findOne'
  | 'find'
  | 'page'
  | 'scroll'
  | 'stream'
  | 'count'
  | 'exists'
  | 'patch'
  | 'updateOne'
  | 'updateMany'
  | 'deleteById'
  | 'deleteOne'
  | 'deleteMany'
  | 'aggregate'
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

  const findById = (returns: Returns): Plan => {
    const query: FindQuery = { ...WHOLE_FIND, model, returns, where: byId };
    const whole = compileQuery(query);
    const bind: Plan['bind'] = (args, options) =>
      (options.select ? compileQuery({ ...query, projection: readSelect(model, options.select) }) : whole)(
        args,
        options,
      );
    return { arity: 1, kind: 'read', optionRules: { select: rule.array }, bind };
  };

  const find = (returns: Returns, optionRules: OptionRules): Plan =>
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
          where: readWhere(model, filter, args, !paged),
          projection: options.select ? readSelect(model, options.select) : [],
          // A page or a scroll reads the sort option itself, as it does for a derived method.
          sort: options.sort && !paged ? readSort(model, options.sort) : [],
          skipArgument: options.skip === undefined ? undefined : args.push(options.skip) - 1,
          limitArgument: options.limit === undefined ? undefined : args.push(options.limit) - 1,
        };
      },
    );

  const count = (kind: 'count' | 'exists'): Plan =>
    builtPerCall('read', 1, undefined, ([filter], _options, args) => ({
      kind,
      model,
      where: readWhere(model, filter, args, kind === 'exists'),
    }));

  const update = (many: boolean, readTarget: (target: unknown, args: unknown[]) => Expression | undefined): Plan =>
    builtPerCall('write', 2, UPSERT_OPTIONS, ([target, patch], options, args) => {
      const where = readTarget(target, args);
      const upsert = options.upsert === true;
      if (upsert) refuseIf(upsertProblem(model, where));
      return {
        kind: 'update',
        model,
        many,
        upsert,
        where,
        changes: readPatch(model, patch, args),
        modelArgument: undefined,
      };
    });
  const matching = (filter: unknown, args: unknown[]): Expression | undefined => readWhere(model, filter, args, false);

  const remove = (many: boolean): Plan =>
    builtPerCall('write', 1, undefined, ([filter], _options, args) => ({
      kind: 'delete',
      model,
      many,
      where: matching(filter, args),
    }));

  const save = compileSave(model, false);

  return {
    insert: compilePlan({ arity: 1, query: { kind: 'insert', model, accepts: 'either', argument: 0 } }),
    save: { arity: 1, kind: 'write', bind: (args) => save(args[0]) },
    findById: findById('one'),
    getById: findById('required'),
    findOne: find('one', SHAPE_OPTIONS),
    find: find('many', WINDOW_OPTIONS),
    page: find('page', SHAPE_OPTIONS),
    scroll: find('scroll', SHAPE_OPTIONS),
    stream: find('stream', WINDOW_OPTIONS),
    count: count('count'),
    exists: count('exists'),
    patch: update(false, (id, args) => ({ ...byId, argument: args.push(id) - 1 })),
    updateOne: update(false, matching),
    updateMany: update(true, matching),
    deleteById: compilePlan({ arity: 1, query: { kind: 'delete', model, many: false, where: byId } }),
    deleteOne: remove(false),
    deleteMany: remove(true),
    aggregate: aggregatePlan(model),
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

function readWhere(model: Model, filter: unknown, args: unknown[], isPlainFind: boolean): Expression | undefined {
  const where = readFilter(model, filter, args);
  refuseIf(nearProblem(where, isPlainFind));
  return where;
}

function readSelect(model: Model, select: unknown): FieldPath[] {
  const keys = Array.from(select as unknown[]);
  if (keys.length === 0 || !keys.every((key) => typeof key === 'string')) {
    throw new ArgumentError('the option select must list one or more property paths.');
  }
  const paths = keys.map((key) => resolvePath(model, key));
  refuseIf(paths.map(tupleProblem).find(Boolean));
  return paths;
}
