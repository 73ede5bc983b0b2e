import { finishing, groupKeyReader, modelReader, selectionOf, type Reader } from '../../codec';
import type { FindQuery } from '../../grammar';
import { hiddenPathsOf, isList, nestedModelOf, pathOf, type FieldPath, type Fields } from '../../model';
import type { AggregateCommand, CursorReturns } from '../command';
import { compileFilter } from '../filters/filter';
import type { WindowBinder } from '../plan';
import { outermost } from './projection';
import { hidingOf } from './shape';

interface Grouping {
  /** The stages between the filter and the window. */
  readonly group: readonly Fields[];
  /** The stages after the window. */
  readonly shape: readonly Fields[];
  readonly read: Reader;
}

/** An aggregation rather than the `distinct` command, which cannot sort, page, stream or combine fields. */
export function compileDistinct(query: FindQuery, returns: CursorReturns): WindowBinder<AggregateCommand> {
  const { model } = query;
  const filter = compileFilter(model, query.where);
  const { group, shape, read } = query.projection.length === 1 ? valuesOf(query) : combinationsOf(query);
  const reachesHidden = hiddenPathsOf(model).some(({ stored }) =>
    query.projection.some((path) => stored.startsWith(`${path.stored}.`)),
  );
  const hiding = reachesHidden ? hidingOf(model, query.projection).stages : [];
  return (args, $skip, $limit) => {
    const window = [...($skip ? [{ $skip }] : []), ...($limit ? [{ $limit }] : [])];
    const pipeline = [{ $match: filter(args) }, ...hiding, ...group, ...window, ...shape];
    return { op: 'aggregate', model, returns, pipeline, read, output: undefined };
  };
}

function valuesOf({ model, projection, sort }: FindQuery): Grouping {
  const path = projection[0] as FieldPath;
  const { steps, stored, field } = path;
  const unwinds = steps.flatMap((step, index) =>
    isList(step.type) ? { $unwind: `$${pathOf(steps.slice(0, index + 1)).stored}` } : [],
  );
  const nested = nestedModelOf(field.type);
  const withhold = nested && !steps.some(({ hidden }) => hidden) ? hidingOf(nested, []).withhold : undefined;
  const read = finishing(groupKeyReader(model, path) as Reader<object>, withhold);
  const present = { $match: { _id: { $ne: null } } };
  const order = { $sort: { _id: sort[0]?.direction ?? 1 } };
  return { group: [...unwinds, { $group: { _id: `$${stored}` } }, present, order], shape: [], read };
}

function combinationsOf({ model, projection, sort }: FindQuery): Grouping {
  const paths = [...new Set(projection.map((path) => path.stored))];
  const groupKeyOf = (stored: string): string => `f${paths.indexOf(stored)}`;
  const key = Object.fromEntries(paths.map((path) => [groupKeyOf(path), { $ifNull: [`$${path}`, null] }]));
  const order = Object.fromEntries(sort.map(({ path, direction }) => [`_id.${groupKeyOf(path.stored)}`, direction]));
  const fields = Object.fromEntries(outermost(paths).map((path) => [path, `$_id.${groupKeyOf(path)}`]));
  const selection = selectionOf(projection);
  const { withhold } = hidingOf(model, projection);
  return {
    group: [{ $group: { _id: key } }, { $sort: { ...order, _id: 1 } }],
    shape: [{ $project: paths.some((path) => /^_id(\.|$)/.test(path)) ? fields : { _id: 0, ...fields } }],
    read: finishing(modelReader(model, selection), withhold),
  };
}
