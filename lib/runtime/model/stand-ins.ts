import type { Class } from './types';

/**
 * The classes that the compiler makes in the place of a user's models. An editor makes them anew at each keystroke, so
 * they enter no registry that would keep them, and their type checker, alive.
 */
export const standIns = new WeakSet<Class>();
