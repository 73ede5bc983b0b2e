import type { MongoClient, MongoClientOptions } from 'mongodb';
import { CacheStore, checkCacheStore, useCacheStore } from '../cache';
import { ArgumentError, checkOptions, rule, seeGuide, type OptionRules } from '../errors';
import { Connection, CONSISTENCY_RULES, type Consistency } from '../execution';
import { scopeSourceOf, type CallContext } from '../plan';
import { checkPolicy, connectionPolicyConfig, type Policy } from '../policy';

export const DEFAULT_CONNECTION = 'default';

/** Where to connect. Give `uri` or `client`. */
export interface ConnectionOptions extends Consistency {
  uri?: string;
  /** The driver's options for the client that `uri` opens. */
  clientOptions?: MongoClientOptions;
  /** A client of your own, which `close` leaves open. */
  client?: MongoClient;
  /** The database's name. Default: the one in the URI. */
  database?: string;
  /** Tells this connection from others in injection and `@Transactional`. Default: `'default'`. */
  name?: string;
  /** The timeout, retries, limits and so on of every repository on this connection. */
  policy?: Policy;
  /** Where repositories with a `cache` keep their entries. Default: a `memoryStore()` of this connection's own. */
  cacheStore?: CacheStore;
  /** Gives the tenant and the user at each call, from a store of your own such as nestjs-cls. `withContext` beats it. */
  context?: () => CallContext | undefined;
}

const CONNECTION_RULES: OptionRules = {
  uri: rule.text,
  clientOptions: rule.object,
  client: [(value): boolean => typeof (value as MongoClient | null)?.startSession === 'function', 'a MongoClient'],
  database: [
    (name): boolean => typeof name === 'string' && /^[^/\\. "$\0]{1,63}$/.test(name),
    'a database name: 1 to 63 characters, without spaces or any of / \\ . " $',
  ],
  name: rule.text,
  policy: rule.object,
  context: rule.function,
  cacheStore: [(value): boolean => value instanceof CacheStore, 'what memoryStore() or redisStore(client) returns'],
  ...CONSISTENCY_RULES,
};

const URI_ADVICE =
  'A URI looks like mongodb://127.0.0.1:27017/shop. If yours comes from the environment, check that variable.';

/** Checks the options, with `moreRules` for those that the caller adds. */
export function checkConnectionOptions(subject: string, options: ConnectionOptions, moreRules: OptionRules): void {
  const refuse = (problem: string): never => {
    throw new ArgumentError(`${subject}: ${problem} ${seeGuide('connect-to-mongodb')}`);
  };
  if (options?.uri === '') refuse(`the option uri is empty. ${URI_ADVICE}`);
  checkOptions(subject, options, { ...CONNECTION_RULES, ...moreRules }, ArgumentError);
  const { uri, client, clientOptions, database } = options;
  if (uri === undefined && !client) refuse(`uri is undefined, so give either uri or client. ${URI_ADVICE}`);
  if (uri !== undefined && client) throw new ArgumentError(`${subject}: give either uri or client.`);
  if (client && clientOptions)
    throw new ArgumentError(`${subject}: clientOptions go with uri. Give them to your own client.`);
  checkPolicy(subject, options.policy, ArgumentError);
  checkCacheStore(subject, options.cacheStore, client?.options ?? clientOptions);
  // The driver would fall back on a database called "test".
  const isInUri = client ? client.options.dbName !== 'test' : /^[^/]*\/\/[^/]*\/[^?]/.test(uri as string);
  if (database !== undefined || isInUri) return;
  if (uri !== undefined && !/^mongodb(\+srv)?:\/\//.test(uri))
    refuse(`the option uri starts with neither mongodb:// nor mongodb+srv://. ${URI_ADVICE}`);
  refuse('name the database, in the option database or in the URI.');
}

export async function openConnection(options: ConnectionOptions): Promise<Connection> {
  const connection = await Connection.open({ ...options, name: options.name ?? DEFAULT_CONNECTION });
  connectionPolicyConfig(connection, options.policy);
  scopeSourceOf(connection).context = options.context;
  if (options.cacheStore) useCacheStore(connection, options.cacheStore);
  return connection;
}
