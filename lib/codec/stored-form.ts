import { BsonType } from './bson-type';
import { StoredValue } from './stored-value';

class Given {
  constructor(target: object) {
    return target;
  }
}

/**
 * Adds its private fields to the object that it is given. Unlike a property, they are in no copy, comparison or JSON;
 * unlike a WeakMap's entry, they cost the garbage collector nothing more.
 */
class Remembered extends Given {
  #document = '';
  #at = 0;

  static set(target: object, document: string, at: number): void {
    const holder = #at in target ? target : new Remembered(target);
    holder.#document = document;
    holder.#at = at;
  }

  static get(value: unknown): StoredValue | undefined {
    if (typeof value !== 'object' || value === null || !(#at in value)) return undefined;
    return new StoredValue(value.#document, BsonType.document, value.#at);
  }
}

/** Notes that `target` was read from the BSON document at `at` in `document`. */
export const setStoredForm: (target: object, document: string, at: number) => void = Remembered.set;

/** The BSON document that an object was read from, if that was remembered. A write never changes it. */
export const storedFormOf: (value: unknown) => StoredValue | undefined = Remembered.get;

/** Lets a copy that repoplan makes stand for the object that was read. */
export function withStoredFormOf<Copy extends object>(original: unknown, copy: Copy): Copy {
  const form = storedFormOf(original);
  if (form) setStoredForm(copy, form.document, form.at);
  return copy;
}
