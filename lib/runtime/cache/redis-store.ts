import { quietly } from '../call';
import { ArgumentError, checkOptions, describeValue, messageOf, quote, rule, type OptionRules } from '../errors';
import { RedisRegion, type Evaluate } from './redis-region';
import { CacheStore, type Region } from './store';

/** A client of `ioredis`, or one from `createClient` of `redis`. */
export type RedisClient =
  { call(command: string, ...args: string[]): Promise<unknown> } | { sendCommand(args: string[]): Promise<unknown> };

/** The options of `redisStore`. */
export interface RedisStoreOptions {
  /** The start of every key, after the client's own `keyPrefix`. Processes that share a cache need the same. Default: `'repoplan'`. */
  prefix?: string;
  /** How long a call waits for Redis before it goes on without. Default: 250. */
  timeoutMS?: number;
  /** Told when Redis goes out of reach. Default: a process warning. */
  onError?: (error: unknown) => unknown;
}

const STORE_RULES: OptionRules = { prefix: rule.text, timeoutMS: rule.milliseconds, onError: rule.function };

/** Raised whenever keys or entries change their meaning. */
const FORMAT = 'v1';

/** Keeps cache entries in Redis, where all processes share and evict them. You connect and close `client`. */
export function redisStore(client: RedisClient, options: RedisStoreOptions = {}): CacheStore {
  checkOptions('redisStore', options, STORE_RULES, ArgumentError);
  return new RedisStore(senderOf(client), options);
}

class RedisStore extends CacheStore {
  readonly isShared = true;

  constructor(
    private readonly send: Evaluate,
    private readonly options: RedisStoreOptions,
  ) {
    super();
  }

  open(namespace: string, origin: string): Region {
    const { prefix = 'repoplan', timeoutMS = 250, onError } = this.options;
    const warn = (error: unknown): void => {
      const message = `The cache of ${namespace} cannot reach Redis, so reads go to MongoDB: ${quote(messageOf(error))}`;
      process.emitWarning(message, 'RepoplanWarning');
    };
    const report = (error: unknown): void => quietly("redisStore's onError", () => (onError ?? warn)(error));
    return new RedisRegion({ send: this.send, key: `${prefix}:${FORMAT}:{${namespace}}`, origin, timeoutMS, report });
  }
}

function senderOf(client: RedisClient): Evaluate {
  const has = (method: string): boolean => typeof (client as Record<string, unknown> | null)?.[method] === 'function';
  // ioredis has a `sendCommand` too, which takes something else.
  if (has('call') && 'call' in client)
    return async (script, key, args) => client.call('eval', script, '1', key, ...args);
  // The cluster and sentinel clients of `redis` take more arguments before the command.
  if (has('sendCommand') && has('select') && 'sendCommand' in client) {
    // Unlike the `call` of ioredis, `sendCommand` leaves the client's prefix off.
    const keyPrefix = String((client as { options?: { keyPrefix?: string | Buffer } }).options?.keyPrefix ?? '');
    return async (script, key, args) => client.sendCommand(['EVAL', script, '1', keyPrefix + key, ...args]);
  }
  throw new ArgumentError(
    `redisStore takes a client of ioredis, or one from createClient() of redis, not ${describeValue(client)}.`,
  );
}
