import { Module, type DynamicModule, type FactoryProvider, type ModuleMetadata, type Provider } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { Database, DEFAULT_CONNECTION, tokenOf } from '../../runtime/container';
import { DefinitionError, quote } from '../../runtime/errors';
import { Transactions } from '../../runtime/execution';
import type { Class } from '../../runtime/model';
import { DatabaseHealth } from './health';
import { Host } from './host';
import type { RootOptions } from './options';
import { merge, offer, type Offer } from './offer';
import { warnOfUnlistedRepositories } from './unlisted';

/** Where a connection's options come from. */
export interface OptionsSource {
  readonly imports?: ModuleMetadata['imports'];
  readonly providers?: Provider[];
  readonly inject?: FactoryProvider['inject'];
  read(...dependencies: unknown[]): RootOptions | Promise<RootOptions>;
}

@Module({})
class RepoplanRootModule {}

/** The global module of one connection. It holds no state itself, because several applications may import it. */
export function rootModule(name: string, source: OptionsSource): DynamicModule {
  const hostToken = tokenOf(Host, name);
  const databaseToken = tokenOf(Database, name);
  const provide = (target: Class, factory: Omit<FactoryProvider, 'provide'>): Offer =>
    offer(target, name, name === DEFAULT_CONNECTION, (token) => ({ provide: token, ...factory }));

  const { providers, exports } = merge([
    offer(Host, name, false, (token) => ({
      provide: token,
      inject: [ModulesContainer],
      useFactory: (modules: ModulesContainer) => createHost(name, modules),
    })),
    provide(Database, {
      inject: [hostToken, ...(source.inject ?? [])],
      useFactory: (host: Host, ...dependencies: unknown[]) => host.open(() => source.read(...dependencies)),
    }),
    provide(Transactions, { inject: [databaseToken], useFactory: (database: Database) => database.transactions }),
    provide(DatabaseHealth, {
      inject: [hostToken, databaseToken],
      useFactory: (host: Host) => new DatabaseHealth(name, () => host.connection),
    }),
  ]);
  return {
    module: RepoplanRootModule,
    global: true,
    imports: source.imports ?? [],
    providers: [...(source.providers ?? []), ...providers],
    exports,
  };
}

function createHost(name: string, modules: ModulesContainer): Host {
  const roots = [...modules.values()].filter((module) => module.hasProvider(tokenOf(Host, name)));
  if (roots.length > 1) {
    throw new DefinitionError(
      `RepoplanModule.forRoot is imported ${roots.length} times for the connection ${quote(name)}. Import it once, or ` +
        'give each connection its own name.',
    );
  }
  // Nest starts the most distant module first and stops it last. Other global modules are at Number.MAX_VALUE, and
  // their shutdown hooks may still need the database.
  for (const root of roots) root.distance = Infinity;
  warnOfUnlistedRepositories(modules);
  return new Host(name);
}
