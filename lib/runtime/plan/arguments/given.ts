import { isPlainObject, put, type Fields } from '../../model';
import { entriesOf } from './entries';

/** A key, and not an entry of a WeakSet, so that a spread copy has it too. */
const EMPTIED = Symbol('emptied by given');
const JUNCTIONS: readonly string[] = ['$and', '$or', '$nor'];
const DEEPEST_JUNCTION = 64;

type Optional<F> = {
  [Key in keyof F]?: (Key extends '$and' | '$or' | '$nor' ? readonly Optional<F>[] : F[Key]) | undefined;
};
type Defined<G> = {
  [Key in keyof G]?: Key extends '$and' | '$or' | '$nor'
    ? Defined<NonNullable<G[Key]>[number & keyof NonNullable<G[Key]>]>[]
    : Exclude<G[Key], undefined>;
};

/**
 * A filter without the conditions that are undefined, which are otherwise an error. Inside `$and`, `$or` and `$nor` it
 * drops them too, and the branches that have none left. A write refuses a filter that has no condition left.
 *
 * @example
 * `posts.find(given({ state: query.state, tags: query.tag && Is.containing(query.tag) }))`
 */
export function given<Wanted = never, Given extends object = object>(
  filter: [Wanted] extends [never] ? Given : NoInfer<Optional<NonNullable<Wanted>>>,
): [Wanted] extends [never] ? Defined<Given> : Wanted;
export function given(filter: unknown): Fields {
  return withoutUndefined(filter, 0);
}

function withoutUndefined(filter: unknown, depth: number): Fields {
  const kept: Fields = {};
  for (const [key, value] of entriesOf('the filter of given', filter)) {
    // An empty list, or an empty branch that was written so, is left for the call to refuse.
    if (JUNCTIONS.includes(key) && Array.isArray(value) && value.length > 0 && depth < DEEPEST_JUNCTION) {
      const branches = value.map((each) => (isBlank(each) ? each : withoutUndefined(each, depth + 1)));
      const rest = branches.filter((each) => !isEmptied(each));
      if (rest.length > 0) kept[key] = rest;
    } else if (value !== undefined) put(kept, key, value);
  }
  return Object.keys(kept).length > 0 ? kept : { [EMPTIED]: undefined };
}

function isBlank(branch: unknown): boolean {
  return isPlainObject(branch) && Object.keys(branch).length === 0;
}

/** Whether `given` has left a filter without conditions. */
export function isEmptied(filter: unknown): boolean {
  return isBlank(filter) && EMPTIED in (filter as object);
}
