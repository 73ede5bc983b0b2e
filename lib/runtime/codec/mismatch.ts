import { describeValue } from '../errors';

/** A value that does not fit its type. It gathers its path on the way out, and ends as an argument or decode error. */
export class Mismatch extends Error {
  readonly path: string[] = [];
}

/** Adds a step to the front of a mismatch's path. Any other error passes unchanged. */
export function within(key: string | number, error: unknown): unknown {
  if (error instanceof Mismatch) error.path.unshift(String(key));
  return error;
}

/** Refuses a value on its way to the server. */
export function refuse(expected: string, value: unknown, hint = ''): never {
  throw new Mismatch(`must be ${expected}, not ${describeValue(value)}${hint && `. ${hint}`}`);
}

/** Refuses a value on its way from the server. */
export function refuseStored(expected: string, stored: unknown): never {
  throw new Mismatch(`expected ${expected}, found ${typeof stored === 'bigint' ? 'an int64' : describeValue(stored)}`);
}
