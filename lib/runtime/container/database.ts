import type { MongoClient } from 'mongodb';
import { evictByHand, regionOf } from '../cache';
import { ArgumentError, checkOptions, ConnectionError, quote, rule, seeGuide } from '../errors';
import { syncIndexes, Transactions } from '../execution';
import type { Connection, IndexReport, Transaction, TransactionOptions } from '../execution';
import type { Class, Model } from '../model';
import { acrossTenants, scopeSourceOf, type BaseMethod } from '../plan';
import { checkPolicy, connectionPolicyConfig, type Policy } from '../policy';
import { bindingOf, checkMethodName, type RepositoryDefinition } from '../repository';
import { NO_DOUBTS, readValidatorsOf, verify, type VerifyOptions, type VerifyReport } from '../verify';

/** The repositories of a connection, as the injector that builds them sees them. */
export interface RepositorySource {
  readonly definitions: ReadonlyMap<Class, RepositoryDefinition>;
  instanceOf(repository: Class): object;
}

/** An open connection with its repositories. `connect` returns one, and registers it for injection. */
export class Database {
  /** The connection's name. */
  readonly name: string;
  /** The transaction helper, which can also be injected. */
  readonly transactions: Transactions;
  readonly #connection: Connection;
  readonly #repositories: RepositorySource;

  /** @internal */
  constructor(connection: Connection, repositories: RepositorySource) {
    if (!connection) throw new ConnectionError('A Database comes from connect(). Connect first, in this container.');
    this.#connection = connection;
    this.#repositories = repositories;
    this.name = connection.name;
    this.transactions = new Transactions(connection);
    scopeSourceOf(connection).models = (): Model[] => this.#models();
    // Now, because writes must evict from a shared store even if the cached repository is never built here.
    for (const { model, options } of repositories.definitions.values()) if (options.cache) regionOf(connection, model);
  }

  /** The driver's client. */
  get client(): MongoClient {
    return this.#connection.client;
  }

  /** The name of the MongoDB database. */
  get databaseName(): string {
    return this.#connection.db.databaseName;
  }

  /** This connection's one instance of a repository. */
  get<Repository extends object>(repository: Class<Repository>): Repository {
    if (this.#repositories.definitions.has(repository)) return this.#repositories.instanceOf(repository) as Repository;
    const name = (repository as Class | undefined)?.name ?? 'This';
    throw new ConnectionError(
      `${name} is not a repository of the connection ${quote(this.name)}. Add it to its repositories in ` +
        `connect(), or in NestJS to RepoplanModule.forFeature. ${seeGuide('serve-and-validate-requests')}`,
    );
  }

  /**
   * Runs `work` in a transaction that every repository call inside it joins. It commits when `work` resolves and rolls
   * back when it throws. `work` runs again after a transient error, so keep other effects in `afterCommit`.
   */
  transaction<T>(work: (transaction: Transaction) => T | Promise<T>, options?: TransactionOptions): Promise<T> {
    return this.transactions.run(work, options);
  }

  /**
   * Changes the connection's policy for calls from now on. The settings lie over the declared ones, and replace those of
   * an earlier `setPolicy`, so `{}` goes back to what was declared.
   */
  setPolicy(policy: Policy): void;
  /** Changes a repository's policy on this connection. */
  setPolicy(repository: Class, policy: Policy): void;
  /** Changes the policy of one derived or base method on this connection. */
  setPolicy<Repository extends object>(
    repository: Class<Repository>,
    method: keyof Repository & string,
    policy: Policy,
  ): void;
  setPolicy(...args: unknown[]): void {
    const policy = args.pop() as Policy;
    checkPolicy('setPolicy', policy ?? null, ArgumentError);
    if (args.length === 0) return connectionPolicyConfig(this.#connection).override(policy);
    const [repository, name] = args as [Class, string];
    const binding = bindingOf(this.get(repository));
    if (args.length === 1) return binding.config.override(policy);
    checkMethodName('setPolicy', binding.definition, name, ArgumentError);
    (binding.derived.get(name) ?? binding.base(name as BaseMethod)).pipeline.config.override(policy);
  }

  /**
   * Drops the cached copy of one document, or without an id those of the repository's whole collection. It is for
   * writes that went past the repositories. In a transaction it takes effect at the commit.
   */
  async evict(repository: Class, ...id: [] | [id: unknown]): Promise<void> {
    const binding = bindingOf(this.get(repository));
    const deletion = acrossTenants(() =>
      id.length === 0 ? binding.base('deleteMany').bind([{}], {}) : binding.base('deleteById').bind(id, {}),
    );
    await evictByHand(deletion, this.#connection);
  }

  /**
   * Creates the indexes that the repositories' models declare. It never drops or changes one. It tries them all, and
   * then throws one `DatabaseError` that lists those that failed.
   */
  syncIndexes(): Promise<IndexReport[]> {
    return syncIndexes(this.#connection, new Set(this.#models()));
  }

  /**
   * Reads every stored document with the repositories' models, in every tenant and past the cache. It reports what cannot
   * be read, what breaks a rule, unknown fields, references to nothing and missing indexes. It writes nothing.
   */
  async verify(options: VerifyOptions = {}): Promise<VerifyReport> {
    const connection = this.#connection;
    const validators = readValidatorsOf(connection, this.#repositories.definitions.values());
    connection.enter(false);
    try {
      return await verify(connection.db, { models: this.#models(), validators, doubts: NO_DOUBTS }, options);
    } finally {
      connection.leave();
    }
  }

  /**
   * Refuses new calls, waits up to `graceMS` (default 10,000) for running calls and transactions, then closes the
   * client, unless it is the caller's own.
   */
  async close(options: { graceMS?: number } = {}): Promise<void> {
    checkOptions('close', options, { graceMS: rule.count }, ArgumentError);
    await this.#connection.close(Math.min(options.graceMS ?? 10_000, 2 ** 31 - 1));
  }

  #models(): Model[] {
    return [...this.#repositories.definitions.values()].flatMap((each) => [each.model, ...each.collections.values()]);
  }
}
