import type { Db, DbOptions, MongoClient, MongoClientOptions } from 'mongodb';
import { ArgumentError, ConnectionError, messageOf, quote, seeGuide } from '../../errors';
import { consistencyOf, type Consistency } from '../call-options';
import { checkClient, newClient } from './client';

export interface ConnectionSettings extends Consistency {
  readonly name: string;
  readonly uri?: string | undefined;
  readonly client?: MongoClient | undefined;
  readonly clientOptions?: MongoClientOptions | undefined;
  readonly database?: string | undefined;
}

/** The driver says goodbye to the server, and would wait for ever for a silent one. */
const CLIENT_CLOSE_MS = 2000;

const openConnections = new Set<Connection>();

export function openConnectionNames(): string[] {
  return [...openConnections].map((connection) => connection.name);
}

export function openConnectionsNamed(name: string): Connection[] {
  return [...openConnections].filter((connection) => connection.name === name);
}

/** One database on one client, and the calls that are running on it. */
export class Connection {
  readonly name: string;
  readonly db: Db;
  readonly consistency: Consistency;
  private running = 0;
  private closing: Promise<void> | undefined;
  private closed = false;
  private admitting = false;
  private readonly closeHooks: (() => void)[] = [];
  private onIdle: (() => void) | undefined;

  private constructor(
    readonly client: MongoClient,
    private readonly settings: ConnectionSettings,
  ) {
    this.name = settings.name;
    this.consistency = consistencyOf(settings);
    this.db = client.db(settings.database, this.consistency as DbOptions);
    openConnections.add(this);
  }

  static async open(settings: ConnectionSettings): Promise<Connection> {
    let client = settings.client;
    try {
      client ??= newClient(settings.uri as string, settings.clientOptions);
      checkClient(client, settings.writeConcern);
      return new Connection(await client.connect(), settings);
    } catch (cause) {
      if (!settings.client) await client?.close();
      if (cause instanceof ArgumentError) throw cause;
      // The driver's message may repeat the URI, password included.
      const reason = messageOf(cause).replace(/\/\/[^\s/]*@/g, '//…@');
      throw new ConnectionError(
        `Cannot connect to MongoDB: ${reason}. Check the URI, and that the server is running. ${seeGuide('connect-to-mongodb')}`,
        { cause },
      );
    }
  }

  get isOpen(): boolean {
    return this.closing === undefined;
  }

  /** Counts a call as running. A transaction that began before `close` may still make calls, so that it can finish. */
  enter(inTransaction: boolean): void {
    if (this.closing && (this.closed || !(inTransaction || this.admitting))) {
      throw new ConnectionError(
        `The connection ${quote(this.name)} is closed. Finish calls before close(), or connect again.`,
      );
    }
    this.running += 1;
  }

  /** Starts a later step of a call that has entered already, such as a retry, which a pending `close` lets finish. */
  resume<T>(step: () => T): T {
    this.admitting = true;
    try {
      return step();
    } finally {
      this.admitting = false;
    }
  }

  onClosed(hook: () => void): void {
    this.closeHooks.push(hook);
  }

  leave(): void {
    this.running -= 1;
    if (this.running === 0) this.onIdle?.();
  }

  /** Refuses new calls, gives running ones `graceMS` to finish, then closes the client unless it is the caller's. */
  close(graceMS: number): Promise<void> {
    openConnections.delete(this);
    return (this.closing ??= this.idle(graceMS).then(async () => {
      this.closed = true;
      for (const hook of this.closeHooks) hook();
      if (!this.settings.client) await within(CLIENT_CLOSE_MS, this.client.close());
    }));
  }

  private async idle(graceMS: number): Promise<void> {
    if (this.running === 0) return;
    await within(graceMS, new Promise((resolve) => (this.onIdle = resolve)));
  }
}

async function within(limitMS: number, work: Promise<void>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  try {
    await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, limitMS)))]);
  } finally {
    clearTimeout(timer);
  }
}
