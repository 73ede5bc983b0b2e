import { MongoClient, type CommandStartedEvent } from 'mongodb';
import { connect, Derived, MongoRepository, Repository, type ConnectOptions, type Database } from 'repoplan';
import { container } from 'tsyringe';
import { freshDatabaseName, sharedUri } from './server';

type Class<T = any> = abstract new (...args: any[]) => T;

export interface TestDatabase {
  db: Database;
  /** The commands that the client has sent since the test began. */
  commands: CommandStartedEvent[];
  /** A collection as the driver sees it. */
  raw(name: string): import('mongodb').Collection<any>;
  /** A repository of `model` with these derived methods, each given by its name or by `[name, options]`. */
  repository(model: Class, ...methods: (string | [string, object])[]): Promise<any>;
}

/** Declares a repository class at run time, for tests that are tables of names. */
export function defineRepository(model: Class, methods: (string | [string, object])[] = [], options = {}): Class {
  abstract class Tested extends MongoRepository<any> {}
  for (const method of methods) {
    const [name, derived] = typeof method === 'string' ? [method, {}] : method;
    (Derived(derived) as PropertyDecorator)(Tested.prototype, name);
  }
  Repository(model, options)(Tested);
  return Tested;
}

/** Gives the tests of a file, or of a `describe`, a database of their own. It is emptied before each test. */
export function useDatabase(options: ConnectOptions = {}, uri: () => string = sharedUri): TestDatabase {
  let client: MongoClient;
  const database = freshDatabaseName();
  const open = (more: ConnectOptions) =>
    connect({ client, database, container: container.createChildContainer(), ...more });
  const context = {
    commands: [] as CommandStartedEvent[],
    raw: (name: string) => client.db(database).collection(name),
    async repository(model: Class, ...methods: (string | [string, object])[]) {
      const repository = defineRepository(model, methods);
      return (await open({ repositories: [repository] })).get(repository);
    },
  } as TestDatabase;

  beforeAll(async () => {
    client = new MongoClient(uri(), { monitorCommands: true });
    client.on('commandStarted', (event) => context.commands.push(event));
    context.db = await open(options);
    await context.db.syncIndexes();
  });
  beforeEach(async () => {
    for (const collection of await client.db(database).collections())
      if (!collection.collectionName.startsWith('system.')) await collection.deleteMany({});
    context.commands.length = 0;
  });
  afterAll(async () => {
    await context.db?.close();
    await client?.close();
  });
  return context;
}

/** The error that a call rejects with, or throws. Fails when there is none. */
export async function errorOf(call: Promise<unknown> | (() => unknown)): Promise<any> {
  try {
    await (typeof call === 'function' ? call() : call);
  } catch (error) {
    return error;
  }
  throw new Error('Expected an error, but the call succeeded.');
}

export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
