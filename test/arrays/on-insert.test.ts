import { ArgumentError, Change, Document, explain, Field, Is, Types } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { Box, Cart, expectStored, waysToPatch, WishList } from './support';

@Document('users')
class User {
  @Field() id!: string;
  @Field('em') email?: string;
  @Field('pl') plan?: string = 'none';
  @Field('bx') box?: Box;
  @Field('n') logins?: number;
  @Field('v', { version: true, type: () => Types.int32 }) version?: number;
  @Field('at', { updatedAt: true }) updatedAt?: Date;
}

const t = useDatabase();
const UPSERT = { upsert: true };
const { onInsert, inc } = Change;
const stored = () => t.raw('users').find().toArray();
let users: any;
beforeAll(async () => (users = await t.repository(User)));

describe.each(waysToPatch(t))('by %s', (_way, patch) => {
  test('it fills a new document, and leaves a stored one with its version and time', async () => {
    await patch(users, 'u', { plan: onInsert('$em'), 'box.label': onInsert('x') }, UPSERT);
    const first = await stored();
    expect(first).toEqual([{ _id: 'u', pl: '$em', bx: { l: 'x' }, v: 1, at: expect.any(Date) }]);
    await patch(users, 'u', { plan: onInsert('paid'), email: onInsert('e') }, UPSERT);
    expect(await stored()).toEqual(first);
  });

  test('other changes apply both times', async () => {
    for (const plan of ['$em', 'paid'])
      await patch(users, 'u', { plan: onInsert(plan), 'box.label': onInsert(plan), 'box.depth': inc(1) }, UPSERT);
    expect(await stored()).toEqual([{ _id: 'u', pl: '$em', bx: { l: '$em', d: 2 }, v: 2, at: expect.any(Date) }]);
  });

  test('a subclass gets its tag, and no list that is only looked through', async () => {
    const changes = { name: onInsert('n'), lines: Change.pullWhere({}), tags: Change.pushAll(['a'] as never) };
    await patch(await t.repository(WishList), 1, changes, UPSERT);
    expect(await t.raw('carts').findOne()).toEqual({ _id: 1, kind: 'wish', nm: 'n', tg: ['a'] });
  });
});

test('a document that holds only what the filter tests is not taken for a new one', async () => {
  const carts = await t.repository(Cart);
  await t.raw('carts').insertOne({ _id: 1, tg: ['a'] });
  await carts.updateOne({ id: 1, tags: Is.some('a') }, { name: onInsert('n'), tags: Change.pullWhere('a') }, UPSERT);
  await expectStored(t, { _id: 1, tg: [] });
});

test.each([false, true])('it gives the id, in a transaction: %s', async (inTransaction) => {
  const login = (id: string) => users.updateAndGet({ email: 'e' }, { id: onInsert(id), logins: inc(1) }, UPSERT);
  for (const [index, id] of ['first', 'second'].entries()) {
    const user = await (inTransaction ? t.db.transaction(() => login(id)) : login(id));
    expect(user).toMatchObject({ id: 'first', email: 'e', plan: 'none', logins: index + 1, version: index + 1 });
  }
});

test('explain shows it under its stored name', () => {
  const { updates } = explain(users, 'patch', 'u', { plan: onInsert('free') }, UPSERT) as any;
  expect(updates[0].u).toEqual({ $setOnInsert: { pl: 'free', v: 1, at: expect.any(Date) } });
});

test.each<[patch: object, options: object, words: string]>([
  [{ plan: onInsert('free') }, {}, 'needs the option upsert: true'],
  [{ plan: onInsert(undefined) }, UPSERT, 'is undefined'],
  [{ plan: onInsert(1) }, UPSERT, 'a string'],
  [{ version: onInsert(7) }, UPSERT, 'is the version'],
])('%j with %j is refused', async (changes, options, words) => {
  const error = await errorOf(users.patch('u', changes, options));
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toContain(words);
  expect(t.commands).toEqual([]);
});
