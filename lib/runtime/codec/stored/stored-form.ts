import type { StoredValue } from './stored-value';

/** A base whose subclasses add their private fields to the object that it is given. */
export class Given {
  constructor(target: object) {
    return target;
  }
}

let pending: StoredValue | undefined;

/**
 * Adds its private field to the object that it is given. Unlike a property, that is in no copy, comparison or JSON, and
 * it is much quicker to add than an entry of a WeakMap.
 */
class Remembered extends Given {
  // Set by its initializer, because each further access costs as much again once there are many classes.
  #form = pending;

  static set(target: object, form: StoredValue): void {
    pending = form;
    try {
      new Remembered(target);
    } catch {
      // It has the field already, as when a document repeats a key.
      if (#form in target) target.#form = form;
    }
    pending = undefined;
  }

  static get(value: unknown): StoredValue | undefined {
    return typeof value === 'object' && value !== null && #form in value ? value.#form : undefined;
  }
}

/** Notes what `target` was read from. */
export const setStoredForm: (target: object, form: StoredValue) => void = Remembered.set;

/** The stored value that an object was read from, if that was remembered. */
export const storedFormOf: (value: unknown) => StoredValue | undefined = Remembered.get;

/** Lets a copy that repoplan makes stand for the object that was read. */
export function withStoredFormOf<Copy extends object>(original: unknown, copy: Copy): Copy {
  const form = storedFormOf(original);
  if (form) Remembered.set(copy, form);
  return copy;
}
