import type * as Cockatiel from 'cockatiel';

let library: typeof Cockatiel | undefined;

/** Loaded at first use, so that a program with no retry and no breaker does not wait for it. */
export function cockatiel(): typeof Cockatiel {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (library ??= require('cockatiel') as typeof Cockatiel);
}
