import { Min } from 'class-validator';
import { MongoClient, ObjectId, type CommandStartedEvent, type MongoClientOptions } from 'mongodb';
import { connect, Derived, Document, Field, MongoRepository, Repository } from 'repoplan';
import type { ConnectOptions, Database } from 'repoplan';
import { container } from 'tsyringe';
import { clearFailPoints, freshDatabaseName, sharedUri, startOwnServer, type OwnServer } from './server';

// The models and the set-up that the tests of transactions and bulks share.

@Document('accounts')
export class Account {
  @Field('_id,omitempty', { type: () => ObjectId }) id!: ObjectId;
  @Field('owner_name', { type: () => String, unique: true }) owner!: string;
  @Field({ type: () => Number }) @Min(0) balance!: number;
  @Field(',omitempty', { type: () => String }) note?: string;
  @Field({ type: () => Number, version: true }) version?: number;
  @Field({ type: () => Date, createdAt: true }) createdAt?: Date;
  @Field({ type: () => Date, updatedAt: true }) updatedAt?: Date;
}

@Document('entries')
export class Entry {
  @Field('_id,omitempty', { type: () => ObjectId }) id!: ObjectId;
  @Field({ type: () => Number }) serial!: number;
  @Field({ type: () => String }) from!: string;
  @Field({ type: () => String }) to!: string;
  @Field({ type: () => Number }) amount!: number;
}

@Repository(Account, { collections: { entries: Entry } })
export abstract class Accounts extends MongoRepository<Account> {
  @Derived({ returns: 'required' }) abstract findByOwner: (owner: string) => Promise<Account>;
  @Derived() abstract updateOneBalanceIncByOwner: (by: number, owner: string) => Promise<boolean>;
  @Derived({ as: 'transactionUpdateOneBalanceIncByOwnerUpdateOneBalanceIncByOwnerCollectionEntriesInsertOne' })
  abstract move: (
    debit: number,
    from: string,
    credit: number,
    to: string,
    entry: object,
    options?: object,
  ) => Promise<unknown[]>;
}

@Repository(Entry)
export abstract class Entries extends MongoRepository<Entry> {}

export function account(owner: string, balance = 100): Account {
  return Object.assign(new Account(), { owner, balance });
}

export function entry(serial = 1, from = 'a', to = 'b', amount = 1): Entry {
  return Object.assign(new Entry(), { serial, from, to, amount });
}

export interface Bank {
  db: Database;
  accounts: Accounts;
  entries: Entries;
}

export async function openBank(options: ConnectOptions): Promise<Bank> {
  const repositories = [Accounts, Entries, ...(options.repositories ?? [])];
  const db = await connect({ container: container.createChildContainer(), ...options, repositories });
  return { db, accounts: db.get(Accounts), entries: db.get(Entries) };
}

export interface TestBank extends Bank {
  uri: string;
  database: string;
  client: MongoClient;
  /** The commands that `client` has sent since the test began. */
  commands: CommandStartedEvent[];
  /** The bodies of the commands with this name. */
  sent(name: string): Record<string, any>[];
  /** The stored accounts as `{ owner: balance }`, seen from outside any transaction. */
  balances(): Promise<Record<string, number>>;
  raw(name: string): import('mongodb').Collection<any>;
  /** Another connection, which is closed after the test. By default it has the same client and database. */
  open(options?: ConnectOptions): Promise<Bank>;
}

/** After a dropped connection the driver would wait up to ten seconds before it looks for the server again. */
export const QUICK_RECOVERY: MongoClientOptions = { minHeartbeatFrequencyMS: 10, serverMonitoringMode: 'poll' };

/** An empty bank for each test, on the shared server unless `own` gives the options of one to start. */
export function useBank(own?: Parameters<typeof startOwnServer>[0]): TestBank {
  let server: OwnServer | undefined;
  const opened: Database[] = [];
  const bank = {
    database: freshDatabaseName(),
    commands: [] as CommandStartedEvent[],
    sent: (name) => bank.commands.filter((each) => each.commandName === name).map((each) => each.command),
    raw: (name) => bank.client.db(bank.database).collection(name),
    async balances() {
      const stored = await bank.raw('accounts').find().toArray();
      return Object.fromEntries(stored.map((each) => [each.owner_name, each.balance]));
    },
    async open(options = {}) {
      const other = await openBank({
        ...(!options.uri && { client: bank.client }),
        database: bank.database,
        ...options,
      });
      opened.push(other.db);
      return other;
    },
  } as TestBank;

  beforeAll(async () => {
    server = own && (await startOwnServer(own));
    bank.uri = server?.uri ?? sharedUri();
    bank.client = new MongoClient(bank.uri, { monitorCommands: true, ...QUICK_RECOVERY });
    bank.client.on('commandStarted', (event) => bank.commands.push(event));
    Object.assign(bank, await openBank({ client: bank.client, database: bank.database }));
    await bank.db.syncIndexes();
    await bank.raw('entries').createIndex({ serial: 1 });
  });
  beforeEach(async () => {
    for (const name of ['accounts', 'entries']) await bank.raw(name).deleteMany({});
    bank.commands.length = 0;
  });
  afterEach(async () => {
    if (server) await clearFailPoints(bank.client);
    for (const db of opened.splice(0)) await db.close();
  });
  afterAll(async () => {
    await bank.db?.close();
    await bank.client?.close();
    await server?.stop();
  });
  return bank;
}

/** A promise to open from outside, for putting concurrent work in order. */
export function gate(): { opened: Promise<void>; open: () => void } {
  let open!: () => void;
  return { opened: new Promise<void>((resolve) => (open = resolve)), open };
}
