import type { FactoryProvider } from '@nestjs/common';
import { ModuleRef, ModulesContainer } from '@nestjs/core';
import { Database, DEFAULT_CONNECTION, tokenOf } from '../../runtime/container';
import { ConnectionError, DefinitionError, quote, seeGuide } from '../../runtime/errors';
import { Transactions } from '../../runtime/execution';
import type { Class } from '../../runtime/model';
import type { RepositoryDefinition } from '../../runtime/repository';
import { DatabaseHealth } from './health';
import { Host, type BoundClass } from './host';
import { injectableClass, type Binder } from './injectable-class';
import { merge, offer, type Offer } from './offer';

const BINDER = Symbol('repoplan binder');

/** For each application, the connection that a repository's class alone stands for. */
const claimsByApplication = new WeakMap<ModulesContainer, Map<Class, string>>();

/** The providers of one `forFeature`. */
export function featureProviders(
  definitions: readonly RepositoryDefinition[],
  connection: string,
  byClass: boolean,
): Offer {
  const repositories = definitions.map((definition) => definition.class);
  // So that an archive's repository is not handed the live database's.
  const siblings = new Set<unknown>([Database, Transactions, DatabaseHealth, ...repositories]);
  const localToken = (token: unknown): unknown => (siblings.has(token) ? tokenOf(token as Class, connection) : token);

  const binder: FactoryProvider<Binder> = {
    provide: BINDER,
    // The connection is optional, because a test that replaces every repository needs none.
    inject: [
      ModulesContainer,
      ModuleRef,
      { token: tokenOf(Host, connection), optional: true },
      { token: tokenOf(Database, connection), optional: true },
    ],
    async useFactory(application: ModulesContainer, module: ModuleRef, host: Host | undefined): Promise<Binder> {
      // Nest hides the failure of an optional dependency.
      if (host?.failure) throw host.failure;
      if (byClass) for (const repository of repositories) claim(application, repository, connection);
      await host?.serve(definitions, (repository) =>
        module.get<object>(byClass ? repository : tokenOf(repository, connection)),
      );
      return { boundClassOf: (repository) => boundClassOf(repository, connection, host) };
    },
  };
  const offers = repositories.map((repository) =>
    offer(repository, connection, byClass, (provide) => ({
      provide,
      useClass: injectableClass(repository, BINDER, localToken),
    })),
  );
  return merge([{ providers: [binder], exports: [] }, ...offers]);
}

/** Left to Nest, the order of imports would decide which database the class writes to. */
function claim(application: ModulesContainer, repository: Class, connection: string): void {
  const claims = claimsByApplication.get(application) ?? new Map<Class, string>();
  const claimed = claims.get(repository) ?? connection;
  claimsByApplication.set(application, claims.set(repository, claimed));
  if (claimed === connection) return;
  const other = connection === DEFAULT_CONNECTION ? claimed : connection;
  throw new DefinitionError(
    `${repository.name} is on the connections ${quote(claimed)} and ${quote(connection)}, and its class can inject ` +
      `only one. Write forFeature([${repository.name}], { connection: ${quote(other)}, byClass: false }), and inject ` +
      `that one with @Inject(tokenOf(${repository.name}, ${quote(other)})).`,
  );
}

function boundClassOf(repository: Class, connection: string, host: Host | undefined): BoundClass {
  const Bound = host?.boundClassOf(repository);
  if (Bound) return Bound;
  const options = connection === DEFAULT_CONNECTION ? '{ uri }' : `{ name: ${quote(connection)}, uri }`;
  const fix = host
    ? `Its Database was replaced or could not be built. In a test, replace ${repository.name} too.`
    : `Import RepoplanModule.forRoot(${options}) or forRootAsync in the root module. ${seeGuide('connect-to-mongodb')}`;
  throw new ConnectionError(`${repository.name} needs the connection ${quote(connection)}, which is not open. ${fix}`);
}
