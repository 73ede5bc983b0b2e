import { connect, DatabaseError, DuplicateKeyError, Is } from 'repoplan';
import { container } from 'tsyringe';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';

const t = useDatabase();

function sync(model: any) {
  const { client, databaseName: database } = t.db;
  const repositories = [defineRepository(model)];
  return connect({ client, database, repositories, container: container.createChildContainer() }).then((db) =>
    db.syncIndexes(),
  );
}

const Account = defineModel(
  {
    id: Number,
    login: { of: String, name: 'user_name', unique: true },
    contact: { of: defineModel({ email: { of: String, name: 'e', unique: true, omitempty: true } }), name: 'c' },
    seen: { of: Date, ttlSeconds: 60 },
    team: String,
    rank: { of: Number, name: 'r' },
  },
  {
    collection: 'accounts',
    indexes: [{ keys: { team: 1, rank: -1 }, unique: true, name: 'seat', partial: { rank: Is.greaterThan(0) } }],
  },
);

test('syncIndexes creates single, nested, TTL, compound and partial indexes, and drops nothing', async () => {
  await t.raw('accounts').createIndex({ legacy: 1 });
  const names = ['user_name_1', 'c.e_1', 'seen_1', 'seat'];
  expect(await sync(Account)).toEqual([
    { collection: 'accounts', created: names, existing: [], undeclared: ['legacy_1'] },
  ]);
  expect(await sync(Account)).toEqual([
    { collection: 'accounts', created: [], existing: names, undeclared: ['legacy_1'] },
  ]);
  expect((await t.raw('accounts').indexes()).slice(1).map(({ v, name, ...index }) => index)).toEqual([
    { key: { legacy: 1 } },
    { key: { user_name: 1 }, unique: true },
    { key: { 'c.e': 1 }, unique: true, sparse: true },
    { key: { seen: 1 }, expireAfterSeconds: 60 },
    { key: { team: 1, r: -1 }, unique: true, partialFilterExpression: { r: { $gt: 0 } } },
  ]);
});

test.each([
  [{ login: 'ann' }, ['login']],
  [{ contact: { email: 'a@example.com' } }, ['contact.email']],
  [{ team: 'a', rank: 1 }, ['team', 'rank']],
])('a second %j is refused with its properties', async (fields, properties) => {
  await sync(Account);
  const accounts = await t.repository(Account);
  await accounts.insert([
    { id: 1, login: 'a', ...fields },
    { id: 2, login: 'b' },
  ]);
  for (const write of [() => accounts.insert({ id: 3, login: 'c', ...fields }), () => accounts.patch(2, fields)]) {
    const error = await errorOf(write);
    expect([error.constructor, error.properties]).toEqual([DuplicateKeyError, properties]);
  }
});

test('an index that cannot be made says why, and the old one stays', async () => {
  const Coded = (code: object) => defineModel({ code: { of: String, ...code } }, 'codes');
  await t.raw('codes').insertMany([{ code: 'a' }, { code: 'a' }]);
  expect((await errorOf(sync(Coded({ unique: true })))).message).toMatch(/Remove the duplicates/);
  await sync(Coded({ index: true }));
  const error = await errorOf(sync(Coded({ unique: true })));
  expect([error.constructor, error.message]).toEqual([DatabaseError, expect.stringMatching(/Drop it yourself/)]);
  expect((await t.raw('codes').indexes())[1]).toEqual({ v: 2, name: 'code_1', key: { code: 1 } });
});
