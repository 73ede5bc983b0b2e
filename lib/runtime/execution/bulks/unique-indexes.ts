import type { Model } from '../../model';
import type { Target } from '../connection/target';
import { Code, type ServerFault } from '../driver-errors/faults';

/** An index that lets at most one document have a value. */
export interface UniqueIndex {
  /** Stored paths. */
  readonly paths: readonly string[];
  readonly isCollated: boolean;
}

/** The unique indexes that the server has, declared or not, with that of `_id`. Undefined if it does not say. */
export async function storedUniqueIndexes(target: Target, model: Model): Promise<UniqueIndex[] | undefined> {
  try {
    const indexes = await target.collection(model).indexes({ readPreference: 'primary' });
    return indexes
      .filter(({ unique, name }) => unique || name === '_id_')
      .map(({ key, collation }) => ({
        paths: Object.keys(key),
        isCollated: (collation?.locale ?? 'simple') !== 'simple',
      }));
  } catch (error) {
    return (error as ServerFault).code === Code.namespaceNotFound ? [{ paths: ['_id'], isCollated: false }] : undefined;
  }
}
