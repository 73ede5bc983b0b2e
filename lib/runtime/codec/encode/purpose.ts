import type { FieldType } from '../../model';
import { type StoredValue } from '../stored/stored-value';

/** What an encoded value is for, which decides how much of its stored form it keeps. */
export type Purpose =
  /** Nothing: as if it had never been read. */
  | 'fresh'
  /** To be written whole: all of it, with the initializers of absent fields added. */
  | 'whole'
  /** To find the stored value: all of it, and no initializer. */
  | 'match'
  /** To be written path by path: as `whole`. A document that must replace the stored one is a Map. */
  | 'save'
  /** To be written over other documents: only its number types. */
  | 'update';

/** In a document for a save, stands for a stored value that the driver cannot write, which is to be left alone. */
export const UNWRITABLE = Symbol('unwritable');

/** The walk of `encodeValue`, which its parts are given. */
export type Encode = (
  type: FieldType,
  value: unknown,
  depth: number,
  purpose: Purpose,
  stored?: StoredValue,
) => unknown;

/** For a value that no update reaches into. */
export function asWhole(purpose: Purpose): Purpose {
  return purpose === 'save' || purpose === 'update' ? 'whole' : purpose;
}
