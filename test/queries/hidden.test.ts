import { instanceToPlain, plainToInstance } from 'class-transformer';
import { MinLength } from 'class-validator';
import { DefinitionError, Document, explain, Field, Total, Types } from 'repoplan';
import { onBothDecoders, shown, storedIn } from '../foreign/support';
import { collect, defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';

@Document()
class Profile {
  @Field('nick') nickname?: string;
  @Field('ans', { hidden: true }) answer?: string = 'SECRET initial';
}

@Document()
class Audit {
  @Field() source?: string;
  @Field('ip', { hidden: true }) address?: string;
}

@Document('users', { discriminatorKey: 'kind' })
class User {
  @Field({ type: () => Types.int32 }) id!: number;
  @Field('n') name?: string;
  @Field('pw', { hidden: true }) @MinLength(6) hash!: string;
  @Field({ type: () => [String], hidden: true }) codes: string[] = ['SECRET initial'];
  @Field('p') profile?: Profile;
  @Field({ inline: true }) audit?: Audit;
  @Field({ type: () => [String] }) tags: string[] = [];
}

@Document({ discriminator: 'admin' })
class Admin extends User {
  @Field('k', { hidden: true }) key?: string;
}

// prettier-ignore
const USERS = [
  { _id: 1, n: 'ann', pw: 'SECRET 1', codes: ['SECRET c'], p: { nick: 'a', ans: 'SECRET a' }, source: 'web',
    ip: 'SECRET ip', tags: ['t'], other: 1 },
  { _id: 2, kind: 'admin', n: 'bob', pw: 'SECRET 2', codes: ['SECRET d'], p: { nick: 'a', ans: 'SECRET b' }, tags: ['t'],
    k: 'SECRET k' },
];

const t = useDatabase();
let users: any;
beforeEach(async () => {
  await t.raw('users').insertMany(USERS);
  users = await t.repository(
    User,
    'findByName',
    'findDistinctProfileBy',
    'findDistinctProfileAndNameBy',
    'countAllGroupByProfile',
  );
});
const stored = () => storedIn(t.raw('users'));
const wholeRows = { $project: { row: '$$ROOT' } };

onBothDecoders(() => {
  test.each<[string, () => Promise<unknown>]>([
    ['find', () => users.find()],
    ['findById', () => users.findById(2)],
    ['a name', () => users.findByName('ann')],
    ['page', () => users.page()],
    ['scroll', () => users.scroll({}, { size: 1 })],
    ['stream', () => collect(users.stream())],
    ['select of the parent', () => users.find({}, { select: ['profile', 'audit'] })],
    ['omit', () => users.find({}, { omit: ['name'] })],
    ['valuesOf', () => users.valuesOf('profile')],
    ['distinct', () => users.findDistinctProfileAndNameBy()],
    ['GroupBy', () => users.countAllGroupByProfile()],
    ['updateAndGet', () => users.updateAndGet({ id: 2 }, { hash: 'SECRET new' })],
    ['getAndDelete', () => users.getAndDelete({ hash: 'SECRET 1' })],
    ['aggregate', () => users.aggregate([])],
    ['aggregate as a class', () => users.aggregate([], { as: User })],
    ['aggregation', () => users.aggregation().toArray()],
    ['select', () => users.aggregation().select(['profile', 'audit']).toArray()],
    ['unwind', () => users.aggregation().unwind('tags').toArray()],
    ['group', () => users.aggregation().group({ who: 'profile' }).toArray()],
    ['raw', () => users.aggregation().raw(wholeRows).toArray()],
    ['raw after unwind', () => users.aggregation().unwind('tags').raw(wholeRows).toArray()],
    ['raw as a class', () => users.aggregation().raw({ $limit: 2 }, User).toArray()],
    ['a transaction', () => t.db.transaction(() => users.find())],
  ])('%s gives no hidden field, nor its initializer', async (_name, read) => {
    const result = await read();
    for (const json of [JSON.stringify(result), JSON.stringify(instanceToPlain(result))]) {
      expect(json).toContain('"a"');
      expect(json).not.toContain('SECRET');
    }
  });

  test('select and reveal give those that they name', async () => {
    expect(await users.findById(1, { select: ['hash', 'profile.answer'] })).toEqual({
      id: 1,
      hash: 'SECRET 1',
      profile: { answer: 'SECRET a' },
    });
    const secrets = (result: unknown) => JSON.stringify(result).match(/SECRET \w+/g);
    expect(secrets(await users.findByName('ann', { reveal: ['audit.address'] }))).toEqual(['SECRET ip']);
    const reveal = ['key'];
    expect(secrets(await users.find({}, { reveal }))).toEqual(['SECRET k']);
    expect(secrets(await users.aggregate([], { reveal }))).toEqual(['SECRET k']);
    expect(secrets(await users.aggregation().raw(wholeRows).toArray({ reveal }))).toEqual(['SECRET k']);
    expect(await users.valuesOf('hash')).toEqual(['SECRET 1', 'SECRET 2']);
    expect(secrets(await users.aggregation().unwind('codes').toArray())).toEqual(['SECRET c', 'SECRET d']);
  });

  test.each<[string, (user: any) => Promise<unknown>]>([
    ['an instance', (user) => users.save(user)],
    ['a spread copy', (user) => users.save({ ...user })],
    ['a copy through JSON', (user) => users.save(JSON.parse(JSON.stringify(user)))],
    ['an instance, twice', async (user) => users.save(await users.save(user))],
    ['a bulk', (user) => users.bulk().save(user).execute()],
    ['an import', (user) => users.importAll([user], { mode: 'save' })],
    ['a transaction', (user) => t.db.transaction(() => users.save(user))],
  ])('the save of %s keeps them', async (_name, save) => {
    for (const user of await users.find()) await save(Object.assign(user, { name: 'zoe' }));
    expect(await stored()).toEqual(USERS.map((user) => shown({ ...user, n: 'zoe' })));
  });

  test('save removes one that was set to undefined, and writes one that was set', async () => {
    const admin = await users.getById(2);
    Object.assign(admin, { key: undefined, hash: 'changed' }).profile.answer = undefined;
    await users.save(admin);
    const revealed = await users.getById(1, { reveal: ['audit.address'] });
    revealed.audit.address = undefined;
    await users.save(revealed);
    expect(await t.raw('users').find().toArray()).toEqual([
      { ...USERS[0], ip: undefined },
      { ...USERS[1], k: undefined, pw: 'changed', p: { nick: 'a' } },
    ]);
  });
});

test('the server does not send them', () => {
  expect(explain(users, 'find').projection).toEqual({ pw: 0, codes: 0, 'p.ans': 0, ip: 0, k: 0 });
});

test('a hidden value does not split a group', async () => {
  expect(await users.countAllGroupByProfile()).toEqual([{ profile: { nickname: 'a' }, count: 2 }]);
  const grouped = users.aggregation().group({ who: 'profile' }, { last: Total.max('profile.answer') });
  expect(await grouped.toArray()).toEqual([{ who: { nickname: 'a' }, last: 'SECRET b' }]);
  const [first] = await grouped.sort({ last: 1 }).toArray({ reveal: ['profile.answer'] });
  expect(first.who.answer).toBe('SECRET a');
  expect(await users.findDistinctProfileBy()).toEqual([{ nickname: 'a' }]);
});

test('the save of an instance made by new keeps those that it lacks', async () => {
  await users.save(Object.assign(new Admin(), { id: 2, hash: 'changed', codes: [] }));
  expect(await t.raw('users').findOne({ _id: 2 })).toMatchObject({ pw: 'changed', k: 'SECRET k' });
  await users.save(Object.assign(new User(), { id: 1, hash: 'changed' }));
  expect(await t.raw('users').findOne({ _id: 1 })).toMatchObject({ ip: 'SECRET ip' });
});

describe.each([
  ['new', (Class: any, values: object) => Object.assign(new Class(), values)],
  ['plainToInstance', (Class: any, values: object) => plainToInstance(Class, values)],
])('an instance made by %s, whose hidden fields hold only their initializers,', (_name, make) => {
  test('keeps the stored values, and gives the initializers to a new document', async () => {
    for (const id of [1, 3]) await users.save(make(User, { id, hash: 'changed', profile: new Profile() }));
    expect(await t.raw('users').findOne({ _id: 1 })).toMatchObject({ codes: ['SECRET c'], p: { ans: 'SECRET a' } });
    expect(await t.raw('users').findOne({ _id: 3 })).toMatchObject({
      codes: ['SECRET initial'],
      p: { ans: 'SECRET initial' },
    });
  });

  test('does so for an empty list with omitempty, a map and a document', async () => {
    @Document('vaults')
    class Vault {
      @Field() id!: number;
      @Field({ type: () => [String], hidden: true, omitempty: true }) codes: string[] = [];
      @Field({ type: () => Types.map(String), hidden: true }) keys = new Map([['first', 'x']]);
      @Field({ type: () => Profile, hidden: true }) profile = new Profile();
    }
    const vaults = await t.repository(Vault);
    const first = { _id: 1, codes: ['c'], keys: { a: 'k' }, profile: { nick: 'n', ans: 'a' } };
    await t.raw('vaults').insertOne(first);
    for (const id of [1, 2]) await vaults.save(make(Vault, { id }));
    expect(await t.raw('vaults').find().toArray()).toEqual([
      first,
      { _id: 2, keys: { first: 'x' }, profile: { ans: 'SECRET initial' } },
    ]);
  });
});

test('save removes them with an inline or embedded document that was set to undefined', async () => {
  await users.save(Object.assign(await users.getById(1), { audit: undefined, profile: undefined }));
  expect(await t.raw('users').findOne({ _id: 1 })).toEqual({
    ...USERS[0],
    source: undefined,
    ip: undefined,
    p: undefined,
  });
});

test('a whole-model update keeps them', async () => {
  const named = await t.repository(User, 'updateById');
  await named.updateById(await users.getById(1), 1);
  expect(await stored()).toEqual(USERS.map(shown));
});

test('a hidden list is given whole to a stage that names it', async () => {
  const holders = await t.repository(defineModel({ held: { of: [Profile], hidden: true } }, 'holders'));
  await t.raw('holders').insertOne({ held: [{ ans: 'x' }] });
  const rows = holders.aggregation();
  expect(await rows.toArray()).toEqual([{}]);
  expect(await rows.select(['held']).toArray()).toEqual([{ held: [{ answer: 'x' }] }]);
  expect(await rows.unwind('held').toArray()).toEqual([{ held: { answer: 'x' } }]);
  expect(await rows.group({ all: 'held' }).toArray()).toEqual([{ all: [{ answer: 'x' }] }]);
});

test('a raw $match can test one wherever it stands', async () => {
  const stage = { $match: { pw: 'SECRET 1' } };
  for (const rows of [users.aggregation(), users.aggregation().limit(2)]) {
    const found = await rows.raw(stage).toArray();
    expect(found).toEqual([{ _id: 1, n: 'ann', p: { nick: 'a' }, source: 'web', tags: ['t'], other: 1 }]);
  }
});

test('the rules of a hidden field hold for a value that is given, cleared or never was there', async () => {
  const calls = [
    async () => users.save(Object.assign(await users.getById(1), { hash: 'x' })),
    async () => users.save(Object.assign(await users.getById(1), { hash: undefined })),
    () => users.insert({ id: 3 }),
    () => users.save(Object.assign(new User(), { id: 3 })),
  ];
  for (const call of calls) expect((await errorOf(call)).issues).toMatchObject([{ path: 'hash' }]);
});

test('an embedded document that was read without its hidden field cannot replace the stored one', async () => {
  const { profile } = await users.getById(1);
  for (const call of [() => users.patch(1, { profile }), () => users.updateAndGet({ id: 1 }, { profile })])
    expect((await errorOf(call)).message).toContain('without its hidden answer');
  await users.patch(1, { profile: (await users.getById(1, { reveal: ['profile.answer'] })).profile });
  expect(await stored()).toEqual(USERS.map(shown));
});

test("a scroll's cursor does not show one, and reveal takes nothing else", async () => {
  expect((await errorOf(users.scroll({}, { sort: { hash: 1 } }))).message).toContain('would show the hidden');
  expect((await errorOf(users.find({}, { reveal: ['name'] }))).message).toContain('Its hidden fields: hash, codes');
});

test.each([
  ['list', [Profile]],
  ['map', Types.map(Profile)],
  ['union', Types.union(String, Profile)],
])('a hidden field in a %s is refused, unless the whole is hidden', async (_name, of) => {
  const define = (hidden: boolean) => defineRepository(defineModel({ held: { of, hidden } }, 'holders'));
  expect(await errorOf(() => define(false))).toBeInstanceOf(DefinitionError);
  expect(() => define(true)).not.toThrow();
});
