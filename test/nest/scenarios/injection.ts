import assert from 'node:assert/strict';
import { forwardRef, Inject, Injectable, Optional, Scope } from '@nestjs/common';
import { Database, Derived, MongoRepository, Repository, tokenOf, Transactions } from 'repoplan';
import { RepoplanModule } from 'repoplan/nest';
import { moduleOf, User, Users, type Scenarios } from './support';

const { forRoot, forFeature } = RepoplanModule;

@Injectable()
class Clock {}

@Injectable()
class Service {
  constructor(readonly users: Users) {}
}

export const injection: Scenarios = {
  async 'a repository gets services, other repositories, tokens, optional values and properties'(stage) {
    @Repository(User)
    abstract class Base {
      @Inject('REGION') readonly region!: string;
      @Optional() @Inject('ABSENT') readonly absentProperty?: string;
      constructor(
        readonly clock: Clock,
        readonly users: Users,
        @Inject('LIMIT') readonly limit: number,
        @Optional() @Inject('ABSENT') readonly absent = 'fallback',
      ) {}
    }
    @Repository(User)
    abstract class Reports extends Base {}
    const shared = moduleOf({ imports: [forFeature([Users])], providers: [Clock], exports: [Clock, RepoplanModule] });
    const providers = [
      { provide: 'LIMIT', useValue: 5 },
      { provide: 'REGION', useValue: 'north' },
    ];
    const app = await stage.start({
      imports: [forRoot(stage.options()), forFeature([Reports], { imports: [shared], providers })],
    });
    const { clock, users, limit, absent, region, absentProperty } = app.get(Reports);
    assert.equal(clock, app.get(Clock));
    assert.equal(users, app.get(Users));
    assert.deepEqual([limit, absent, region, absentProperty], [5, 'fallback', 'north', undefined]);
  },

  async 'a repository gets the Database, Transactions and repositories of its own connection'(stage) {
    @Repository(User)
    abstract class Reports {
      @Inject(Transactions) readonly transactions!: Transactions;
      constructor(
        readonly database: Database,
        readonly users: Users,
      ) {}
    }
    const app = await stage.start({
      imports: [
        forRoot(stage.options()),
        forRoot({ ...stage.options('b'), name: 'b' }),
        { ...forFeature([Users]), global: true },
        forFeature([Reports, Users], { connection: 'b', byClass: false }),
      ],
    });
    const { database, transactions, users } = app.get<Reports>(tokenOf(Reports, 'b'));
    assert.equal(database.name, 'b');
    assert.equal(transactions, database.transactions);
    await users.insert({ name: 'ada' });
    assert.deepEqual(await stage.names('b'), ['ada']);
  },

  async 'a dependency that is missing or has no type is named'(stage) {
    @Repository(User)
    abstract class Needy {
      constructor(readonly clock: Clock) {}
    }
    await assert.rejects(stage.start({ imports: [forRoot(stage.options()), forFeature([Needy])] }), {
      message: /dependencies of the Needy .*Clock at index \[0\]/s,
    });
    @Repository(User)
    abstract class Vague {
      constructor(readonly clock: { now(): number }) {}
    }
    assert.throws(() => forFeature([Vague]), /Vague: the type of constructor parameter 1 cannot be known/);
  },

  async 'two repositories may need each other through forwardRef'(stage) {
    @Repository(User)
    abstract class Left extends MongoRepository<User> {
      @Derived() abstract countByName: (name: string) => Promise<number>;
      constructor(@Inject(forwardRef(() => Right)) readonly right: any) {
        super();
      }
    }
    @Repository(User)
    abstract class Right extends MongoRepository<User> {
      constructor(@Inject(forwardRef(() => Left)) readonly left: Left) {
        super();
      }
    }
    const app = await stage.start({ imports: [forRoot(stage.options()), forFeature([Left, Right])] });
    await app.get(Left).right.insert({ name: 'ada' });
    assert.equal(await app.get(Right).left.countByName('ada'), 1);
    assert.equal(app.get(Left).right, app.get(Right));
  },

  async 'a repository may be scoped to the request'(stage) {
    @Injectable({ scope: Scope.REQUEST })
    @Repository(User)
    abstract class Scoped extends MongoRepository<User> {}
    const app = await stage.start({
      imports: [forRoot({ ...stage.options(), syncIndexes: true }), forFeature([Scoped])],
    });
    const [first, second] = [await app.resolve<Scoped>(Scoped), await app.resolve<Scoped>(Scoped)];
    assert.notEqual(first, second);
    await first.insert({ name: 'ada' });
    await assert.rejects(second.insert({ name: 'ada' }), { code: 'DUPLICATE_KEY' });
  },

  async "a repository's lifecycle hooks run once each, with the connection open"(stage) {
    const calls: string[] = [];
    @Repository(User)
    abstract class Hooked extends MongoRepository<User> {
      async onModuleInit() {
        await this.insert({ name: 'seed' });
      }
      async onApplicationBootstrap() {
        calls.push(`bootstrap ${await this.count()}`);
      }
      async onApplicationShutdown() {
        calls.push(`shutdown ${await this.count()}`);
      }
    }
    const app = await stage.start({ imports: [forRoot(stage.options()), forFeature([Hooked])] });
    await stage.stop(app);
    assert.deepEqual(calls, ['bootstrap 1', 'shutdown 1']);
  },

  async 'overrideProvider replaces a repository under both tokens, and needs no connection'(stage) {
    const fake = { countByName: async () => 7 };
    const app = await stage.start(
      { imports: [forFeature([Users])], providers: [Service] },
      { builder: (builder) => builder.overrideProvider(Users).useValue(fake) },
    );
    assert.equal(app.get(Service).users, fake);
    assert.equal(app.get(tokenOf(Users, 'default')), fake);
  },

  async 'with Database replaced, forRoot opens nothing'(stage) {
    const imports = [forRoot({ uri: 'nonsense', database: 'a', syncIndexes: true }), forFeature([Users])];
    const fake = {};
    const app = await stage.start(
      { imports, providers: [Service] },
      { builder: (builder) => builder.overrideProvider(Database).useValue({}).overrideProvider(Users).useValue(fake) },
    );
    assert.equal(app.get(Service).users, fake);
    await assert.rejects(
      stage.start({ imports }, { builder: (builder) => builder.overrideProvider(Database).useValue({}) }),
      /replace Users too/,
    );
  },
};
