import {
  ArgumentError,
  checkOptions,
  describeValue,
  oneOf,
  quote,
  rule,
  suggest,
  type OptionRules,
} from '../../errors';
import { asksRelated, nearProblem, textSearchesIn, type Deleted, type View } from '../../grammar';
import { nestedModelOf, ownKeyOf, pathOf, pathsOverlap, resolvePath, splitAtRelation } from '../../model';
import type { FieldPath, Fields, Link, Model } from '../../model';
import { entriesOf, holdsProperties, refuseIf } from '../arguments/entries';
import { readFilter } from '../arguments/filter-argument';
import { readSort, SORT_RULE } from '../arguments/sort-argument';
import { readView, VIEW_OPTIONS } from '../arguments/view-argument';
import type { Load } from '../command';
import { compileFilter } from '../filters/filter';
import { asArgumentError } from '../plan';
import { compileShape } from '../reads/shape';
import { sortDocument } from '../reads/sort';

const DEEPEST_INCLUDE = 32;

const LOAD_OPTIONS: OptionRules = {
  ...VIEW_OPTIONS,
  filter: rule.object,
  sort: SORT_RULE,
  limit: rule.positiveInteger,
  required: rule.boolean,
  deleted: oneOf('include', 'only'),
};

/** What is asked of one relation, which several keys may name. */
interface Asked {
  readonly path: FieldPath;
  options: Fields;
  readonly nested: unknown[];
}

/** A load that is checked. Its scopes are bound at each call. */
export interface LoadPlan {
  readonly path: FieldPath;
  readonly bind: () => Load;
}

/** Reads several `include` objects as one. */
export function readInclude(model: Model, includes: readonly unknown[], depth = 0): LoadPlan[] {
  if (depth > DEEPEST_INCLUDE) throw new ArgumentError(`an include may be nested ${DEEPEST_INCLUDE} deep at most.`);
  const byPath = new Map<string, Asked>();
  for (const [key, value] of includes.flatMap((each) => entriesOf('an include', each))) {
    const { relation, rest } = relationAt(model, key);
    if (value === undefined || value === false) continue;
    if (value !== true && !holdsProperties(value))
      throw new ArgumentError(
        `the include of ${quote(key)} must be true or an object of options, not ${describeValue(value)}.`,
      );
    const asked = byPath.get(relation.property) ?? { path: relation, options: {}, nested: [] };
    byPath.set(relation.property, asked);
    if (rest.length > 0) asked.nested.push({ [pathOf(rest).property]: value });
    else if (value !== true) {
      checkOptions(`the include of ${quote(key)}`, value, LOAD_OPTIONS, ArgumentError);
      asked.options = value;
      if (value.include !== undefined) asked.nested.push(value.include);
    }
  }
  return [...byPath.values()].map((asked) => {
    try {
      return readLoad(asked, depth);
    } catch (error) {
      throw asArgumentError(`the include of ${quote(asked.path.property)}`, error);
    }
  });
}

function relationAt(model: Model, key: string): NonNullable<ReturnType<typeof splitAtRelation>> {
  const path = resolvePath(model, key, [], true);
  const parts = splitAtRelation(path);
  if (parts && path.field.link) return parts;
  const parent = path.steps.at(-2);
  const known = [...((parent ? nestedModelOf(parent.type) : model)?.relations.keys() ?? [])];
  const hint = known.length > 0 ? suggest(path.field.property, known) : 'Declare a property with @Relation.';
  throw new ArgumentError(`${quote(key)} is a stored field, and include takes relations. ${hint}`);
}

function readLoad({ path, options, nested }: Asked, depth: number): LoadPlan {
  const link = path.field.link as Link;
  const { target, isList, side } = link;
  const given = options as { filter?: unknown; sort?: unknown; limit?: number; required?: boolean; deleted?: Deleted };
  if (!isList && (given.limit !== undefined || (given.sort !== undefined && side === 'by')))
    throw new ArgumentError(`it is one document, and takes no ${given.limit === undefined ? 'sort' : 'limit'}.`);
  const isNarrowed = given.filter !== undefined || given.limit !== undefined || given.deleted === 'only';
  if (given.deleted === 'only' && !target.softDelete)
    throw new ArgumentError(`${target.name} has no softDelete field.`);
  if (given.required && isList && (side === 'from' || isNarrowed))
    throw new ArgumentError('required needs every document of a list of ids, without a filter or a limit.');

  const args: unknown[] = [];
  const where = given.filter === undefined ? undefined : readFilter(target, given.filter, args, 'search');
  if (textSearchesIn(where) > 0) throw new ArgumentError('its filter cannot search $text.');
  refuseIf(nearProblem(where, false));
  const sort = sortDocument(given.sort === undefined ? [] : readSort(target, given.sort), undefined, false);
  const loads = readInclude(target, nested, depth + 1);
  const view = withKeys(withKeysOf(readView(target, { projection: [] }, options), loads), [link.targetKey]);
  const filter = compileFilter(target, where, { deleted: given.deleted ?? 'exclude' });
  const fixed = {
    path,
    link,
    required: given.required ?? (link.required && !isNarrowed),
    hasSubqueries: asksRelated(where),
    shape: compileShape(target, view),
    sort,
    limit: given.limit ?? (!isList && sort ? 1 : undefined),
  };
  const bind = (): Load => {
    try {
      return { ...fixed, filter: filter(args), loads: loads.map((each) => each.bind()) };
    } catch (error) {
      throw asArgumentError(`the include of ${quote(path.property)}`, error);
    }
  };
  return { path, bind };
}

/** A view that has the ids which these loads go by. */
export function withKeysOf<Given extends View>(view: Given, loads: readonly LoadPlan[]): Given {
  return withKeys(
    view,
    loads.map(({ path }) => ownKeyOf(path)),
  );
}

function withKeys<Given extends View>(view: Given, keys: readonly FieldPath[]): Given {
  const lost = keys.find(({ stored }) => view.omit?.some((path) => pathsOverlap(path.stored, stored)));
  if (lost) throw new ArgumentError(`${quote(lost.property)} cannot be omitted, because a relation is loaded by it.`);
  const unseen = keys.find(({ steps }) =>
    steps.some(({ hidden }, at) => hidden && !isNamed(view, pathOf(steps.slice(0, at + 1)))),
  );
  if (unseen)
    throw new ArgumentError(
      `${quote(unseen.property)} lies in a hidden field, and a relation is loaded by it. Reveal that.`,
    );
  return view.projection.length > 0 ? { ...view, projection: [...view.projection, ...keys] } : view;
}

function isNamed({ projection, reveal = [] }: View, hidden: FieldPath): boolean {
  return [...projection, ...reveal].some(({ property }) => `${property}.`.startsWith(`${hidden.property}.`));
}
