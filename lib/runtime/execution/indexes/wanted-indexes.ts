import type { IndexDescriptionInfo, MongoClient } from 'mongodb';
import { quote } from '../../errors';
import type { Model } from '../../model';
import { indexesOf, sparseAsPartial, type IndexPlan } from '../../plan';
import { isNameTakenForOtherClasses, replacedWarnings } from './subclass-indexes';

// What creating the declared indexes and comparing them share.

/** The client's own settings could turn the replies' names and error codes into BSON objects or bytes. */
export const PLAIN_REPLIES = { promoteValues: true, promoteLongs: true, useBigInt64: false, raw: false };

/** The indexes of a model, in the form that this client needs. */
export function wantedIndexesOf(model: Model, client: MongoClient): readonly IndexPlan[] {
  return client.options.serverApi?.strict === true ? indexesOf(model).flatMap(forStrictApi) : indexesOf(model);
}

/** Under the strict Stable API, no query uses a sparse index. A partial one is used. */
function forStrictApi(index: IndexPlan): IndexPlan[] {
  if (!index.options.sparse) return [index];
  const partial = { ...index, name: `${index.name}_exists`, options: sparseAsPartial(index) };
  if (!index.paths.some((path) => path.viaArray)) return [partial];
  // It would take the elements that lack the field for duplicates, so here it only serves the queries.
  return [index, { ...partial, options: { partialFilterExpression: partial.options.partialFilterExpression } }];
}

/** The name to build an index under, beside those that the server has. */
export function nameAmong(stored: readonly IndexDescriptionInfo[], index: IndexPlan): string {
  return index.scope && isNameTakenForOtherClasses(index, stored) ? index.scope.fullName : index.name;
}

/** `built` has the names on the server of the declared indexes that are there. */
export function undeclaredAmong(
  stored: readonly IndexDescriptionInfo[],
  built: ReadonlyMap<IndexPlan, string>,
): IndexDescriptionInfo[] {
  const declared = new Set(built.values());
  return stored.filter(({ name }) => name !== '_id_' && !declared.has(name as string));
}

/** Names each stored index that a built one has replaced, and that should be dropped. */
export function leftoverWarnings(
  collection: string,
  indexes: readonly IndexPlan[],
  built: ReadonlyMap<IndexPlan, string>,
  stored: readonly IndexDescriptionInfo[],
): string[] {
  // A collection-wide index that failed is still wanted, whatever stands in its place.
  const unwanted = undeclaredAmong(stored, built).filter(
    ({ name }) => !indexes.some((index) => !index.scope && index.name === name),
  );
  return [...replacedWarnings(collection, built, unwanted), ...unscopedWarnings(collection, built, unwanted)];
}

/** Names each unique index that still holds across tenants, or for deleted documents, beside the one that replaces it. */
function unscopedWarnings(
  collection: string,
  built: ReadonlyMap<IndexPlan, string>,
  undeclared: readonly IndexDescriptionInfo[],
): string[] {
  return undeclared.flatMap(({ name, key, unique }) => {
    const keys = String(Object.entries(key));
    const [, successor] =
      [...built].find(([{ unscopedKey }]) => unscopedKey && String([...unscopedKey]) === keys) ?? [];
    if (!unique || successor === undefined) return [];
    return (
      `The unique index ${quote(name as string)} on ${quote(collection)} does not keep to the model's scopes, so it may ` +
      `refuse a value of another tenant or of a deleted document. It is replaced by ${quote(successor)}, so drop it in ` +
      `mongosh: db.getCollection(${JSON.stringify(collection)}).dropIndex(${JSON.stringify(name)})`
    );
  });
}
