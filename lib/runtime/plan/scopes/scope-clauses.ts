import { requiredConditionsOf, type Deleted, type Expression } from '../../grammar';
import { variantsOf, type FieldPath, type Fields, type Model } from '../../model';
import type { Clause } from '../filters/clause';
import { PATTERNS } from '../filters/patterns';
import { deletedOfCall, isCallCollated, tenantOf, tenantOfWritten } from './call-scope';

/** How a filter is used. */
export interface Use {
  /** True in an upsert, whose equalities become the new document's values. */
  readonly seeds?: boolean | undefined;
  /** Default: what the call's option says. */
  readonly deleted?: Deleted | undefined;
}

/** What every filter on a model has: its class, its tenant and its soft delete. A clause that binds undefined is left out. */
export function scopeClausesOf(model: Model, where: Expression | undefined, use: Use): Clause[] {
  const clauses: Clause[] = [];
  if (model.isVariant && model.family)
    clauses.push({ key: model.family.key, bind: () => ({ $in: [...variantsOf(model).keys()] }) });
  if (model.tenant) clauses.push(tenantClause(model, model.tenant, where, use));
  if (model.softDelete) clauses.push(softDeleteClause(model.softDelete, use));
  return clauses;
}

/** The stored keys of those clauses. */
export function scopeKeysOf({ isVariant, family, tenant, softDelete }: Model): string[] {
  return [isVariant ? family?.key : undefined, tenant?.stored, softDelete?.stored].filter((key) => key !== undefined);
}

function tenantClause(model: Model, path: FieldPath, where: Expression | undefined, { seeds }: Use): Clause {
  const key = path.stored;
  if (!seeds) return { key, bind: () => tenantTest(tenantOf(model, path)?.stored) };
  // The server refuses an upsert that has one key twice, so the filter's own equality is checked and stands for ours.
  const own = requiredConditionsOf(where).find(
    (each) => each.path.stored === key && each.operator === 'equal' && !each.ignoreCase,
  );
  return {
    key,
    bind: (args) => tenantTest(tenantOfWritten(model, path, own && args[own.argument]).stored, own !== undefined),
  };
}

/** A collation may hold two tenants' names equal, and does not apply to a pattern. */
export function tenantTest(stored: unknown, isMatchedAlready = false): unknown {
  const $eq = isMatchedAlready ? undefined : stored;
  if (typeof stored !== 'string' || !isCallCollated()) return $eq;
  return { ...($eq !== undefined && { $eq }), $regex: PATTERNS.whole(stored, '').source };
}

/** The test of a document that is not deleted, in a form that a partial index takes and an upsert copies nothing from. */
export function liveTest({ field }: FieldPath): Fields {
  return field.type.kind === 'boolean' ? { $in: [false, null] } : { $lte: null };
}

function softDeleteClause(path: FieldPath, { seeds, deleted }: Use): Clause {
  const isPlainNull = !seeds && path.field.type.kind !== 'boolean';
  const bind = (): unknown => {
    const seen = deleted ?? deletedOfCall();
    if (seen === 'exclude') return isPlainNull ? null : liveTest(path);
    return seen === 'only' ? { $nin: [false, null] } : undefined;
  };
  return { key: path.stored, bind };
}
