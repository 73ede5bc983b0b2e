import { ObjectId } from 'mongodb';
import {
  ArgumentError,
  BulkError,
  Change,
  DuplicateKeyError,
  Is,
  ValidationError,
  VersionConflictError,
} from 'repoplan';
import { account, useBank, type Account } from '../support/bank';
import { errorOf } from '../support/database';
import { fatesOf } from './support';

const bank = useBank();
let [a, b, c] = [] as unknown as [Account, Account, Account];
beforeEach(async () => {
  await bank.accounts.insert(([a, b, c] = [account('a', 10), account('b', 20), account('c', 30)]));
  bank.commands.length = 0;
});

test('every step works on property names, in order', async () => {
  const added = account('d', 40);
  const bulk = bank.accounts
    .bulk()
    .insert(added)
    .save(Object.assign(a, { balance: 11 }))
    .patch(b.id, { balance: Change.inc(2) })
    .updateOne({ owner: 'e' }, { balance: 50 }, { upsert: true })
    .updateMany({ balance: Is.greaterThan(25) }, { note: 'rich' })
    .deleteById(c.id)
    .deleteOne({ owner: 'nobody' })
    .deleteMany({ note: 'rich', owner: 'd' });
  expect([bulk.size, (bulk.explain().operations as unknown[]).length, bank.commands]).toEqual([8, 8, []]);
  expect(await bulk.execute()).toEqual({
    inserted: 1,
    matched: 5,
    modified: 5,
    upserted: 1,
    deleted: 2,
    insertedIds: [added.id],
  });
  expect(bank.commands.map(({ commandName }) => commandName)).toEqual(['insert', 'update', 'delete']);
  expect(await bank.balances()).toEqual({ a: 11, b: 22, e: 50 });
});

test('an empty bulk sends nothing', async () => {
  expect(await bank.accounts.bulk().execute()).toMatchObject({ inserted: 0, insertedIds: [] });
  expect([await bank.accounts.insert([]), bank.commands]).toEqual([[], []]);
});

test.each([true, false])('ids, timestamps and versions are as for single writes (ordered: %s)', async (ordered) => {
  const past = new Date(0);
  await bank.raw('accounts').updateMany({}, { $set: { createdAt: past, updatedAt: past } });
  const loaded = await bank.accounts.getById(a.id);
  const [inserted, saved] = [account('inserted'), account('saved')];
  const withId = Object.assign(account('with id'), { id: new ObjectId() });
  await bank.accounts
    .bulk({ ordered })
    .save(loaded)
    .insert(inserted)
    .patch(b.id, { balance: 1 })
    .save(saved)
    .save(withId)
    .execute();
  for (const each of [loaded, inserted, saved, withId]) expect(await bank.accounts.getById(each.id)).toEqual(each);
  for (const each of [inserted, saved, withId])
    expect(each).toMatchObject({ version: 1, createdAt: expect.any(Date), updatedAt: expect.any(Date) });
  for (const each of [loaded, await bank.accounts.getById(b.id)]) {
    expect(each).toMatchObject({ version: 2, createdAt: past });
    expect(each.updatedAt).not.toEqual(past);
  }
});

test('save leaves unknown fields, unsets omitted ones, and keeps text that looks like an expression', async () => {
  await bank.raw('accounts').updateMany({}, { $set: { note: 'old', foreign: 1 } });
  await bank.accounts
    .bulk()
    .save(a)
    .save(Object.assign(b, { note: '$balance' }))
    .execute();
  const [first, second] = await bank.raw('accounts').find().sort({ owner_name: 1 }).toArray();
  expect([first.foreign, 'note' in first, second.note]).toEqual([1, false, '$balance']);
});

test('save of a stale, a deleted or an unversioned copy fails by index, and changes nothing', async () => {
  await bank.accounts.patch(a.id, { balance: 11 });
  await bank.accounts.deleteById(b.id);
  const unversioned = Object.assign(account('c', 0), { id: c.id });
  c.balance = 33;
  const error = await errorOf(
    bank.accounts.bulk({ ordered: false }).save(a).save(b).save(unversioned).save(c).execute(),
  );
  expect(fatesOf(error)).toBe('FFFW');
  for (const failure of error.failed) expect(failure.error).toBeInstanceOf(VersionConflictError);
  expect([a.version, b.version, c.version]).toEqual([1, 1, 2]);
  expect(await bank.balances()).toEqual({ a: 11, c: 33 });
});

test.each([
  [true, 'WWFUUU', { b: 20, c: 30, x: 100 }],
  [false, 'WWFFWW', { b: 20, x: 100, y: 100 }],
])('refused steps are named by index (ordered: %s)', async (ordered, fates, balances) => {
  const [x, twin, y] = [account('x'), account('b'), account('y')];
  const bulk = bank.accounts.bulk({ ordered }).deleteById(a.id).insert(x).patch(b.id, { owner: 'c' });
  const error = await errorOf(bulk.insert(twin).insert(y).deleteById(c.id).execute());
  expect(error).toBeInstanceOf(BulkError);
  expect(fatesOf(error)).toBe(fates);
  expect(error.failed[0].error).toBeInstanceOf(DuplicateKeyError);
  expect(error.failed[0].error.properties).toEqual(['owner']);
  expect(error.cause.name).toBe('MongoBulkWriteError');
  expect(await bank.balances()).toEqual(balances);
  expect([x, twin, y].map(({ id }) => id !== undefined)).toEqual([true, false, !ordered]);
});

test('a bad step is named, and nothing is sent', async () => {
  const start = () => bank.accounts.bulk().insert(account('x'));
  // @ts-expect-error: no such property
  const unknown = await errorOf(start().deleteMany({ ownr: 'a' }).execute());
  expect(unknown).toBeInstanceOf(ArgumentError);
  expect(unknown.message).toMatch(/step 1.*"owner"/);
  expect(
    await errorOf(
      start()
        .deleteMany(undefined as never)
        .execute(),
    ),
  ).toBeInstanceOf(ArgumentError);
  expect(
    await errorOf(
      start()
        .patch(a.id, { balance: 1 }, { upsrt: true } as never)
        .execute(),
    ),
  ).toBeInstanceOf(ArgumentError);
  const invalid = await errorOf(start().patch(a.id, { balance: -1 }).save(account('y', -1)).execute());
  expect(invalid).toBeInstanceOf(ValidationError);
  expect(invalid.issues.map(({ path }: { path: string }) => path)).toEqual(['1.balance', '2.balance']);
  expect(bank.commands).toEqual([]);
});

test('an executed bulk takes no more steps, and runs again after a rollback', async () => {
  const bulk = bank.accounts
    .bulk()
    .save(Object.assign(a, { balance: 1 }))
    .insert(account('x'));
  await errorOf(bank.db.transaction(() => bulk.execute().then(() => Promise.reject(new Error('oops')))));
  expect(() => bulk.deleteMany({})).toThrow(/Start a new bulk/);
  await bulk.execute();
  expect(await bank.balances()).toEqual({ a: 1, b: 20, c: 30, x: 100 });
});

test('in a transaction an unordered bulk keeps its order and stops at the first refusal', async () => {
  const work = () =>
    bank.accounts
      .bulk({ ordered: false })
      .deleteById(a.id)
      .insert(account('a'))
      .insert(account('b'))
      .insert(account('x'))
      .execute();
  expect(fatesOf(await errorOf(bank.db.transaction(work)))).toBe('WWFU');
  expect(await bank.balances()).toEqual({ a: 10, b: 20, c: 30 });
});
