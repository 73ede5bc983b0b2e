import { isPlainObject, type Fields, type Model } from '../../runtime/model';
import { declaredIndexesOf } from './model-advice';

// Reads the server's reply to `explain`.

const PLAN_KEYS = ['stages', '$cursor', 'queryPlanner', 'winningPlan', 'queryPlan', 'inputStage', 'inputStages'];

/** The stages of a plan, on every shard. A time series or a view is read by a pipeline, which starts with a `$cursor`. */
export function stagesOf(node: unknown): Fields[] {
  if (Array.isArray(node)) return node.flatMap(stagesOf);
  if (!isPlainObject(node)) return [];
  if ('$sort' in node) return [{ stage: 'SORT' }];
  // The shards of a pipeline are listed by name.
  const shards = isPlainObject(node.shards) ? Object.values(node.shards) : node.shards;
  const children = stagesOf([shards, ...PLAN_KEYS.map((key) => node[key])]);
  return typeof node.stage === 'string' ? [node, ...children] : children;
}

/** The stages of each plan that lost. */
export function rejectedPlansOf(node: unknown): Fields[][] {
  if (Array.isArray(node)) return node.flatMap(rejectedPlansOf);
  if (!isPlainObject(node)) return [];
  return Object.entries(node).flatMap(([key, each]) =>
    key === 'rejectedPlans' && Array.isArray(each) ? each.map(stagesOf) : rejectedPlansOf(each),
  );
}

/** An index that is walked only for its order, as `_id` is for a page, spares no document. */
export function readsWholeIndex(stage: Fields): boolean {
  return stage.stage === 'IXSCAN' && !stage.isSparse && !stage.isPartial && boundedKeysOf(stage).length === 0;
}

/** Whether an index is searched by the model's scopes alone, and so gives all that the repository sees. */
export function readsWholeScope(stage: Fields, model: Model): boolean {
  if (stage.stage !== 'IXSCAN' || stage.isSparse) return false;
  // A unique index is partial for the sake of soft delete, which narrows nothing further.
  const isScopedUnique = declaredIndexesOf(model).some(
    ({ name, unscopedKey }) => name === stage.indexName && unscopedKey,
  );
  return (!stage.isPartial || isScopedUnique) && boundedKeysOf(stage).every((key) => isScopeKey(model, key));
}

export function isScopeKey({ tenant, softDelete }: Model, stored: string): boolean {
  return stored === tenant?.stored || stored === softDelete?.stored;
}

function boundedKeysOf({ indexBounds }: Fields): string[] {
  return Object.entries(indexBounds as Fields).flatMap(([key, bounds]) =>
    /^\[M(?:in|ax)Key, M(?:ax|in)Key\]$/.test(String(bounds)) ? [] : key,
  );
}
