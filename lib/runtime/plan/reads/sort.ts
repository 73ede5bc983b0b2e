import { textSearchesIn, type Expression, type SortKey } from '../../grammar';
import type { SortDocument } from '../command';

/**
 * A text search without a sort goes by relevance. A paged sort ends with `_id`, in the last key's direction so that one
 * index serves it both ways.
 */
export function sortDocument(
  keys: readonly SortKey[],
  where: Expression | undefined,
  paged: boolean,
): SortDocument | undefined {
  const sort = new Map<string, 1 | -1 | { $meta: 'textScore' }>(
    keys.map(({ path, direction }) => [path.stored, direction]),
  );
  if (sort.size === 0 && textSearchesIn(where) > 0) sort.set('relevance', { $meta: 'textScore' });
  if (paged && !sort.has('_id')) sort.set('_id', keys.at(-1)?.direction ?? 1);
  return sort.size > 0 ? sort : undefined;
}
