import { acrossTenants, ScopeError } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { asAcme, CASELESS, GONE, ID, inContext, scopedModel, TENANT } from './support';

const cache = { ttlMS: 60_000, notFoundMS: 60_000 };
const Note = scopedModel({ slug: { of: String, unique: true }, title: String }, 'notes');
const Notes = defineRepository(Note, [], { cache });
const Collated = defineRepository(Note, [], { cache, collation: CASELESS });
const [Purchases, Sales] = ['buyer', 'seller'].map((name) =>
  defineRepository(defineModel({ id: ID, teamId: { ...TENANT, name } }, 'deals'), [], { cache }),
);
const t = useDatabase({ repositories: [Notes, Collated, Purchases!, Sales!] });
const [acme, rival] = ['acme', 'rival'].map((tenant) => inContext({ tenant }, () => t.db.get(Notes)));
const finds = () => t.commands.filter(({ commandName }) => commandName === 'find').length;
const idOf = async (read: Promise<any>) => (await read)?.id ?? null;

beforeEach(async () => {
  await t.raw('notes').insertMany([
    { _id: 1, team: 'acme', slug: 'a' },
    { _id: 2, team: 'rival', slug: 'a' },
    { _id: 3, team: 'acme', slug: 'c', gone: GONE },
  ]);
  await t.db.evict(Notes);
});

test('misses are shared, and entries kept, within a tenant alone', async () => {
  const reads = () =>
    [acme, rival, acme, rival].flatMap((notes) => [notes.findById(1), notes.findOne({ slug: 'a' })]).map(idOf);
  for (let round = 0; round < 2; round++) expect(await Promise.all(reads())).toEqual([1, 1, null, 2, 1, 1, null, 2]);
  expect(finds()).toBe(4);
  expect(await errorOf((t.db.get(Notes) as any).findById(1))).toBeInstanceOf(ScopeError);
});

test('a read across tenants or of deleted documents neither fills nor takes an entry', async () => {
  for (let round = 0; round < 2; round++) {
    expect(await idOf(acrossTenants(() => (t.db.get(Notes) as any).findById(2)))).toBe(2);
    expect(await idOf(acme.findById(3, { deleted: 'include' }))).toBe(3);
    expect(await acme.findById(1, { deleted: 'only' })).toBeNull();
    expect(await Promise.all([1, 2, 3].map((id) => idOf(acme.findById(id))))).toEqual([1, null, null]);
  }
});

test('deletes, undeletes and purges evict', async () => {
  const seen = () => Promise.all([acme.findById(1), acme.findOne({ slug: 'a' })].map(idOf));
  for (const remove of [
    () => acme.deleteById(1),
    () => acme.getAndDelete({ slug: 'a' }),
    () => asAcme(() => acme.bulk().deleteById(1).execute()),
    () => t.db.transaction(() => acme.deleteMany({})),
    () => acrossTenants(() => (t.db.get(Notes) as any).deleteById(1)),
  ]) {
    expect(await seen()).toEqual([1, 1]);
    await remove();
    expect(await seen()).toEqual([null, null]);
    await acme.undeleteMany({ id: 1 });
  }
  expect(await seen()).toEqual([1, 1]);
  await acme.purgeMany({ id: 1 });
  expect(await seen()).toEqual([null, null]);
  await acme.insert({ id: 4, slug: 'a' });
  expect(await seen()).toEqual([null, 4]);
});

test.each([[[]], [[1]]])('db.evict with %j needs no context, and writes nothing', async (id) => {
  await acme.findById(1);
  await t.raw('notes').updateOne({ _id: 1 }, { $set: { title: 'new' } });
  expect((await acme.findById(1)).title).toBeUndefined();
  await t.db.evict(Notes, ...(id as []));
  expect((await acme.findById(1)).title).toBe('new');
});

test("a repository's collation leaves each tenant its own entries", async () => {
  const [lower, upper] = ['acme', 'ACME'].map((tenant) => inContext({ tenant }, () => t.db.get(Collated)));
  for (let round = 0; round < 2; round++)
    expect([await idOf(lower.findById(1)), await idOf(upper.findById(1))]).toEqual([1, null]);
  expect(finds()).toBe(2);
});

test('two models of a collection with different tenant fields share no entry', async () => {
  await t.raw('deals').insertOne({ _id: 1, buyer: 'acme', seller: 'rival' });
  const read = (repository: any) => idOf(asAcme(() => (t.db.get(repository) as any).findById(1)));
  expect([await read(Purchases), await read(Sales)]).toEqual([1, null]);
});
