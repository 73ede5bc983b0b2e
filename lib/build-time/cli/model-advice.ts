import { isDeepStrictEqual } from 'node:util';
import type { CollationOptions } from 'mongodb';
import { DefinitionError } from '../../runtime/errors';
import type { Expression } from '../../runtime/grammar';
import type { IndexKind, Model } from '../../runtime/model';
import { indexesOf, type IndexPlan } from '../../runtime/plan';
import { adviseIndexes, equalityKeyOf, type IndexKey } from './index-advice';

export interface Advice {
  /** On stored names, for `createIndex`. */
  readonly key: Record<string, IndexKind>;
  /** On property names, for `@Document`. */
  readonly properties: Record<string, IndexKind>;
  /** The repository's, where the index serves the method only with it. */
  readonly collation?: CollationOptions;
  /** The model declares it, so it only needs `syncIndexes`. */
  readonly declared: boolean;
  /** The model declares these keys with this collation, which the call lacks. */
  readonly declaredCollation?: CollationOptions;
}

/** The indexes that would serve a statement within the model's scopes, and whether the model declares them. */
export function adviceFor(
  model: Model,
  where: Expression | undefined,
  sort: readonly IndexKey[],
  collation?: CollationOptions,
): Advice[] {
  const lead = model.tenant ? [equalityKeyOf(model.tenant)] : [];
  return adviseIndexes(where, sort, lead).map((keys) => adviceOf(model, keys, collation));
}

/** None where they have faults, which are among the findings. */
export function declaredIndexesOf(model: Model): readonly IndexPlan[] {
  try {
    return indexesOf(model);
  } catch (error) {
    if (error instanceof DefinitionError) return [];
    throw error;
  }
}

function adviceOf(model: Model, keys: readonly IndexKey[], ofCall: CollationOptions | undefined): Advice {
  const wanted = String(keys.map(({ path, kind }) => [path.stored, kind]));
  const starts = (key: ReadonlyMap<string, IndexKind>): boolean => String([...key].slice(0, keys.length)) === wanted;
  const collation = keys.some(({ needs }) => needs === 'same') && inFull(ofCall) ? ofCall : undefined;
  const collates = (other: CollationOptions | undefined): boolean =>
    keys.every(({ needs }) => !needs) || isDeepStrictEqual(inFull(other), inFull(collation));
  const alike = declaredIndexesOf(model).filter(
    ({ key, scope, coversModel }) => (coversModel || !scope) && starts(key),
  );
  const declared = alike.some(({ options }) => collates(options.collation));
  const mayCollate = !declared && !inFull(ofCall) && keys.every(({ needs }) => needs !== 'none');
  const declaredCollation = mayCollate ? alike[0]?.options.collation : undefined;
  // As the last key, the mark spares reading deleted documents, and the index still serves the calls that include them.
  const { softDelete } = model;
  const addsMark = softDelete && !declared && !keys.some(({ path }) => path.stored === softDelete.stored);
  const all = addsMark ? [...keys, equalityKeyOf(softDelete)] : keys;
  return {
    key: Object.fromEntries(all.map(({ path, kind }) => [path.stored, kind])),
    properties: Object.fromEntries(all.map(({ path, kind }) => [path.property, kind])),
    ...(collation && { collation }),
    declared,
    ...(declaredCollation && { declaredCollation }),
  };
}

/** With the defaults that every locale shares. The locale `simple` is no collation. */
function inFull(collation: CollationOptions | undefined): CollationOptions | undefined {
  if (!collation || collation.locale === 'simple') return undefined;
  return { strength: 3, caseLevel: false, numericOrdering: false, ...collation };
}
