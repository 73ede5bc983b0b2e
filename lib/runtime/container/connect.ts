import 'reflect-metadata';
import { container as globalContainer, type DependencyContainer } from 'tsyringe';
import { DefinitionError, rule, type OptionRules } from '../errors';
import { Transactions } from '../execution';
import type { Class } from '../model';
import { bindRepository, definitionOf, type RepositoryDefinition } from '../repository';
import { checkConnectionOptions, openConnection, type ConnectionOptions } from './connection-options';
import { construct } from './construct';
import { Database } from './database';
import { register } from './registrations';

/** The options of `connect`. */
export interface ConnectOptions extends ConnectionOptions {
  /** The `@Repository` classes to serve. */
  repositories?: readonly Class[];
  /** Where to register them, and to find their dependencies. Default: tsyringe's global container. */
  container?: DependencyContainer;
}

const CONNECT_RULES: OptionRules = {
  repositories: rule.array,
  container: [
    (value): boolean => typeof (value as DependencyContainer | null)?.register === 'function',
    'a tsyringe container',
  ],
};

/** Connects, and registers the repositories, `Database` and `Transactions` for injection. */
export async function connect(options: ConnectOptions): Promise<Database> {
  checkConnectionOptions('connect', options, CONNECT_RULES);
  const { repositories = [], container = globalContainer } = options;
  const definitions = new Map(repositories.map((repository) => [repository, definitionOf(repository)]));
  const connection = await openConnection(options);

  // Built at first use, so that their dependencies may be registered after `connect`.
  const instances = new Map<Class, object>();
  const underway: Class[] = [];
  const instanceOf = (repository: Class): object => {
    const built = instances.get(repository);
    if (built) return built;
    if (underway.includes(repository)) {
      const cycle = [...underway, repository].map((each) => each.name).join(' → ');
      throw new DefinitionError(`These repositories need each other: ${cycle}. Inject one with tsyringe's delay().`);
    }
    underway.push(repository);
    try {
      const Bound = bindRepository(definitions.get(repository) as RepositoryDefinition, connection);
      const instance = construct(Bound, repository, container, (token) => providers.get(token as Class));
      instances.set(repository, instance);
      return instance;
    } finally {
      underway.pop();
    }
  };

  const database = new Database(connection, { definitions, instanceOf });
  const providers = new Map<Class, () => object>([
    [Database, (): object => database],
    [Transactions, (): object => database.transactions],
    ...repositories.map((repository) => [repository, (): object => instanceOf(repository)] as const),
  ]);
  for (const [target, provide] of providers) register(container, target, { connection, provide });
  return database;
}
