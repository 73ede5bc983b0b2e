import type { Fields } from '../../model';

// Pieces of the pipelines that updates are sent as.

export function hasType(expression: unknown, type: string): Fields {
  return { $eq: [{ $type: expression }, type] };
}

/** The stage that makes an upserted document `inserted`. It is known by having only `seedKeys`, which its filter gave. */
export function whenInserted(seedKeys: readonly string[], inserted: unknown): Fields {
  const storedKeys = { $map: { input: { $objectToArray: '$$ROOT' }, in: '$$this.k' } };
  return { $replaceWith: { $cond: [{ $setIsSubset: [storedKeys, { $literal: seedKeys }] }, inserted, '$$ROOT'] } };
}
