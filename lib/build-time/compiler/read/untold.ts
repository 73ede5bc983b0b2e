import type { Class } from '../../../runtime/model';

/** What the source of a class does not tell. Each word is the name of an option, or else says what is missing. */
export interface Untold {
  /** Of the class itself: options of `@Document`, and `fields` where there may be more than are seen. */
  readonly own: Set<string>;
  /** Of the properties that it declares: options of `@Field`, and `relation`. */
  readonly properties: Map<string, readonly string[]>;
}

const untoldByClass = new WeakMap<Class, Untold>();

/** For a class that was rebuilt from source. Whoever builds it adds to the result. */
export function untoldOf(modelClass: Class): Untold {
  const untold = untoldByClass.get(modelClass) ?? { own: new Set(), properties: new Map() };
  untoldByClass.set(modelClass, untold);
  return untold;
}
