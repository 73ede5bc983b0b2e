import { Mismatch, within, type Encoder } from '../codec';
import { ArgumentError, quote, rule, type OptionRules } from '../errors';
import type { Fields } from '../model';
import type { Command } from './command';

export type Arguments = readonly unknown[];

/** The options of every write that would set `updatedAt`. */
export const TOUCH_OPTIONS: OptionRules = { touch: rule.boolean };

/** Binds a read's arguments, with how many results it skips and takes. */
export type WindowBinder<Result> = (args: Arguments, skip: number | undefined, limit: number | undefined) => Result;

/** All that is known of a method before its first call. */
export interface Plan {
  /** The number of arguments, without the optional call options. */
  readonly arity: number;
  readonly kind: 'read' | 'stream' | 'write';
  /** The call options that this method takes besides the common ones. */
  readonly optionRules?: OptionRules | undefined;
  /** Checks and binds the arguments. Throws a `Mismatch` or an `ArgumentError`. */
  bind(args: Arguments, options: Fields): Command;
}

/** Makes an encoder's complaints name what the value was given for. */
export function labelled<Stored>(label: string | number, encode: Encoder<Stored>): Encoder<Stored> {
  return (value) => {
    try {
      return encode(value);
    } catch (error) {
      throw within(label, error);
    }
  };
}

/** Turns what binding threw into the error that the caller sees. Errors of the user's own code pass unchanged. */
export function asArgumentError(subject: string, error: unknown): unknown {
  if (error instanceof Mismatch) {
    const what = error.path.length > 0 ? quote(error.path.join('.')) : 'the argument';
    const stop = error.message.endsWith('?') ? '' : '.';
    return new ArgumentError(`${subject}: ${what} ${error.message}${stop}`, { cause: error.cause });
  }
  return error instanceof ArgumentError
    ? new ArgumentError(`${subject}: ${error.message}`, { cause: error.cause })
    : error;
}
