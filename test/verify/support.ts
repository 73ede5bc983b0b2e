import { MongoClient, type Db, type MongoClientOptions } from 'mongodb';
import { connect, type ConnectOptions, type Database } from 'repoplan';
import { container } from 'tsyringe';
import type { VerifyReport } from '../../lib/runtime/verify';
import { defineRepository } from '../support/database';
import { freshDatabaseName, sharedUri } from '../support/server';

type Class = abstract new (...args: any[]) => any;

/** Gives each test a database of its own, which the driver fills. */
export function useStore(options: MongoClientOptions = {}) {
  const store = {
    client: undefined as unknown as MongoClient,
    raw: undefined as unknown as Db,
    async fill(collections: Record<string, object[]>) {
      for (const [name, documents] of Object.entries(collections))
        await store.raw.collection(name).insertMany(documents);
    },
    open(models: Class[], more: ConnectOptions = {}): Promise<Database> {
      return connect({
        client: store.client,
        database: store.raw.databaseName,
        container: container.createChildContainer(),
        repositories: models.map((model) => defineRepository(model)),
        ...more,
      });
    },
    verify: async (...models: Class[]) => (await store.open(models)).verify(),
  };
  beforeAll(() => void (store.client = new MongoClient(sharedUri(), options)));
  beforeEach(() => void (store.raw = store.client.db(freshDatabaseName())));
  afterAll(() => store.client.close());
  return store;
}

/** One line for each finding, sorted. */
export function lines({ findings }: VerifyReport): string[] {
  return findings
    .map(({ kind, path, subject, message, count, ids }) => `${kind} ${path} (${subject}) ${message}: ${count} [${ids}]`)
    .sort();
}
