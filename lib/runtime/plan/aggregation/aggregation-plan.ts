import { orderedDocument } from '../../codec';
import { ArgumentError, describeValue, quote, rule } from '../../errors';
import { nearProblem, textSearchesIn } from '../../grammar';
import { isPlainObject, modelOf, OPEN_ROW, resolvePath } from '../../model';
import type { Class, FieldPath, Fields, Model } from '../../model';
import { entriesOf, refuseIf } from '../arguments/entries';
import { readFilter } from '../arguments/filter-argument';
import { FieldTotal } from '../arguments/operators';
import { readSort } from '../arguments/sort-argument';
import { readPaths, readReveal, REVEAL_OPTIONS } from '../arguments/view-argument';
import { compileExpression } from '../filters/filter';
import { asArgumentError, type Arguments, type Plan } from '../plan';
import { refuseUndefined } from '../reads/aggregate';
import { subqueriesOf } from '../relations/subquery';
import { withScope } from '../scopes/scope-pipeline';
import { RETURNS_OPTIONS } from '../reads/find';
import { hidingOf } from '../reads/shape';
import { group, type GroupTotal } from './group';
import { finish, rowsOf, select, unwind, withStages, type Rows } from './rows';

/** One call of the builder. */
export interface AggregationStep {
  readonly name: keyof typeof STEPS;
  readonly args: Arguments;
}

type Step = (rows: Rows, args: Arguments) => Rows;

const STEPS = {
  match(rows, [filter]): Rows {
    const args: unknown[] = [];
    const where = readFilter(rows.model, filter, args, 'search');
    refuseIf(nearProblem(where, false));
    if (textSearchesIn(where) > 0 && rows.stages.length > 0)
      throw new ArgumentError('$text must be in the first stage.');
    return where ? withStages(rows, { $match: compileExpression(where)(args) }) : rows;
  },
  sort(rows, [sort]): Rows {
    const keys = readSort(rows.model, sort).map(({ path, direction }) => [path.stored, direction] as const);
    return keys.length > 0 ? withStages(rows, { $sort: orderedDocument(keys) }) : rows;
  },
  skip: (rows, [count]): Rows => withStages(rows, { $skip: checked(count, rule.count) }),
  limit: (rows, [count]): Rows => withStages(rows, { $limit: checked(count, rule.positiveInteger) }),
  select(rows, [list]): Rows {
    const paths = readPaths(rows.model, 'select', list);
    if (paths.length === 0) throw new ArgumentError('it must list one or more property paths.');
    return select(rows, paths);
  },
  unwind: (rows, [path]): Rows => unwind(rows, pathIn(rows, path)),
  group(rows, [keys, totals = {}]): Rows {
    const named = entriesOf('the keys', keys).map(([name, path]) => ({ name, path: pathIn(rows, path) }));
    return group(
      rows,
      named,
      entriesOf('the totals', totals).map(([name, total]) => readTotal(rows, name, total)),
    );
  },
  raw(rows, [stage, as]): Rows {
    if (!isPlainObject(stage) || Object.keys(stage).length !== 1)
      throw new ArgumentError(`it takes one stage, such as { $sample: { size: 5 } }, not ${describeValue(stage)}.`);
    if ('$out' in stage || '$merge' in stage)
      throw new ArgumentError('aggregation() only reads. To write, use aggregate.');
    refuseUndefined(stage, 0);
    // What a raw stage makes of a hidden field cannot be followed, so only a stage that picks rows sees one.
    const hiding = hidingOf(rows.model, rows.named).stages;
    const onlyPicks = PICKING.some((name) => name in stage);
    const stages = [...rows.stages, ...(onlyPicks ? [stage, ...hiding] : [...hiding, stage])];
    const model = as === undefined ? OPEN_ROW : modelOf(as as Class);
    return rowsOf(model, stages, rows.named);
  },
} satisfies Record<string, Step>;

/** Each of these may have to be the first stage. */
const PICKING: readonly string[] = ['$geoNear', '$search', '$vectorSearch', '$match'];

function checked(
  value: unknown,
  [accepts, expected]: (typeof rule)['count'] | (typeof rule)['positiveInteger'],
): unknown {
  if (accepts(value)) return value;
  throw new ArgumentError(`it takes ${expected}.`);
}

function pathIn({ model }: Rows, path: unknown): FieldPath {
  if (typeof path !== 'string') throw new ArgumentError(`a property path is a string, not ${describeValue(path)}.`);
  if (path.startsWith('$') && !model.fieldsByProperty.has(path))
    throw new ArgumentError(`${quote(path)} is the server's spelling. Write the property's path, without "$".`);
  return resolvePath(model, path);
}

function readTotal(rows: Rows, name: string, total: unknown): GroupTotal {
  if (!(total instanceof FieldTotal))
    throw new ArgumentError(
      `${quote(name)} must be made by Total, as in Total.sum('price'), not ${describeValue(total)}.`,
    );
  const { kind, path } = total.total;
  return { name, kind, path: kind === 'count' ? undefined : pathIn(rows, path) };
}

/** The plan of `aggregation()`, whose argument is its steps. */
export function aggregationPlan(model: Model): Plan {
  return {
    arity: 1,
    kind: 'read',
    optionRules: { ...REVEAL_OPTIONS, ...RETURNS_OPTIONS.stream },
    bind([steps], options: Fields) {
      let rows = rowsOf(model, [], readReveal(model, options.reveal));
      for (const [index, { name, args }] of (steps as AggregationStep[]).entries()) {
        try {
          rows = (STEPS[name] as Step)(rows, args);
        } catch (error) {
          throw asArgumentError(`stage ${index + 1}, ${name}`, error);
        }
      }
      const { stages, read } = finish(rows);
      const pipeline = withScope(model, stages);
      const command = { op: 'aggregate', model, returns: 'many', pipeline, read, output: undefined } as const;
      const asking = { ...command, hasSubqueries: true };
      return subqueriesOf(asking).length > 0 ? asking : command;
    },
  };
}
