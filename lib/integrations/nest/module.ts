import { Module, type DynamicModule } from '@nestjs/common';
import { checkConnectionOptions, DEFAULT_CONNECTION } from '../../runtime/container';
import { ArgumentError, checkOptions, describeValue } from '../../runtime/errors';
import type { Class } from '../../runtime/model';
import { definitionOf } from '../../runtime/repository';
import { featureProviders } from './feature';
import { FEATURE_RULES, ROOT_ASYNC_RULES, ROOT_RULES } from './options';
import type { FeatureOptions, RootAsyncOptions, RootOptions, RootOptionsFactory } from './options';
import { rootModule } from './root';

/** Connections and repositories for a NestJS application. */
@Module({})
export class RepoplanModule {
  /** Opens a connection for the whole application, and provides its `Database`, `Transactions` and `DatabaseHealth`. */
  static forRoot(options: RootOptions): DynamicModule {
    checkConnectionOptions('RepoplanModule.forRoot', options, ROOT_RULES);
    return rootModule(options.name ?? DEFAULT_CONNECTION, { read: () => options });
  }

  /** As `forRoot`, with options that come from other providers. */
  static forRootAsync(options: RootAsyncOptions): DynamicModule {
    const subject = 'RepoplanModule.forRootAsync';
    checkOptions(subject, options, ROOT_ASYNC_RULES, ArgumentError);
    const { name = DEFAULT_CONNECTION, imports, inject, useFactory, useClass, useExisting } = options;
    if ([useFactory, useClass, useExisting].filter(Boolean).length !== 1)
      throw new ArgumentError(`${subject}: give one of useFactory, useClass and useExisting.`);
    if (inject && !useFactory) throw new ArgumentError(`${subject}: inject goes with useFactory.`);

    const create = useFactory ?? ((factory: RootOptionsFactory): unknown => factory.createRepoplanOptions());
    const factoryClass = useClass ?? useExisting;
    return rootModule(name, {
      imports,
      providers: useClass && [useClass],
      inject: factoryClass ? [factoryClass] : inject,
      async read(...dependencies) {
        const created = (await (create as (...args: unknown[]) => unknown)(...dependencies)) as RootOptions;
        checkConnectionOptions(subject, created, ROOT_RULES);
        if (created.name !== undefined && created.name !== name)
          throw new ArgumentError(`${subject}: give name beside the factory, not in its result.`);
        return created;
      },
    });
  }

  /** Provides `@Repository` classes to the importing module. A string in place of the options names the connection. */
  static forFeature(repositories: readonly Class[], options: FeatureOptions | string = {}): DynamicModule {
    const subject = 'RepoplanModule.forFeature';
    if (!Array.isArray(repositories))
      throw new ArgumentError(`${subject} takes an array of repositories, not ${describeValue(repositories)}.`);
    const settings = typeof options === 'string' ? { connection: options } : options;
    checkOptions(subject, settings, FEATURE_RULES, ArgumentError);
    const { connection = DEFAULT_CONNECTION, byClass = true, imports = [], providers = [] } = settings;
    const feature = featureProviders([...new Set<Class>(repositories)].map(definitionOf), connection, byClass);
    return {
      module: RepoplanModule,
      imports,
      providers: [...providers, ...feature.providers],
      exports: feature.exports,
    };
  }
}
