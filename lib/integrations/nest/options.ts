import type { FactoryProvider, ModuleMetadata, Provider, Type } from '@nestjs/common';
import type { ConnectionOptions } from '../../runtime/container';
import { rule, type OptionRules } from '../../runtime/errors';

/** The options of `forRoot`: those of a connection, and two for its life in the application. */
export interface RootOptions extends ConnectionOptions {
  /** Creates the models' missing indexes when the application starts. Default: false. */
  syncIndexes?: boolean;
  /** How long shutdown waits for running calls and transactions. Default: 10,000. */
  graceMS?: number;
}

/** A provider that gives `forRootAsync` its options. */
export interface RootOptionsFactory {
  createRepoplanOptions(): Omit<RootOptions, 'name'> | Promise<Omit<RootOptions, 'name'>>;
}

/** The options of `forRootAsync`. Give one of `useFactory`, `useClass` and `useExisting`. */
export interface RootAsyncOptions {
  /** The connection's name. It stands here because injection tokens are fixed before the factory runs. */
  name?: string;
  imports?: ModuleMetadata['imports'];
  /** The providers that `useFactory` receives. */
  inject?: FactoryProvider['inject'];
  useFactory?: FactoryProvider<Omit<RootOptions, 'name'>>['useFactory'];
  useClass?: Type<RootOptionsFactory>;
  useExisting?: Type<RootOptionsFactory>;
}

/** The options of `forFeature`. */
export interface FeatureOptions {
  /** The name that `forRoot` gave the connection. Default: `'default'`. */
  connection?: string;
  /**
   * Whether the class alone injects the repository, as well as `tokenOf(Class, connection)`. In one application that
   * can hold for one connection only. Default: true.
   */
  byClass?: boolean;
  /** Modules that export what the repositories' constructors need. */
  imports?: ModuleMetadata['imports'];
  /** Providers that only the repositories need. */
  providers?: Provider[];
}

export const ROOT_RULES: OptionRules = { syncIndexes: rule.boolean, graceMS: rule.count };

export const ROOT_ASYNC_RULES: OptionRules = {
  name: rule.text,
  imports: rule.array,
  inject: rule.array,
  useFactory: rule.function,
  useClass: rule.function,
  useExisting: rule.function,
};

export const FEATURE_RULES: OptionRules = {
  connection: rule.text,
  byClass: rule.boolean,
  imports: rule.array,
  providers: rule.array,
};
