import type { MongoClient, MongoClientOptions } from 'mongodb';
import { ArgumentError, checkOptions, rule, type OptionRules } from '../errors';
import { Connection, CONSISTENCY_RULES, type Consistency } from '../execution';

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
  ...CONSISTENCY_RULES,
};

/** Checks the options, with `moreRules` for those that the caller adds. */
export function checkConnectionOptions(subject: string, options: ConnectionOptions, moreRules: OptionRules): void {
  checkOptions(subject, options, { ...CONNECTION_RULES, ...moreRules }, ArgumentError);
  const { uri, client, clientOptions, database } = options;
  if ((uri === undefined) === (client === undefined)) throw new ArgumentError(`${subject}: give either uri or client.`);
  if (client && clientOptions)
    throw new ArgumentError(`${subject}: clientOptions go with uri. Give them to your own client.`);
  // The driver would fall back on a database called "test".
  const isInUri = client ? client.options.dbName !== 'test' : /^[^/]*\/\/[^/]*\/[^?]/.test(uri as string);
  if (database === undefined && !isInUri)
    throw new ArgumentError(`${subject}: name the database, in the option database or in the URI.`);
}

export function openConnection(options: ConnectionOptions): Promise<Connection> {
  return Connection.open({ ...options, name: options.name ?? DEFAULT_CONNECTION });
}
