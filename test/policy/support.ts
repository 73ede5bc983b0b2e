import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { connect as connectSocket, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { MongoClient, type CommandStartedEvent, type Document as Stored } from 'mongodb';
import {
  connect,
  Document,
  Field,
  type CallEvent,
  type ConnectOptions,
  type Database,
  type RepositoryOptions,
} from 'repoplan';
import { container } from 'tsyringe';
import { defineRepository } from '../support/database';
import { clearFailPoints, failCommand, freshDatabaseName, startOwnServer } from '../support/server';
import type { FailPointMode, OwnServer } from '../support/server';

@Document('accounts')
export class Account {
  @Field('_id', { type: () => String }) id!: string;
  @Field('mail', { type: () => String, unique: true }) email!: string;
  @Field({ type: () => Number }) balance!: number;
  @Field('tags,omitempty', { type: () => [String] }) tags: string[] = [];
}

export const account = (id: string, balance = 0): Account =>
  Object.assign(new Account(), { id, email: `${id}@example.com`, balance });

/** A code that says the server is unavailable, and after which the driver keeps its view of the server. */
export const HOST_UNREACHABLE = 6;
export const BAD_VALUE = 2;

export interface Setup {
  model?: abstract new () => object;
  methods?: (string | [string, object])[];
  repository?: RepositoryOptions;
  connection?: ConnectOptions;
}

export interface Opened {
  db: Database;
  Class: any;
  repo: any;
}

/**
 * Gives each test a database that holds the account `a`, on a server of the file's own unless `sharedUri` is given.
 * The driver's own retries are off, so that every command seen was sent by a policy.
 */
export function useRig(sharedUri?: () => string) {
  let server: OwnServer | undefined;
  let admin: MongoClient;
  const opened: Database[] = [];
  const commands: CommandStartedEvent[] = [];
  const events: CallEvent[] = [];
  const record = (event: unknown) => events.push(event as CallEvent);

  const rig = {
    uri: '',
    database: freshDatabaseName(),
    client: undefined as unknown as MongoClient,
    raw: (name = 'accounts') => admin.db(rig.database).collection<any>(name),
    admin: () => admin.db('admin'),
    sent: (name: string) => commands.filter((each) => each.commandName === name).map((each) => each.command),
    /** The events of the calls from now to the end of the test. */
    observe(): CallEvent[] {
      subscribe('repoplan:call', record);
      return events;
    },
    async open({ model = Account, methods, repository, connection }: Setup = {}): Promise<Opened> {
      const Class = defineRepository(model, methods, repository);
      const db = await connect({
        ...(connection?.uri ? {} : { client: rig.client }),
        database: rig.database,
        container: container.createChildContainer(),
        ...connection,
        repositories: [Class, ...(connection?.repositories ?? [])],
      });
      opened.push(db);
      return { db, Class, repo: db.get(Class) };
    },
    fail: (name: string, times: number | FailPointMode, data: Stored = { errorCode: HOST_UNREACHABLE }) =>
      failCommand(
        admin,
        { failCommands: [name], appName: 'rig', ...data },
        typeof times === 'number' ? { times } : times,
      ),
    block: (name: string, times: number, blockTimeMS: number) =>
      rig.fail(name, times, { blockConnection: true, blockTimeMS }),
    heal: () => clearFailPoints(admin),
  };

  beforeAll(async () => {
    server = sharedUri ? undefined : await startOwnServer();
    rig.uri = server?.uri ?? sharedUri!();
    admin = new MongoClient(rig.uri);
    rig.client = new MongoClient(rig.uri, {
      appName: 'rig',
      monitorCommands: true,
      retryReads: false,
      retryWrites: false,
    });
    rig.client.on('commandStarted', (event) => commands.push(event));
    await rig.raw().createIndex({ mail: 1 }, { unique: true });
  });
  beforeEach(async () => {
    for (const collection of await admin.db(rig.database).collections()) await collection.deleteMany({});
    await rig.raw().insertOne({ _id: 'a', mail: 'a@example.com', balance: 0 });
    commands.length = events.length = 0;
  });
  afterEach(async () => {
    unsubscribe('repoplan:call', record);
    if (server) await rig.heal();
    for (const db of opened.splice(0)) await db.close({ graceMS: 0 });
  });
  afterAll(async () => {
    await Promise.all([rig.client?.close(), admin?.close()]);
    await server?.stop();
  });
  return rig;
}

export async function until(what: string, holds: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 20_000; !(await holds()); await sleep(10)) {
    if (Date.now() > deadline) throw new Error(`Waited in vain until ${what}.`);
  }
}

export interface Proxy {
  port: number;
  /** Keeps back what is sent to the server, or what it answers, until `release`. Sockets stay open. */
  hold(direction: 'requests' | 'replies'): void;
  /** How many chunks are kept back. */
  held(): number;
  /** Lets new traffic pass, while what is kept back stays so. */
  pass(): void;
  release(): void;
  /** Drops every connection and what was kept back, and refuses new ones until `release`. */
  cut(): void;
  close(): Promise<void>;
}

/** A loopback proxy to a loopback server that the test has started. */
export async function startProxy(targetPort: number): Promise<Proxy> {
  let mode: string | undefined;
  const sockets = new Set<Socket>();
  const kept: [Socket, Buffer][] = [];
  const forward = (from: Socket, to: Socket, direction: string) => {
    sockets.add(from.setNoDelay());
    from.on('data', (chunk: Buffer) => {
      if (mode === direction || kept.some(([socket]) => socket === to)) kept.push([to, chunk]);
      else to.write(chunk);
    });
    from.on('error', () => undefined).on('close', () => to.destroy());
  };
  const server = createServer((near) => {
    if (mode === 'cut') return void near.destroy();
    const far = connectSocket(targetPort, '127.0.0.1');
    forward(near, far, 'requests');
    forward(far, near, 'replies');
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const cut = () => {
    [mode, kept.length] = ['cut', 0];
    for (const socket of sockets) socket.destroy();
  };
  return {
    port: (server.address() as AddressInfo).port,
    hold: (direction) => (mode = direction),
    held: () => kept.length,
    pass: () => (mode = undefined),
    release() {
      mode = undefined;
      for (const [socket, chunk] of kept.splice(0)) socket.write(chunk);
    },
    cut,
    close() {
      cut();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}

/** A proxy to a file's own mongod, with the options that connect through it. */
export async function proxyTo(uri: string): Promise<Proxy & { connection: ConnectOptions }> {
  const proxy = await startProxy(Number(new URL(uri).port));
  // Polling seldom, so that the driver's monitor sends nothing that a test would take for its own command.
  const clientOptions = {
    directConnection: true,
    serverMonitoringMode: 'poll',
    heartbeatFrequencyMS: 600_000,
    retryReads: false,
    retryWrites: false,
  } as const;
  return { ...proxy, connection: { uri: `mongodb://127.0.0.1:${proxy.port}`, clientOptions } };
}

/** The messages of the process warnings that `work` causes. */
export async function warningsOf(work: () => Promise<unknown>): Promise<string[]> {
  const emit = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  try {
    await work();
    await sleep(0);
    return emit.mock.calls.map(([message]) => String(message));
  } finally {
    emit.mockRestore();
  }
}
