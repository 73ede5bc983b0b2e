import type { InjectionToken, Provider } from '@nestjs/common';
import { tokenOf } from '../../runtime/container';
import type { Class } from '../../runtime/model';

/** What a module adds to its providers and to its exports. */
export interface Offer {
  readonly providers: Provider[];
  readonly exports: InjectionToken[];
}

/**
 * Offers `target` under its named token, and with `byClass` under its class too. The class then holds the instance and
 * the named token is its alias, so that `overrideProvider(Class)` replaces both.
 */
export function offer(
  target: Class,
  connection: string,
  byClass: boolean,
  providerFor: (token: InjectionToken) => Provider,
): Offer {
  const named = tokenOf(target, connection);
  if (!byClass) return { providers: [providerFor(named)], exports: [named] };
  return { providers: [providerFor(target), { provide: named, useExisting: target }], exports: [target, named] };
}

export function merge(offers: readonly Offer[]): Offer {
  return { providers: offers.flatMap((each) => each.providers), exports: offers.flatMap((each) => each.exports) };
}
