import { DEFAULT_CONNECTION } from '../../runtime/container';
import { ArgumentError, checkOptions, ConnectionError, rule, TimeoutError } from '../../runtime/errors';
import type { Connection } from '../../runtime/execution';
import { withDeadline } from '../../runtime/execution/commands/deadline';

/** The state of one connection. It names no host and repeats no message, so a public endpoint may show it. */
export type HealthStatus =
  { status: 'up'; responseMS: number } | { status: 'down'; reason: 'closed' | 'timeout' | 'unreachable' };

const DEFAULT_TIMEOUT_MS = 1000;

/** The health check of one connection. */
export class DatabaseHealth {
  readonly #key: string;
  readonly #connection: () => Connection | undefined;

  /** @internal */
  constructor(name: string, connection: () => Connection | undefined) {
    if (!connection)
      throw new ConnectionError('DatabaseHealth comes from RepoplanModule.forRoot. Remove it from your providers.');
    this.#key = name === DEFAULT_CONNECTION ? 'mongodb' : `mongodb:${name}`;
    this.#connection = connection;
  }

  /** Pings the primary, and answers within `timeoutMS` (default 1,000). A server that is down is no error. */
  async ping(options: { timeoutMS?: number } = {}): Promise<HealthStatus> {
    checkOptions('DatabaseHealth', options, { timeoutMS: rule.milliseconds }, ArgumentError);
    const connection = this.#connection();
    // The driver would open a closed client again.
    if (!connection?.isOpen) return { status: 'down', reason: 'closed' };
    const started = performance.now();
    try {
      await withDeadline('ping', { timeoutMS: options.timeoutMS ?? DEFAULT_TIMEOUT_MS }, ({ signal }) =>
        connection.db.command({ ping: 1 }, { signal }),
      );
      return { status: 'up', responseMS: Math.round(performance.now() - started) };
    } catch (error) {
      return { status: 'down', reason: error instanceof TimeoutError ? 'timeout' : 'unreachable' };
    }
  }

  /** The result of `ping` as a Terminus indicator, under the key `mongodb`, or `mongodb:NAME` for a named connection. */
  async check(options: { timeoutMS?: number } = {}): Promise<Record<string, HealthStatus>> {
    return { [this.#key]: await this.ping(options) };
  }
}
