import { idKeysOf, valueKey } from '../cache';
import type { UniqueIndex } from '../execution';
import { isPlainObject, own, type Fields } from '../model';
import type { Write } from '../plan';

// Two batches on the wire are applied in any order. That may not decide which of two inputs is stored.

/** For each unique index, the keys that a batch takes in it. Undefined when they cannot be compared. */
export type Claims = readonly ReadonlySet<string>[] | undefined;

export function claimsOf(writes: readonly Write[], indexes: readonly UniqueIndex[]): Claims {
  const claims: Set<string>[] = [];
  for (const index of indexes) {
    const keys = new Set<string>();
    const isById = index.paths.includes('_id');
    for (const write of writes) {
      if (isById && write.op === 'insertOne' && write.isIdGenerated) continue;
      const key = keyOf(write, index);
      if (key === undefined) return undefined;
      keys.add(key);
    }
    claims.push(keys);
  }
  return claims;
}

export function areRivals(earlier: Claims, later: Claims): boolean {
  return !earlier || !later || later.some((keys, at) => [...keys].some((key) => earlier[at]?.has(key)));
}

function keyOf(write: Write, { paths, isCollated }: UniqueIndex): string | undefined {
  let key = '';
  for (const path of paths) {
    // A save also gives up the values that its document had, and only its id is known not to change.
    const part =
      write.op === 'insertOne' ? keyAt(write.document, path) : path === '_id' ? idKeysOf(write)?.[0] : undefined;
    if (part === undefined || (isCollated && part.startsWith('s'))) return undefined;
    key += part;
  }
  return key;
}

function keyAt(document: Fields, path: string): string | undefined {
  let value: unknown = document;
  for (const name of path.includes('.') ? path.split('.') : [path]) {
    if (!isPlainObject(value)) return undefined;
    value = own(value, name);
    if (value === undefined || value === null) return 'null';
  }
  return typeof value === 'boolean' ? String(value) : valueKey(value);
}
