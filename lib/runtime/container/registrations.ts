import type { DependencyContainer, InjectionToken } from 'tsyringe';
import { ConnectionError, quote } from '../errors';
import type { Connection } from '../execution';
import type { Class } from '../model';
import { DEFAULT_CONNECTION } from './connection-options';
import { tokenOf } from './tokens';

interface Provider {
  readonly connection: Connection;
  readonly provide: () => object;
}

const providersByContainer = new WeakMap<DependencyContainer, Map<InjectionToken, Provider[]>>();

/**
 * Registers `target` under its class and its named token. tsyringe cannot unregister, so each token gets a factory that
 * chooses among the connections that are open when it is resolved.
 */
export function register(container: DependencyContainer, target: Class, provider: Provider): void {
  const byToken = providersByContainer.get(container) ?? new Map<InjectionToken, Provider[]>();
  providersByContainer.set(container, byToken);
  for (const token of [tokenOf(target), tokenOf(target, provider.connection.name)]) {
    // After `container.reset()`, earlier connections are no longer offered.
    const earlier = container.isRegistered(token) ? (byToken.get(token) ?? []) : [];
    // A closed default connection is remembered until another default one takes its place.
    const stays = ({ connection }: Provider): boolean =>
      connection.isOpen || (connection.name === DEFAULT_CONNECTION && provider.connection.name !== DEFAULT_CONNECTION);
    byToken.set(token, [...earlier.filter(stays), provider]);
    container.register(token, {
      useFactory: () => choose(target, byToken.get(token) ?? []).provide(),
    });
  }
}

function choose(target: Class, providers: readonly Provider[]): Provider {
  const open = providers.filter(({ connection }) => connection.isOpen);
  const defaults = open.filter(({ connection }) => connection.name === DEFAULT_CONNECTION);
  // A closed default connection is not replaced by another, which would send its writes to the wrong database.
  const hadDefault = providers.some(({ connection }) => connection.name === DEFAULT_CONNECTION);
  const [chosen, ...others] = hadDefault ? defaults : open;
  if (!chosen)
    throw new ConnectionError(`Cannot inject ${target.name}: its connection is closed. Connect again first.`);
  if (others.length === 0) return chosen;
  const names = [chosen, ...others].map(({ connection }) => quote(connection.name)).join(', ');
  throw new ConnectionError(
    `Cannot inject ${target.name}: several open connections have it (${names}). Give each its own name or child ` +
      `container, and inject tokenOf(${target.name}, 'name').`,
  );
}
