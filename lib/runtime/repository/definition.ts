import type { CollationOptions } from 'mongodb';
import type { CacheOptions } from '../cache';
import type { Consistency, UnreadableOptions } from '../execution';
import type { ParsedMethod } from '../grammar';
import type { Class, Model } from '../model';
import type { Plan } from '../plan';
import type { Policy } from '../policy';
import type { DerivedOptions } from './derived';

/** The options of `@Repository`. */
export interface RepositoryOptions extends Consistency, UnreadableOptions {
  /** The other models that a named transaction may write to: `{ orders: Order }` allows `CollectionOrders`. */
  collections?: Readonly<Record<string, Class>>;
  /** The timeout, retries, limits and so on of all its methods. Each setting beats the connection's. */
  policy?: Policy;
  /** Policies by method name, for base methods and plain abstract ones, which take no decorator. */
  methodPolicies?: Readonly<Record<string, Policy>>;
  /** Caches the reads of one document by id or by a unique field. */
  cache?: CacheOptions;
  /** Sends the reads by id of one turn of the event loop as one query. Default: false. */
  batch?: boolean;
  /** How its calls compare and sort text. Those that go by the id alone stay exact. */
  collation?: CollationOptions;
}

export interface DerivedMethod extends ParsedMethod {
  readonly plan: Plan;
  readonly options: DerivedOptions;
}

/** All that decoration learns of a repository class. */
export interface RepositoryDefinition {
  readonly class: Class;
  readonly model: Model;
  readonly collections: ReadonlyMap<string, Model>;
  readonly methods: ReadonlyMap<string, DerivedMethod>;
  readonly options: RepositoryOptions;
}
