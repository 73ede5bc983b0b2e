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
];
const OTHERS = [
  'findById(id: ObjectId): Promise<User | null>',
  'deleteAll(): Promise<number>',
  'insertUsers(users: User[]): Promise<ObjectId[]>',
  'updateById(user: User, id: ObjectId): Promise<boolean>',
  'countByReferrerExists(): Promise<number>',
  'transactionCollectionOrdersDeleteOneByTotal(total: number): Promise<void>',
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
  ]);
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
    '2 methods: 2 scanning, 0 not known.',
    '',
  ]);
  expect(code).toBe(1);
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
