import { createServer, type AddressInfo } from 'node:net';
import { MongoClient, type Db } from 'mongodb';
import { withoutSecrets } from '../../lib/build-time/cli/secrets';
import { IMPORTS, MODELS, plain, repositoryFile } from '../compiler/models';
import { Project } from '../compiler/project';
import { freshDatabaseName, sharedUri } from '../support/server';

jest.setTimeout(240_000);

/** Each scans at first, and has the indexes that serve it. */
const SCANNING: [string, object[]][] = [
  [
    'findByAgeGreaterThanAndPhoneNumberOrderByBornDesc(age: number, phone: string): Promise<User[]>',
    [{ phone_number: 1, born: -1, age: 1 }],
  ],
  ['findByCity(city: string, request?: PageRequest): Promise<Page<User>>', [{ city: 1, _id: 1 }]],
  [
    'countByGenderOrUsernameStartingWith(gender: string, prefix: string): Promise<number>',
    [{ gender: 1 }, { username: 1 }],
  ],
  ['findByPointsLessThanOrderByLimit(points: bigint): Promise<User[]>', [{ points: 1 }]],
  ['findTop3AllOrderByCreatedByDesc(): Promise<User[]>', [{ createdBy: -1 }]],
  ['findByTagsContainingAndHistoryValueTrue(tag: string): Promise<User[]>', [{ tags: 1 }]],
  ['findByHomeNear(point: NearPoint): Promise<User[]>', [{ home: '2dsphere' }]],
  ['findDistinctCityByRoleIn(roles: Role[]): Promise<string[]>', [{ role: 1 }]],
  ['deleteByLabels(labels: Set<string>): Promise<number>', [{ labels: 1 }]],
  ['updateNicknameByBalanceBetween(nickname: string, from: Money, to: Money): Promise<number>', [{ balance: 1 }]],
  ['bulkInsertOneDeleteManyByOwnerId(user: User, owner: string): Promise<void>', [{ ownerId: 1 }]],
  ['updateAgeByOrderIdOrderByBornDesc(age: number, order: string): Promise<User | null>', [{ orderId: 1, born: -1 }]],
  ['deleteByEmailOrderByNameLast(email: string): Promise<User | null>', [{ email: 1, 'name.last': 1 }]],
  ['sumAgeByTokenGroupByCity(token: UUID): Promise<{ city: string; sum: number }[]>', [{ token: 1 }]],
];
const OTHERS = [
  'findById(id: ObjectId): Promise<User | null>',
  'deleteAll(): Promise<number>',
  'insertUsers(users: User[]): Promise<ObjectId[]>',
  'updateById(user: User, id: ObjectId): Promise<boolean>',
  'countByReferrerExists(): Promise<number>',
  'transactionCollectionOrdersDeleteOneByTotal(total: number): Promise<void>',
  'maxBornAll(): Promise<Date | null>',
];
const nameOf = (signature: string) => signature.slice(0, signature.indexOf('('));

const project = new Project({
  'src/models.ts': MODELS,
  'src/users.ts': repositoryFile([...SCANNING.map(([signature]) => signature), ...OTHERS].map(plain)),
  'src/notes.ts': `${IMPORTS}
    @Document('notes', { naming: 'snake_case' }) class Note {
      @Field() id!: UUID;
      @Field({ index: true }) authorName!: string;
      @Field() body!: string;
      @Field({ updatedAt: true }) changed!: Date;
    }
    @Repository(Note) export abstract class Notes {
      abstract upsertBodyByAuthorName(body: string, author: string): Promise<boolean>;
      abstract findByBodyContaining(part: string): Promise<Note[]>;
    }`,
  'src/people.ts': `${IMPORTS}
    const CASELESS = { locale: 'en', strength: 2 } as const;
    @Document('people') class Person {
      @Field() id!: string;
      @Field({ unique: true, collation: CASELESS }) email!: string;
      @Field({ index: true }) city!: string;
      @Field({ index: true }) age!: number;
    }
    abstract class Lookups {
      abstract findByEmail(email: string): Promise<Person | null>;
      abstract deleteByCity(city: string): Promise<Person | null>;
      abstract sumAgeByCity(city: string): Promise<number>;
      abstract findByCityStartingWith(prefix: string): Promise<Person[]>;
      abstract countByAge(age: number): Promise<number>;
    }
    @Repository(Person, { collation: CASELESS }) export abstract class Caseless extends Lookups {
      abstract findById(id: string): Promise<Person | null>;
      abstract findAll(): Promise<Scroll<Person>>;
    }
    @Repository(Person) export abstract class Exact extends Lookups {}
    @Repository(Person, { collation: { locale: process.env.LANG! } }) export abstract class Late extends Lookups {}`,
  'src/tasks.ts': `${IMPORTS}
    @Document('boards') class Board {
      @Field() id!: string;
      @Field({ tenant: true }) org!: ObjectId;
      @Field() name!: string;
      @Relation(() => Task, { from: 'boardId' }) tasks?: Task[];
    }
    @Document('tasks', { naming: 'snake_case' }) class Task {
      @Field() id!: ObjectId;
      @Field({ tenant: true }) teamId!: string;
      @Field({ softDelete: true }) deletedAt?: Date;
      @Field({ updatedBy: true }) editor?: string;
      @Field({ unique: true }) code!: string;
      @Field() title!: string;
      @Field() rank!: number;
      @Field() boardId!: string;
      @Relation(() => Board, { by: 'boardId' }) board?: Board;
    }
    @Repository(Task, { collections: { boards: Board } }) export abstract class Tasks {
      abstract findAll(): Promise<Task[]>;
      abstract findByCode(code: string): Promise<Task | null>;
      abstract findByTitleOrderByRank(title: string): Promise<Task[]>;
      abstract countByTitleOrRank(title: string, rank: number): Promise<number>;
      abstract findWithBoardTasksByBoardName(name: string): Promise<Task[]>;
      abstract deleteByCode(code: string): Promise<boolean>;
      abstract upsertRankByTeamIdAndCode(rank: number, team: string, code: string): Promise<boolean>;
      abstract transactionInsertOneCollectionBoardsDeleteOneById(task: Task, id: string): Promise<void>;
    }
    @Repository(Task, { collation: { locale: 'en' } }) export abstract class SortedTasks {
      abstract findAll(): Promise<Task[]>;
      abstract countByDeletedAtLessThan(at: Date): Promise<number>;
    }
    @Repository(Board) export abstract class Boards {
      abstract findById(id: string): Promise<Board | null>;
    }`,
  'src/readings.ts': `${IMPORTS}
    @Document('readings') class Reading { @Field() at!: Date; @Field() sensor!: string; @Field() value!: number; }
    @Repository(Reading) export abstract class Readings {
      abstract findBySensorOrderByValue(sensor: string): Promise<Reading[]>;
      abstract findByValue(value: number): Promise<Reading[]>;
      abstract findByAtGreaterThan(at: Date): Promise<Reading[]>;
    }
    @Document('sensors') class Sensor { @Field() sensor!: string; }
    @Repository(Sensor) export abstract class Sensors {
      abstract findBySensor(sensor: string): Promise<Sensor[]>;
    }`,
});
const database = freshDatabaseName();
const server = () => ['--uri', sharedUri(), '--database', database];
let client: MongoClient;
let db: Db;

beforeAll(async () => {
  client = new MongoClient(sharedUri());
  db = client.db(database);
  await db.collection('users').insertOne({ city: 'Oslo', tags: ['a'], history: [{ value: true }] });
  await db.collection('notes').insertOne({ body: 'text' });
});
afterAll(() => client.close());

async function explained(...args: string[]): Promise<Record<string, any>> {
  const { stdout, stderr } = await project.cli('explain', 'Users', '--json', ...args);
  expect(stderr).toBe('');
  return Object.fromEntries(JSON.parse(stdout).repositories[0].methods.map((method: any) => [method.name, method]));
}

test('without a server, each method has its command on stored names, with placeholders', async () => {
  const methods = await explained();
  expect(methods.findByAgeGreaterThanAndPhoneNumberOrderByBornDesc).toEqual({
    name: 'findByAgeGreaterThanAndPhoneNumberOrderByBornDesc',
    file: 'src/users.ts',
    line: 3,
    command: { find: 'users', filter: { age: { $gt: '<age>' }, phone_number: '<phone>' }, sort: { born: -1 } },
  });
  expect(methods.countByGenderOrUsernameStartingWith.command.pipeline[0].$match).toEqual({
    $or: [{ gender: '<gender>' }, { username: { $regex: '^<prefix>' } }],
  });
  expect(methods.findByTagsContainingAndHistoryValueTrue.command.filter).toEqual({
    tags: '<tag>',
    'history.value': true,
  });
  expect(methods.deleteByLabels.command.deletes[0].q).toEqual({
    labels: { $all: '<labels>', $size: '<size of labels>' },
  });
  expect(methods.updateById.command.updates[0]).toMatchObject({ q: { _id: '<id>' }, u: { $set: '<user>' } });
  expect(methods.insertUsers.command).toEqual({ insert: 'users', documents: ['<each of users>'] });
  expect(methods.updateAgeByOrderIdOrderByBornDesc.command).toEqual({
    findAndModify: 'users',
    query: { orderId: '<order>' },
    sort: { born: -1 },
    update: { $set: { age: '<age>' } },
    upsert: false,
    new: true,
  });
  expect(methods.deleteByEmailOrderByNameLast.command).toMatchObject({ sort: { 'name.last': 1 }, remove: true });
  expect(methods.sumAgeByTokenGroupByCity.command.pipeline.slice(0, 2)).toMatchObject([
    { $match: { token: '<token>' } },
    { $group: { t0: { $sum: '$age' } } },
  ]);
});

test('scans are marked, the indexes that are named end them, and nothing is written', async () => {
  const hash = async () => [await db.collection('users').find().toArray(), await db.listCollections().toArray()];
  const stored = await hash();
  const before = await explained(...server());
  expect(await hash()).toEqual(stored);
  const accessOf = (methods: typeof before, name: string) => methods[name].plans.map((plan: any) => plan.access);
  expect(OTHERS.map((each) => accessOf(before, nameOf(each)))).toEqual([
    ['index'],
    ['all'],
    [],
    ['index'],
    ['scan'],
    ['unknown'],
    ['all'],
  ]);
  expect(before.deleteByEmailOrderByNameLast.plans[0].advice[0].properties).toEqual({ email: 1, 'name.last': 1 });
  expect(before.countByReferrerExists.plans[0].advice).toEqual([]);

  for (const [signature, indexes] of SCANNING) {
    const [{ access, advice }] = before[nameOf(signature)].plans;
    // As text, because the order of the keys matters.
    expect([signature, access, JSON.stringify(advice.map(({ key }: any) => key))]).toEqual([
      signature,
      'scan',
      JSON.stringify(indexes),
    ]);
    for (const { key } of advice) await db.collection('users').createIndex(key);
  }
  const after = await explained(...server());
  expect(SCANNING.map(([each]) => [each, accessOf(after, nameOf(each))])).toEqual(
    SCANNING.map(([each]) => [each, ['index']]),
  );
  expect(after.findByCity.plans[0]).toEqual({
    collection: 'users',
    access: 'index',
    indexes: ['city_1__id_1'],
    advice: [],
  });
});

test('the table says how to end each scan, and --strict fails on one', async () => {
  const { code, stdout } = await project.cli('explain', 'Notes', '--strict', ...server());
  expect(stdout.split('\n')).toEqual([
    'Notes (src/notes.ts:8)',
    '  method                  command',
    '! upsertBodyByAuthorName  { update: "notes", updates: [{ q: { author_name: <author> }, u: { $set: { body: <body>, changed: <now> }, $setOnInsert: { _id: <new id> } }, upsert: true, multi: false }] }',
    '                          SCANS notes',
    '                          index { author_name: 1 } is declared: run db.syncIndexes()',
    '! findByBodyContaining    { find: "notes", filter: { body: { $regex: <part> } } }',
    '                          SCANS notes',
    "                          index { body: 1 } would serve it: add { keys: { body: 1 } } to the model's indexes",
    '',
    expect.stringMatching(/^src\/people.ts:21:\d+ warning Late: its collation is known only at run time/),
    '',
    '2 methods: 2 scanning, 0 not known.',
    '',
  ]);
  expect(code).toBe(1);
});

test("a repository's collation is shown, decides which index serves, and is part of the advice", async () => {
  const collation = { locale: 'en', strength: 2 };
  const people = await db.createCollection('people');
  const { stdout } = await project.cli('explain', 'Caseless', 'Exact', 'Late', '--json', ...server());
  const [caseless, exact, late] = JSON.parse(stdout).repositories;
  const adviceOf = ({ methods }: any) =>
    methods.slice(0, 5).map(({ plans: [{ advice }] }: any) => [advice[0].collation, advice[0].declared]);
  expect([caseless.collation, exact.collation, late.collation]).toEqual([collation, undefined, 'unknown']);
  expect(adviceOf(caseless)).toEqual([
    [collation, true],
    [collation, false],
    [collation, false],
    [undefined, true],
    [undefined, true],
  ]);
  expect(adviceOf(exact)).toEqual([false, true, true, true, true].map((declared) => [undefined, declared]));
  expect(exact.methods[0].plans[0].advice[0].declaredCollation).toEqual(collation);
  expect(late.methods[0].plans).toMatchObject([{ access: 'unknown', note: 'it depends on the collation' }]);

  await people.createIndexes([{ key: { email: 1 }, collation }, { key: { city: 1 } }, { key: { age: 1 } }]);
  const table = await project.cli('explain', 'Caseless', ...server());
  const shown = 'collation: { locale: "en", strength: 2 }';
  const scan = [
    'SCANS people',
    `index { city: 1 } would serve it: add { keys: { city: 1 }, ${shown} } to the model's indexes`,
  ];
  const lines = table.stdout.split('\n').map((line) => line.trim().replace(/ +/g, ' '));
  expect(lines.slice(0, lines.indexOf(''))).toEqual([
    'Caseless (src/people.ts:16), collation { locale: "en", strength: 2 }',
    'method command',
    `findByEmail { find: "people", filter: { email: <email> }, limit: 1, ${shown} }`,
    'uses email_1',
    `! deleteByCity { findAndModify: "people", query: { city: <city> }, remove: true, ${shown} }`,
    ...scan,
    expect.stringMatching(/^! sumAgeByCity { aggregate: .*collation/),
    ...scan,
    expect.stringMatching(/^findByCityStartingWith /),
    'uses city_1',
    expect.stringMatching(/^countByAge /),
    'uses age_1',
    'findById { find: "people", filter: { _id: <id> }, limit: 1 }',
    'uses _id_',
    expect.stringMatching(/^findAll a call is refused: a scroll cannot resume by text ids under a collation/),
  ]);
});

test('a time series and a view have their plans', async () => {
  const readings = await db.createCollection('readings', { timeseries: { timeField: 'at', metaField: 'sensor' } });
  await readings.insertOne({ at: new Date(), sensor: 'a', value: 1 });
  // From 6.3 on, the server has made this index itself.
  const index = await readings.createIndex({ sensor: 1, at: 1 });
  await db.createCollection('sensors', { viewOn: 'readings', pipeline: [{ $project: { sensor: 1 } }] });
  const { stdout } = await project.cli('explain', 'Readings', 'Sensors', '--json', ...server());
  const plans = JSON.parse(stdout).repositories.flatMap(({ methods }: any) =>
    methods.flatMap(({ plans }: any) => plans),
  );
  expect(plans).toMatchObject([
    { access: 'index', indexes: [index], note: 'sorted in memory' },
    { access: 'scan', advice: [{ key: { value: 1 } }] },
    { access: 'index', indexes: ['_id_'] },
    { collection: 'sensors', access: 'index', indexes: [index] },
  ]);
});

describe('relations and scopes', () => {
  const live = { team_id: '<tenant>', deleted_at: null };
  const byName = ({ methods }: any) => Object.fromEntries(methods.map((method: any) => [method.name, method]));
  const run = async (...args: string[]) =>
    JSON.parse((await project.cli('explain', '--json', ...args)).stdout).repositories;
  /** Each plan as text, because the order of the keys matters. */
  const plansOf = ({ plans }: any) =>
    plans.map(({ relation, access, advice }: any) =>
      [
        ...(relation ? [relation.purpose, relation.path] : []),
        access,
        ...advice.map(({ key, declared }: any) => `${Object.keys(key)}${declared ? ' declared' : ''}`),
      ].join(' '),
    );

  test('commands show the context, the loads and the subqueries, and a relation without an index is advised', async () => {
    const [tasks, sorted, boards] = await run('Tasks', 'SortedTasks', 'Boards');
    const methods = byName(tasks);
    expect(methods.findAll.command).toEqual({ find: 'tasks', filter: live });
    expect(sorted.methods[0].command.filter.team_id).toEqual({
      $eq: '<tenant>',
      $regex: expect.stringMatching(/^\^<tenant>/),
    });
    expect(JSON.stringify(sorted.methods[1].command)).toContain('"deleted_at":{"$lt":"<at>"}');
    expect(methods.deleteByCode.command).toMatchObject({
      update: 'tasks',
      updates: [{ q: { code: '<code>', ...live }, u: { $set: { deleted_at: '<now>', editor: '<user>' } } }],
    });
    expect(methods.upsertRankByTeamIdAndCode.command.updates[0].q).toEqual({
      $and: [{ team_id: '<tenant>' }, { code: '<code>' }, { deleted_at: { $lte: null } }],
    });
    expect(methods.transactionInsertOneCollectionBoardsDeleteOneById.command.transaction).toMatchObject([
      { documents: ['<task>'] },
      { deletes: [{ q: { _id: '<id>', org: '<tenant>' } }] },
    ]);
    const { filter, loads } = methods.findWithBoardTasksByBoardName.command;
    expect(filter.board_id.$in.keysOf.pipeline[0]).toEqual({ $match: { name: '<name>', org: '<tenant>' } });
    expect(loads).toEqual([
      {
        into: 'board',
        find: 'boards',
        filter: { _id: { $in: ['<each boardId>'] }, org: '<tenant>' },
        loads: [{ into: 'tasks', find: 'tasks', filter: { board_id: { $in: ['<each id>'] }, ...live } }],
      },
    ]);
    expect(tasks.unindexedRelations).toEqual([]);
    expect(boards.unindexedRelations).toMatchObject([
      { name: 'Board.tasks', target: 'Task', advice: [{ properties: { teamId: 1, boardId: 1, deletedAt: 1 } }] },
    ]);
  });

  test('advice leads with the tenant, an index on the tenant alone is not enough, and the advice ends the scans', async () => {
    const [tasks] = await Promise.all(['tasks', 'boards'].map((name) => db.createCollection(name)));
    const [[before], table] = await Promise.all([
      run('Tasks', ...server()),
      project.cli('explain', 'Boards', '--strict', ...server()),
    ]);
    const byBoard = 'scan team_id,board_id,deleted_at';
    expect(before.methods.slice(0, 6).map(plansOf)).toEqual([
      ['scan team_id declared'],
      ['scan team_id,code declared'],
      ['scan team_id,title,rank,deleted_at'],
      ['scan team_id,title,deleted_at team_id,rank,deleted_at'],
      [byBoard, 'condition board scan org,name', 'load board index', `load board.tasks ${byBoard}`],
      ['scan team_id,code declared'],
    ]);
    expect(table.stdout).toContain(
      '  relation Board.tasks has no index in tasks\n    index { team_id: 1, board_id: 1, deleted_at: 1 } would serve it: ' +
        "add { keys: { teamId: 1, boardId: 1, deletedAt: 1 } } to Task's indexes\n",
    );
    expect(table.code).toBe(0);

    const partialFilterExpression = { deleted_at: { $lte: null } };
    await tasks!.createIndex(
      { team_id: 1, code: 1 },
      { name: 'team_id_1_code_1_live', unique: true, partialFilterExpression },
    );
    const { stdout } = await project.cli('explain', 'Tasks', ...server());
    expect(stdout).toMatch(
      / findAll .*\n +uses team_id_1_code_1_live\n +findByCode .*\n +uses team_id_1_code_1_live\n/,
    );
    expect(stdout).toMatch(/! findByTitleOrderByRank .*\n +SCANS tasks \(all of the tenant's documents\)\n/);
    expect(stdout).toContain('$in: [<each boardId>]');
    expect(stdout).toMatch(/condition on board: SCANS boards\n.* to Board's indexes\n +load of board: uses _id_\n/);

    for (const { collection, advice } of before.methods.flatMap(({ plans }: any) => plans)) {
      for (const { key, declared } of advice) if (!declared) await db.collection(collection).createIndex(key);
    }
    const [after, boards] = await run('Tasks', 'Boards', ...server());
    expect(after.methods.flatMap(plansOf).filter((plan: string) => !plan.endsWith('index'))).toEqual([]);
    expect(boards.unindexedRelations).toEqual([]);
  });
});

describe('a password is never printed', () => {
  test('when the server does not answer, the URI is malformed, or it stands in the wrong place', async () => {
    const mute = createServer((socket) => socket.destroy());
    await new Promise<void>((resolve) => mute.listen(0, '127.0.0.1', resolve));
    const host = `127.0.0.1:${(mute.address() as AddressInfo).port}/shop?serverSelectionTimeoutMS=200`;
    const outcomes = await Promise.all([
      project.cli('explain', '--json', '--uri', `mongodb://ann:hunter2@${host}`),
      project.cli('explain', `--uri=mongodb://ann:hunter2/x:y@${host}`),
      project.cli('explain', `mongodb://ann:hunter2@${host}`),
      project.cli(`mongodb://ann:hunter2@${host}`),
    ]).finally(() => mute.close());
    expect(outcomes.map(({ code }) => code)).toEqual([1, 2, 2, 2]);
    expect(outcomes[0].stderr).toMatch(/could not be asked/);
    expect(JSON.stringify(outcomes)).not.toMatch(/hunter2/);
  });

  test.each([
    ['mongodb://ann:p%40ss@host', 'as p@ss and p%40ss', 'as *** and ***'],
    ['mongodb://host/?tlsCertificateKeyFilePassword=k3y&tls=true', 'bad k3y', 'bad ***'],
    ['ann:s3cret@host', '"ann:s3cret@host"', '"ann:***@host"'],
    ['mongodb://ann:very-long@host', '"mongodb://ann:very…"', '"mongodb://ann:***"'],
    ['C:\\code\\@shop', 'no file C:\\code\\@shop', 'no file C:\\code\\@shop'],
  ])('from %s', (word, text, clean) => expect(withoutSecrets(text, [word])).toBe(clean));
});
