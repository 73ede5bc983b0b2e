import { isDeepStrictEqual } from 'node:util';
import type { IndexDescriptionInfo } from 'mongodb';
import { quote } from '../../errors';
import { tagsIn, type IndexPlan, type IndexScope } from '../../plan';

// How the indexes of subclasses stand to those that the server has already.

function tagsOf(stored: IndexDescriptionInfo, { key }: IndexScope): readonly string[] | undefined {
  return tagsIn(stored.partialFilterExpression, key);
}

/** Whether an index's name belongs to one on the whole collection, or on other classes than its own. */
export function isNameTakenForOtherClasses(
  { name, scope }: IndexPlan,
  stored: readonly IndexDescriptionInfo[],
): boolean {
  return stored.some((each) => scope && each.name === name && String(tagsOf(each, scope)) !== String(scope.tags));
}

/** Whether the server has a subclass's index, or a relative's of the same name, on the whole collection. */
export function hasWideNamesake({ scope }: IndexPlan, stored: readonly IndexDescriptionInfo[]): boolean {
  return stored.some((each) => scope && each.name === scope.wideName && !tagsOf(each, scope));
}

/** Names each undeclared index that a subclass's index has replaced. `built` has the latter's names on the server. */
export function replacedWarnings(
  collection: string,
  built: ReadonlyMap<IndexPlan, string>,
  undeclared: readonly IndexDescriptionInfo[],
): string[] {
  return undeclared.flatMap((stored) => {
    const successors = [...built].filter(([index]) => replaces(index, stored));
    const scope = successors[0]?.[0].scope;
    if (!scope) return [];
    const classes = [...new Set(successors.map(([index]) => index.scope?.className))].join(' and ');
    const fault = tagsOf(stored, scope)
      ? `covers only some of the subclasses of ${classes}`
      : `covers the whole collection, though it is declared for ${classes} alone${harmOf(stored)}`;
    const names = [...new Set(successors.map(([, name]) => quote(name)))].join(' and ');
    const drop = `db.getCollection(${JSON.stringify(collection)}).dropIndex(${JSON.stringify(stored.name)})`;
    return (
      `The index ${quote(stored.name as string)} on ${quote(collection)} ${fault}. ` +
      `It is replaced by ${names}, so drop it in mongosh: ${drop}`
    );
  });
}

function replaces({ key, scope }: IndexPlan, stored: IndexDescriptionInfo): boolean {
  if (!scope || !isDeepStrictEqual(Object.fromEntries(key), { ...stored.key })) return false;
  const tags = tagsOf(stored, scope);
  // One that is neither unique nor expires does no harm, and under a name of its own it may serve other queries.
  if (!tags) return stored.name === scope.wideName || harmOf(stored) !== '';
  // One with further discriminators may come from a program that imports more subclasses than this one.
  const isFewer = tags.length < scope.tags.length && tags.every((tag) => scope.tags.includes(tag));
  return isFewer && tags.includes(scope.tag as string);
}

function harmOf({ expireAfterSeconds, unique }: IndexDescriptionInfo): string {
  if (expireAfterSeconds !== undefined) return ', so it deletes documents of other classes';
  return unique ? ', so it refuses documents of other classes' : '';
}

/** A subclass cannot outlive the TTL of a class above it, whose index covers it too. */
export function ttlWarnings(collection: string, indexes: readonly IndexPlan[]): string[] {
  const expiring = indexes.flatMap(({ scope, paths: [path], options: { expireAfterSeconds: seconds } }) =>
    path && seconds !== undefined ? { scope, path, seconds } : [],
  );
  return expiring.flatMap(({ scope, path, seconds }) => {
    const sooner = expiring.find(
      (other) =>
        other.path.stored === path.stored &&
        other.seconds < seconds &&
        scope?.tags.every((tag) => other.scope?.tags.includes(tag) ?? true),
    );
    if (!scope || !sooner) return [];
    return (
      `${scope.className}.${path.property} expires after ${seconds} seconds, but a TTL index on ${quote(collection)} ` +
      `for a class above it deletes after ${sooner.seconds}. Move that ttlSeconds to the subclasses that need it.`
    );
  });
}
