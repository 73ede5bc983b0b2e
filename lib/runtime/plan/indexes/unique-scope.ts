import type { Fields, Model } from '../../model';
import { liveTest } from '../scopes/scope-clauses';
import { sparseAsPartial, type IndexPlan } from './index-plan';

/** A unique index as it holds for each tenant, and for the documents that are not deleted. */
export function withinScopes(index: IndexPlan, { tenant, softDelete }: Model): IndexPlan[] {
  const addsTenant = tenant !== undefined && !index.key.has(tenant.stored);
  if (!index.options.unique || !(addsTenant || softDelete)) return [index];
  const { expireAfterSeconds, partialFilterExpression: given, ...options } = sparseAsPartial(index);
  const filter = softDelete ? withLive(given, softDelete.stored, liveTest(softDelete)) : given;
  const name = [...(addsTenant ? [tenant.stored, 1] : []), index.name, ...(softDelete ? ['live'] : [])].join('_');
  const scoped: IndexPlan = {
    ...index,
    name: index.isNamed ? index.name : name,
    key: addsTenant ? new Map([[tenant.stored, 1], ...index.key]) : index.key,
    options: { ...options, ...(filter && { partialFilterExpression: filter }) },
    unscopedKey: index.key,
  };
  if (expireAfterSeconds === undefined) return [scoped];
  // A TTL needs an index of one key, and is for deleted documents too.
  const ttl = { expireAfterSeconds, ...(given && { partialFilterExpression: given }) };
  return [scoped, { ...index, name: `${index.name}_ttl`, options: ttl }];
}

function withLive(filter: Fields | undefined, key: string, test: unknown): Fields {
  return filter && Object.hasOwn(filter, key) ? { $and: [filter, { [key]: test }] } : { ...filter, [key]: test };
}
