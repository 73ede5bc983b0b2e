import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Long, ObjectId } from 'mongodb';
import { acrossTenants, DefinitionError, Document, Field, Types, withContext } from 'repoplan';
import { defineRepository, errorOf } from '../support/database';
import { namesOf, Note, outcomesOf, useBatches, User } from './support';

const { context, open, repository, asked, sent } = useBatches();

test('the reads by id of one turn are one query, whichever method makes them', async () => {
  const users = await repository(User, {}, ['readById', ['queryById', { returns: 'many' }]]);
  const results = await namesOf([
    users.findById(1),
    users.readById(2),
    Promise.resolve(3).then((id) => users.getById(id)),
    users.findOne({ id: 1 }),
    users.getExactlyOne({ id: 2 }),
    users.findById(8),
    users.getById(9),
    users.queryById(8),
  ]);
  expect(results).toEqual(['u1', 'u2', 'u3', 'u1', 'u2', null, 'NOT_FOUND', []]);
  expect(asked()).toEqual([[1, 2, 8, 9, 3]]);
});

test('tests for existence share a query for ids alone', async () => {
  const users = await repository(User, {}, ['existsById']);
  expect(await Promise.all([users.existsById(1), users.exists({ id: 9 })])).toEqual([true, false]);
  expect(sent()).toMatchObject([{ filter: { _id: { $in: [1, 9] } }, projection: { _id: 1 } }]);
});

test.each([[{ batch: false }], [{ batch: undefined }], [{ readConcern: 'linearizable' }]])(
  'with %j, each read is its own query',
  async (options) => {
    const users = await repository(User, options);
    expect(await namesOf([users.findById(1), users.findById(2)])).toEqual(['u1', 'u2']);
    expect(asked().sort()).toEqual([1, 2]);
  },
);

test('the option is a boolean', () => {
  expect(() => defineRepository(User, [], { batch: 'yes' })).toThrow(DefinitionError);
});

test('a read with another condition or an operator keeps its own query', async () => {
  const users = await repository(User, {}, ['findOneByIdAndName', 'findOneByIdGreaterThan']);
  const calls = [users.findOneByIdAndName(1, 'u2'), users.findOneByIdAndName(2, 'u2'), users.findOneByIdGreaterThan(2)];
  expect(await namesOf([...calls, users.findById(1)])).toEqual([null, 'u2', 'u3', 'u1']);
  expect(sent()).toHaveLength(4);
});

test('a long run is cut into queries of 1,000 reads, each answered in one reply', async () => {
  await context.raw('users').insertMany(Array.from({ length: 1200 }, (_, at) => ({ _id: at + 10, name: `${at}` })));
  const users = await repository(User);
  const ats = [...Array(1200).keys()];
  expect(await namesOf(ats.map((at) => users.findById(at + 10)))).toEqual(ats.map(String));
  expect([new Set(asked().map((ids) => ids.length)), sent('getMore')]).toEqual([new Set([1000, 200]), []]);
});

test('two callers of one id get an instance each, which saves what the model does not know', async () => {
  const stored = { _id: Long.fromInt(4), legacy: Long.fromInt(7), name: 'old', tags: ['a'], secret: 's' };
  await context.raw('users').insertOne(stored);
  const users = await repository(User);
  const [first, second] = await Promise.all([users.getById(4), users.getById(4), users.getById(1)]);
  first.tags.push('b');
  expect([second, 'secret' in second]).toEqual([expect.objectContaining({ tags: ['a'] }), false]);
  await users.save(first);
  await users.save(Object.assign(second, { name: 'new' }));
  expect(await context.raw('users').findOne({ _id: 4 }, { promoteLongs: false })).toEqual({ ...stored, name: 'new' });
});

test('a document that does not fit fails its own callers, each with its own error', async () => {
  await context.raw('users').insertOne({ _id: 4, name: 5 });
  const users = await repository(User);
  const [one, other, fine] = await Promise.all([
    errorOf(users.findById(4)),
    errorOf(users.getById(4)),
    users.findById(1),
  ]);
  expect([one, other, fine]).toMatchObject([{ code: 'DECODE', id: 4 }, { code: 'DECODE', id: 4 }, { name: 'u1' }]);
  expect([one === other, asked()]).toEqual([false, [[4, 1]]]);
});

test.each([
  [{ select: ['name'] }],
  [{ omit: ['tags'] }],
  [{ reveal: ['secret'] }],
  [{ readConcern: 'local' }],
  [{ readPreference: 'primaryPreferred' }],
  [{ comment: 'why' }],
])('reads with %j share only with their like', async (options) => {
  const plain = await repository(User, { batch: false });
  const read = (from: any) =>
    Promise.all([from.findById(1), from.findById(2, options), from.findById(3), from.findById(1, options)]);
  const expected = await read(plain);
  expect(await read(await repository(User))).toStrictEqual(expected);
  expect(asked().sort()).toEqual([
    [1, 3],
    [2, 1],
  ]);
});

test.each([[{ hint: '_id_' }], [{ collation: { locale: 'en', strength: 2 } }]])(
  'reads with %j go alone',
  async (options) => {
    const users = await repository(User);
    expect(await namesOf([users.findById(1, options), users.findById(2, options)])).toEqual(['u1', 'u2']);
    expect(asked().sort()).toEqual([1, 2]);
  },
);

test('tenants never share, and soft delete holds', async () => {
  const [a, b, gone] = [new ObjectId(), new ObjectId(), new ObjectId()];
  await context.raw('notes').insertMany([
    { _id: a, team: 'a' },
    { _id: b, team: 'b' },
    { _id: gone, team: 'a', deletedAt: new Date() },
  ]);
  const notes = await repository(Note);
  const read = (options?: object) =>
    Promise.all([a, b, gone].map(async (id) => (await notes.findById(id, options))?.team ?? '-'));
  const seen = await Promise.all([
    withContext({ tenant: 'a' }, read),
    withContext({ tenant: 'b' }, read),
    withContext({ tenant: 'a' }, () => read({ deleted: 'include' })),
    acrossTenants(read),
  ]);
  expect([seen.map((each) => each.join('')), sent().length]).toEqual([['a--', '-b-', 'a-a', 'ab-'], 4]);
});

test('a subclass sees its own documents, and its base gives each its class', async () => {
  @Document('pets', { discriminatorKey: 'kind' })
  class Pet {
    @Field() id!: number;
  }
  @Document({ discriminator: 'cat' })
  class Cat extends Pet {}
  await context.raw('pets').insertMany([{ _id: 1 }, { _id: 2, kind: 'cat' }]);
  const [pets, cats] = [await repository(Pet), await repository(Cat)];
  const found = await Promise.all([pets, cats].flatMap((each) => [each.findById(1), each.findById(2)]));
  expect([found.map((each) => each?.constructor), sent().length]).toEqual([[Pet, Cat, undefined, Cat], 2]);
});

test('relations are loaded for the callers that ask', async () => {
  await context.raw('users').updateMany({}, { $set: { bossId: 3 } });
  const users = await repository(User);
  const [led, bare] = await Promise.all([
    users.getById(1, { include: { boss: true } }),
    users.getById(1),
    users.getById(2),
  ]);
  expect([led.boss.name, bare.boss, asked()]).toEqual(['u3', undefined, [[1, 2], [3]]]);
});

test("the cache's misses share a query and fill it", async () => {
  const users = await repository(User, { cache: { ttlMS: 60_000 } });
  const read = (...ids: number[]) => namesOf(ids.map((id) => users.getById(id)));
  expect(await read(1, 2, 1, 9)).toEqual(['u1', 'u2', 'u1', 'NOT_FOUND']);
  await users.patch(2, { name: 'new' });
  expect(await read(1, 2, 3)).toEqual(['u1', 'new', 'u3']);
  expect(asked()).toEqual([
    [1, 2, 9],
    [2, 3],
  ]);
});

test('each caller is decoded, intercepted and observed in its own async context', async () => {
  const storage = new AsyncLocalStorage<string>();
  const seen: string[] = [];
  const note = (what: string) => seen.push(`${storage.getStore()} ${what}`);
  const noted = Types.custom<string, string>({
    stored: String,
    is: (value) => typeof value === 'string',
    encode: (value) => value,
    decode: (value) => (note(value), value),
  });
  @Document('users')
  class Noted {
    @Field() id!: number;
    @Field({ type: () => noted }) name!: string;
  }
  const interceptors = [(_call: unknown, next: () => Promise<unknown>) => next().finally(() => note('intercepted'))];
  const users = await repository(Noted, { policy: { interceptors } });
  const observe = (event: any) => note(`${event.attempts} attempt`);
  subscribe('repoplan:call', observe);
  await Promise.all([storage.run('a', () => users.findById(1)), storage.run('b', () => users.findById(2))]);
  unsubscribe('repoplan:call', observe);
  expect(seen.sort()).toEqual(['a 1 attempt', 'a intercepted', 'a u1', 'b 1 attempt', 'b intercepted', 'b u2']);
  expect(asked()).toEqual([[1, 2]]);
});

test('closing waits for a read that is not sent yet', async () => {
  const { db, repository: users } = await open(User);
  const names = namesOf([users.findById(1), users.findById(2)]);
  await db.close();
  expect([sent().length, await names]).toEqual([1, ['u1', 'u2']]);
});

describe('in a transaction', () => {
  test('reads keep their order with the writes, awaited or not', async () => {
    const { db, repository: users } = await open(User);
    const seen = await db.transaction(() =>
      namesOf([
        users.findById(1),
        users.findById(2),
        users.patch(1, { name: 'new' }),
        users.findById(1),
        users.findById(3),
      ]),
    );
    expect(seen).toEqual(['u1', 'u2', true, 'new', 'u3']);
    expect(context.commands.map(({ commandName }) => commandName)).toEqual([
      'find',
      'update',
      'find',
      'commitTransaction',
    ]);
  });

  test('reads share with no other transaction, and with none outside', async () => {
    const { db, repository: users } = await open(User);
    const read = () => namesOf([users.findById(1), users.findById(2)]);
    const seen = await db.transaction(async () => {
      await users.patch(1, { name: 'new' });
      return Promise.all([
        read(),
        db.transaction(read, { propagation: 'independent' }),
        db.transaction(read, { propagation: 'outside' }),
      ]);
    });
    expect([seen.map(([name]) => name), sent().length]).toEqual([['new', 'u1', 'u1'], 3]);
  });

  test('repositories of two collections keep apart', async () => {
    @Document('others')
    class Other extends User {}
    await context.raw('others').insertOne({ _id: 1, name: 'other' });
    const [others, { db, repository: users }] = [await repository(Other), await open(User)];
    const seen = await db.transaction(() => namesOf([1, 2].flatMap((id) => [users.findById(id), others.findById(id)])));
    expect([seen, sent().length]).toEqual([['u1', 'other', 'u2', null], 2]);
  });

  test('a document that is missing or does not fit leaves it usable', async () => {
    await context.raw('users').insertOne({ _id: 4, name: 5 });
    const { db, repository: users } = await open(User);
    const seen = await db.transaction(async () => [
      ...(await outcomesOf([users.getById(4), users.getById(9)])),
      await users.count(),
    ]);
    expect(seen).toEqual(['DECODE', 'NOT_FOUND', 4]);
  });

  test("of the caller's own session, reads go one by one", async () => {
    const { db, repository: users } = await open(User);
    const seen = await db.client.withSession((session) =>
      session.withTransaction(() =>
        namesOf([
          users.patch(1, { name: 'new' }, { session }),
          users.findById(1, { session }),
          users.findById(2, { session }),
          users.findById(3),
        ]),
      ),
    );
    expect([seen, asked().sort()]).toEqual([
      [true, 'new', 'u2', 'u3'],
      [1, 2, 3],
    ]);
  });
});
