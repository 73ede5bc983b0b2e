import { types } from 'node:util';
import { Mismatch, refuse, within, type Encoder } from '../../codec';
import { isPlainObject, isSet, type Fields } from '../../model';
import { habitHint } from '../arguments/habits';
import type { Arguments } from '../plan';

/** One key of a filter, and how to make its value. */
export interface Clause {
  readonly key: string;
  readonly bind: (args: Arguments) => unknown;
  /** For a clause of several branches: the same as the operators of one value, where that can be said. */
  readonly test?: (args: Arguments) => Fields;
}

/** Checks and encodes an operand. `label` names it in an error. */
export function argumentFor<T>(label: string, position: number, encode: Encoder<T>): (args: Arguments) => T {
  return (args) => {
    const value = args[position];
    try {
      if (value === undefined) throw new Mismatch('is undefined, and a condition is never dropped. Pass a value');
      if (value === null) throw new Mismatch('is null. To match null, use the Null keyword, or Is.null() in a filter');
      return encode(value);
    } catch (error) {
      if (error instanceof Mismatch && isPlainObject(value) && Object.keys(value)[0]?.startsWith('$')) {
        error.message = `${error.message.replace(/[.?]$/, '')}. An operator is written in the method name, or with Is in a filter${habitHint(value)}`;
      } else if (error instanceof Mismatch && types.isRegExp(value) && error.message.startsWith('must be')) {
        error.message += '. For a pattern, write Is.regex, or Regex in a name';
      }
      throw within(label, error);
    }
  };
}

export function listEncoder<T>(encode: Encoder<T[]>): Encoder<T[]> {
  return (list) => {
    if (!Array.isArray(list) && !isSet(list)) return refuse('an array or a Set', list);
    const items: T[][] = [];
    try {
      for (const item of list) items.push(encode(item));
    } catch (error) {
      throw within(items.length, error);
    }
    return items.flat();
  };
}
