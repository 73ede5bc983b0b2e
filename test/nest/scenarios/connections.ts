import assert from 'node:assert/strict';
import { Inject, Injectable } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { Database, memoryStore, MongoRepository, Repository, tokenOf, Transactions, type Policy } from 'repoplan';
import { DatabaseHealth, RepoplanModule, type RootOptionsFactory } from 'repoplan/nest';
import { moduleOf, User, Users, type Scenarios } from './support';

const { forRoot, forRootAsync, forFeature } = RepoplanModule;

export const connections: Scenarios = {
  async 'a service gets a repository, Database and Transactions by their classes'(stage) {
    @Injectable()
    class Service {
      constructor(
        readonly users: Users,
        readonly database: Database,
        readonly transactions: Transactions,
      ) {}
    }
    const feature = moduleOf({ imports: [forFeature([Users])], providers: [Service] });
    const app = await stage.start({ imports: [forRoot(stage.ownClient()), feature] });
    const { users, database, transactions } = app.get(Service);
    await users.insert({ name: 'ada' });
    assert.equal(await users.countByName('ada'), 1);
    assert.deepEqual(await stage.names(), ['ada']);
    assert.ok(users instanceof Users);
    assert.equal(database.get(Users), users);
    assert.equal(database.transactions, transactions);
  },

  async 'forRootAsync takes a factory, a class or an existing provider'(stage) {
    @Injectable()
    class Settings implements RootOptionsFactory {
      async createRepoplanOptions() {
        return stage.options('settings');
      }
    }
    const imports = [moduleOf({ providers: [Settings], exports: [Settings] })];
    const app = await stage.start({
      imports: [
        forRootAsync({ imports, inject: [Settings], useFactory: (from: Settings) => from.createRepoplanOptions() }),
        forRootAsync({ name: 'class', useClass: Settings }),
        forRootAsync({ name: 'existing', imports, useExisting: Settings }),
      ],
    });
    for (const name of ['default', 'class', 'existing']) {
      const database = app.get<Database>(tokenOf(Database, name));
      assert.deepEqual([database.name, database.databaseName], [name, stage.options('settings').database]);
    }
  },

  async 'one repository serves two connections, whichever is imported first'(stage) {
    @Injectable()
    class Service {
      constructor(
        readonly live: Users,
        @Inject(tokenOf(Users, 'archive')) readonly archived: Users,
      ) {}
    }
    const app = await stage.start({
      imports: [
        forRoot({ ...stage.options('b'), name: 'archive' }),
        forRoot(stage.options()),
        forFeature([Users], { connection: 'archive', byClass: false }),
        forFeature([Users]),
      ],
      providers: [Service],
    });
    await app.get(Service).live.insert({ name: 'live' });
    await app.get(Service).archived.insert({ name: 'old' });
    assert.deepEqual([await stage.names('a'), await stage.names('b')], [['live'], ['old']]);
    assert.equal(app.get(Users), app.get(Service).live);
    assert.equal(app.get<Database>(tokenOf(Database, 'archive')).get(Users), app.get(Service).archived);
  },

  async 'a repository of a named connection is injected by its class'(stage) {
    const app = await stage.start({
      imports: [forRoot(stage.options()), forRoot({ ...stage.options('b'), name: 'b' }), forFeature([Users], 'b')],
    });
    await app.get(Users).insert({ name: 'ada' });
    assert.deepEqual([await stage.names('a'), await stage.names('b')], [[], ['ada']]);
  },

  async 'a class that would stand for two connections is refused'(stage) {
    const roots = [forRoot(stage.options()), forRoot({ ...stage.options('b'), name: 'b' })];
    await assert.rejects(stage.start({ imports: [...roots, forFeature([Users], 'b'), forFeature([Users])] }), {
      code: 'DEFINITION',
      message: /forFeature\(\[Users\], \{ connection: "b", byClass: false \}\)/,
    });
  },

  async 'two applications from one module do not mix'(stage) {
    const databases = ['a', 'b'];
    const root = moduleOf({
      imports: [forRootAsync({ useFactory: () => stage.options(databases.shift()) }), forFeature([Users])],
    });
    const first = await stage.start({ imports: [root] });
    const second = await stage.start({ imports: [root] });
    await first.get(Users).insert({ name: 'first' });
    await stage.stop(first);
    await second.get(Users).insert({ name: 'second' });
    assert.deepEqual([await stage.names('a'), await stage.names('b')], [['first'], ['second']]);
  },

  async 'forFeature without its forRoot says what to import'(stage) {
    await assert.rejects(stage.start({ imports: [forFeature([Users])] }), {
      code: 'CONNECTION',
      message: /^Users needs the connection "default".* Import RepoplanModule\.forRoot\(\{ uri \}\)/,
    });
    await assert.rejects(stage.start({ imports: [forRoot(stage.options()), forFeature([Users], 'logs')] }), {
      message: /forRoot\(\{ name: "logs", uri \}\)/,
    });
  },

  async 'forRoot passes its policy and cache store on, for every module that lists the repository'(stage) {
    @Repository(User, { cache: { ttlMS: 600_000 } })
    abstract class Cached extends MongoRepository<User> {}
    let calls = 0;
    const policy: Policy = { interceptors: [(_call, next) => (calls++, next())] };
    const root = forRoot({ ...stage.options(), policy, cacheStore: memoryStore() });
    const app = await stage.start({
      imports: [root, forFeature([Cached]), moduleOf({ imports: [forFeature([Cached])] })],
    });
    const [one, other] = app.get(Cached, { each: true }) as [Cached, Cached];
    const id = await one.insert({ name: 'ada' });
    await one.getById(id);
    await stage.users().updateMany({}, { $set: { user_name: 'changed' } });
    assert.equal((await other.getById(id)).name, 'ada');
    assert.equal(calls, 3);

    app.get(Database).setPolicy(Cached, { interceptors: false });
    await Promise.all([one.count(), other.count()]);
    assert.equal(calls, 3);
  },

  async 'two connections with one name are refused'(stage) {
    await assert.rejects(stage.start({ imports: [forRoot(stage.options()), forRoot(stage.options('b'))] }), {
      message: /imported 2 times for the connection "default"/,
    });
  },

  async 'a connection that cannot be opened stops the start with its own error'(stage) {
    const start = (useFactory: () => any, inject?: string[]) =>
      stage.start({ imports: [forFeature([Users]), forRootAsync({ useFactory, inject })] });
    await assert.rejects(
      start(() => ({ uri: 'nonsense', database: 'a' })),
      { message: /^Cannot connect to MongoDB/ },
    );
    await assert.rejects(
      start(() => Promise.reject(new Error('no vault'))),
      { message: 'no vault' },
    );
    await assert.rejects(
      start(() => undefined),
      { message: /forRootAsync: the options must be an object/ },
    );
    await assert.rejects(
      start(() => ({ ...stage.options(), name: 'b' })),
      { message: /name beside the factory/ },
    );
    await assert.rejects(
      start(() => stage.options(), ['MISSING']),
      { message: /MISSING/ },
    );
  },

  async 'bad options are refused where they are written'(stage) {
    assert.throws(() => forRoot({ ...stage.options(), syncIndex: true } as never), /Did you mean "syncIndexes"/);
    assert.throws(() => forRootAsync({}), /give one of useFactory, useClass and useExisting/);
    assert.throws(() => forFeature(Users as never), /takes an array of repositories/);
    assert.throws(() => forFeature([Date]), /Date is not a repository/);
    assert.throws(() => forFeature([Users], { conection: 'b' } as never), /Did you mean "connection"/);
  },

  async 'indexes are created only when asked for, and before other providers start'(stage) {
    await stage.users().insertOne({ user_name: 'ada' });
    const seen: boolean[] = [];
    @Injectable()
    class Seeder {
      async onModuleInit() {
        seen.push((await stage.users().indexes()).some((index) => index.unique));
      }
    }
    for (const syncIndexes of [undefined, true]) {
      const early = { module: moduleOf({ providers: [Seeder] }), global: true };
      await stage.start({ imports: [early, forRoot({ ...stage.options(), syncIndexes }), forFeature([Users])] });
    }
    assert.deepEqual(seen, [false, true]);
  },

  async 'an index that cannot be created stops the start and closes the client'(stage) {
    await stage.users().insertMany([{ user_name: 'twin' }, { user_name: 'twin' }]);
    let health!: DatabaseHealth;
    const imports = [forRoot({ ...stage.ownClient(), syncIndexes: true }), forFeature([Users])];
    const started = stage.start({ imports }, { application: (app) => (health = app.get(DatabaseHealth)) });
    await assert.rejects(started, /Remove the duplicates/);
    assert.deepEqual(await health.ping(), { status: 'down', reason: 'closed' });
  },

  async 'a lazy module gets its repositories and their indexes'(stage) {
    const app = await stage.start({ imports: [forRoot({ ...stage.options(), syncIndexes: true })] });
    const lazy = await app.get(LazyModuleLoader).load(() => moduleOf({ imports: [forFeature([Users])] }));
    const users = lazy.get(Users, { strict: false });
    await users.insert({ name: 'ada' });
    await assert.rejects(users.insert({ name: 'ada' }), { code: 'DUPLICATE_KEY' });
  },

  async 'the connection closes after the shutdown work of every other module, global ones too'(stage) {
    const writer = (name: string) => {
      @Injectable()
      class Writer {
        constructor(private readonly users: Users) {}
        onModuleDestroy = () => this.users.insert({ name: `${name} destroyed` });
        onApplicationShutdown = () => this.users.insert({ name: `${name} shut down` });
      }
      return moduleOf({ imports: [forFeature([Users])], providers: [Writer] });
    };
    const app = await stage.start({
      imports: [{ module: writer('global'), global: true }, forRoot(stage.ownClient()), writer('plain')],
    });
    let clientClosed = false;
    app.get(Database).client.once('topologyClosed', () => (clientClosed = true));
    const users = app.get(Users);
    await stage.stop(app);
    assert.deepEqual(await stage.names(), [
      'global destroyed',
      'global shut down',
      'plain destroyed',
      'plain shut down',
    ]);
    assert.ok(clientClosed);
    await assert.rejects(users.count(), { code: 'CONNECTION' });
  },

  async 'shutdown lets a running transaction finish'(stage) {
    const app = await stage.start({ imports: [forRoot(stage.ownClient()), forFeature([Users])] });
    const [users, health] = [app.get(Users), app.get(DatabaseHealth)];
    const running = app.get(Transactions).run(async () => {
      while ((await health.ping()).status === 'up');
      await users.insert({ name: 'late' });
    });
    await Promise.all([stage.stop(app), running]);
    assert.deepEqual(await stage.names(), ['late']);
  },

  async 'the health check names its connection'(stage) {
    const app = await stage.start({ imports: [forRoot(stage.options()), forRoot({ ...stage.options(), name: 'b' })] });
    const patient = { timeoutMS: 30_000 };
    assert.equal((await app.get(DatabaseHealth).check(patient)).mongodb?.status, 'up');
    const named = app.get<DatabaseHealth>(tokenOf(DatabaseHealth, 'b'));
    assert.equal((await named.check(patient))['mongodb:b']?.status, 'up');
    await stage.stop(app);
    assert.deepEqual(await named.check(), { 'mongodb:b': { status: 'down', reason: 'closed' } });
  },
};
