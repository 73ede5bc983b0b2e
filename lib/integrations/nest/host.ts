import type { OnApplicationShutdown, OnModuleInit } from '@nestjs/common';
import { Database, openConnection } from '../../runtime/container';
import type { Connection } from '../../runtime/execution';
import type { Class } from '../../runtime/model';
import { bindRepository, type RepositoryDefinition } from '../../runtime/repository';
import type { RootOptions } from './options';

export type BoundClass = ReturnType<typeof bindRepository>;

interface Served {
  readonly Bound: BoundClass;
  readonly instance: () => object;
}

/** One connection in one application, with the repositories that `forFeature` has put on it. */
export class Host implements OnModuleInit, OnApplicationShutdown {
  /** Undefined until it is open, and for good when a test has replaced `Database`. */
  connection: Connection | undefined;
  /** Why it could not be opened. */
  failure: unknown;
  private database: Database | undefined;
  private settings: Pick<RootOptions, 'syncIndexes' | 'graceMS'> = {};
  private started = false;
  private readonly definitions = new Map<Class, RepositoryDefinition>();
  private readonly served = new Map<Class, Served>();

  constructor(private readonly name: string) {}

  async open(readOptions: () => RootOptions | Promise<RootOptions>): Promise<Database> {
    try {
      const { syncIndexes, graceMS, ...options } = await readOptions();
      this.settings = { syncIndexes, graceMS };
      this.connection = await openConnection({ ...options, name: this.name });
    } catch (error) {
      this.failure = error;
      throw error;
    }
    return (this.database = new Database(this.connection, {
      definitions: this.definitions,
      instanceOf: (repository) => (this.served.get(repository) as Served).instance(),
    }));
  }

  /** Binds each repository once, so that all the modules that list it share its limits, breakers and cache. */
  async serve(definitions: readonly RepositoryDefinition[], instanceOf: (repository: Class) => object): Promise<void> {
    const { connection } = this;
    if (!connection) return;
    for (const definition of definitions) {
      if (this.served.has(definition.class)) continue;
      const Bound = bindRepository(definition, connection);
      this.served.set(definition.class, { Bound, instance: () => instanceOf(definition.class) });
      this.definitions.set(definition.class, definition);
    }
    // A lazy module arrives after the start.
    if (this.started) await this.syncIndexes();
  }

  boundClassOf(repository: Class): BoundClass | undefined {
    return this.served.get(repository)?.Bound;
  }

  async onModuleInit(): Promise<void> {
    this.started = true;
    try {
      await this.syncIndexes();
    } catch (error) {
      // An application that failed to start is seldom closed, and the client would keep its process alive.
      await this.onApplicationShutdown();
      throw error;
    }
  }

  async onApplicationShutdown(): Promise<void> {
    await this.database?.close({ graceMS: this.settings.graceMS });
  }

  private async syncIndexes(): Promise<void> {
    if (this.settings.syncIndexes) await this.database?.syncIndexes();
  }
}
