import { ArgumentError } from '../../errors';
import { requiredConditionsOf, type Condition, type Deleted, type Expression } from '../../grammar';
import { variantsOf, type FieldPath, type Fields, type Model } from '../../model';
import type { Clause } from '../filters/clause';
import { PATTERNS } from '../filters/patterns';
import type { Arguments } from '../plan';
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
  if (model.softDelete) clauses.push(softDeleteClause(model, model.softDelete, where, use));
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

function softDeleteClause(
  model: Model,
  path: FieldPath,
  where: Expression | undefined,
  { seeds, deleted }: Use,
): Clause {
  const isPlainNull = !seeds && path.field.type.kind !== 'boolean';
  const onMark = deleted ? [] : conditionsOnMark(model, where);
  const bind = (args: Arguments): unknown => {
    const seen = deleted ?? deletedOfCall();
    if (seen !== 'exclude') return seen === 'only' ? { $nin: [false, null] } : undefined;
    if (onMark.some(({ operator, argument }) => operator !== 'equal' || args[argument] !== false)) {
      throw new ArgumentError(
        `the condition on ${path.property} holds only for deleted documents, which this call skips. Give the option deleted: 'include'.`,
      );
    }
    return isPlainNull ? null : liveTest(path);
  };
  return { key: path.stored, bind };
}

/** The required conditions that no live document meets, unless an equality is given false. */
export function conditionsOnMark({ softDelete }: Model, where: Expression | undefined): Condition[] {
  // A live document may have a boolean's false, which is not null.
  const asks =
    softDelete?.field.type.kind === 'boolean' ? /^(?:equal|true)$/ : /^(?:equal|notNull|between|lessThan|greaterThan)/;
  return requiredConditionsOf(where).filter(
    ({ path, operator }) => path.stored === softDelete?.stored && asks.test(operator),
  );
}
