import { ArgumentError, Change, DuplicateKeyError, Is, VersionConflictError } from 'repoplan';
import { storedIn } from '../foreign/support';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { asAcme, GONE, ID, idsOf, inContext, TENANT } from './support';

const FIELDS = {
  id: ID,
  teamId: TENANT,
  slug: { of: String, unique: true },
  title: String,
  version: { of: Number, version: true },
  updatedAt: { of: Date, updatedAt: true },
  updatedBy: { of: String, updatedBy: true },
};
const BULK = 'bulkDeleteOneByIdUpdateManyTitleAllDeleteManyAll';
const NAMES = ['deleteBySlug', 'deleteOneBySlug', BULK, 'transactionDeleteOneByIdUpdateManyTitleAllDeleteManyAll'];
const marker = (of: unknown, more = {}) => ({ of, name: 'gone', softDelete: true, ...more });

describe.each([
  ['a date', { deletedAt: marker(Date) }, GONE, null],
  ['a boolean', { deleted: marker(Boolean) }, true, false],
  ['a boolean with omitempty', { deleted: marker(Boolean, { omitempty: true }) }, true, false],
  ['an inline date', { state: { of: defineModel({ at: marker(Date) }), inline: true } }, GONE, null],
])('a soft delete by %s', (_name, field, gone, live) => {
  const Notes = defineRepository(defineModel({ ...FIELDS, ...field }, 'notes'), NAMES);
  const Reals = defineRepository(defineModel(FIELDS, 'reals'), NAMES);
  const t = useDatabase({ repositories: [Notes, Reals] });
  const notes = inContext({ tenant: 'acme', user: 'ada' }, () => t.db.get(Notes));
  const raw = () => t.raw('notes');

  beforeEach(async () => {
    const common = [
      { _id: 1, team: 'acme', slug: 'a', version: 1, extra: null },
      { _id: 2, team: 'acme', slug: 'b', version: 1, gone: null },
      { _id: 3, team: 'acme', slug: 'c', version: 1, gone: live },
      { _id: 5, team: 'rival', slug: 'a' },
    ];
    await t.raw('reals').insertMany(common);
    await raw().insertMany([
      ...common,
      { _id: 4, team: 'acme', slug: 'd', version: 1, gone },
      { _id: 6, team: 'rival', slug: 'd', gone },
    ]);
  });

  const mixed = (each: any, ordered: boolean) =>
    each.bulk({ ordered }).deleteById(1).patch(2, { title: 'x' }).deleteOne({ slug: 'c' }).deleteById(4);
  const failing = (each: any, ordered: boolean) =>
    errorOf(mixed(each, ordered).insert({ id: 5 }).deleteById(2).execute()).then(({ written, failed, untried }) => ({
      written,
      untried,
      failed: failed.map(({ index }: any) => index),
    }));

  test.each<[string, (each: any) => Promise<unknown>]>([
    ['deleteById', async (each) => [await each.deleteById(1), await each.deleteById(1)]],
    ['deleteOne', async (each) => [await each.deleteOne({ slug: 'b' }), await each.deleteOne({ slug: 'd' })]],
    ['deleteMany', (each) => each.deleteMany({})],
    ['getAndDelete', (each) => each.getAndDelete({}, { sort: { id: -1 }, select: ['slug', 'version'] })],
    ['names', async (each) => [await each.deleteBySlug('a'), await each.deleteOneBySlug('c')]],
    ['an ordered bulk', (each) => mixed(each, true).insert({ id: 7 }).execute()],
    ['an unordered bulk', (each) => mixed(each, false).insert({ id: 7 }).execute()],
    ['an ordered bulk that fails', (each) => failing(each, true)],
    ['an unordered bulk that fails', (each) => failing(each, false)],
    ['a bulk in a transaction', (each) => t.db.transaction(() => mixed(each, false).execute())],
    ['a named bulk', (each) => each[BULK](1, 'x')],
    ['a named transaction', (each) => each[NAMES[3]!](1, 'x')],
  ])('%s marks, and gives what a real delete does', async (_name, remove) => {
    const untouched = (await storedIn(raw())).slice(3, 6);
    expect(await asAcme(() => remove(t.db.get(Notes)))).toEqual(await asAcme(() => remove(t.db.get(Reals))));
    const left = await t.raw('reals').distinct('_id', { team: 'acme' });
    expect(idsOf(await notes.find())).toEqual(left);
    const removed = [1, 2, 3].filter((id) => !left.includes(id));
    expect(removed).not.toEqual([]);
    for (const _id of removed) {
      const marked = await raw().findOne({ _id });
      expect(marked).toMatchObject({
        gone: gone === true || expect.any(Date),
        updatedAt: expect.any(Date),
        updatedBy: 'ada',
      });
      expect(marked.version).toBeGreaterThan(1);
    }
    expect((await storedIn(raw())).slice(3, 6)).toEqual(untouched);
  });

  test('the option deleted widens reads and updates within the tenant', async () => {
    expect(idsOf(await notes.find({}, { deleted: 'include' }))).toEqual([1, 2, 3, 4]);
    expect(idsOf(await notes.find({ $or: [{ slug: 'a' }, { slug: 'd' }] }, { deleted: 'only' }))).toEqual([4]);
    expect(await notes.aggregate([], { deleted: 'only' })).toMatchObject([{ _id: 4 }]);
    expect(await notes.updateMany({}, { title: 'x' }, { deleted: 'only' })).toBe(1);
    const read = await notes.getById(4, { deleted: 'include' });
    await notes.save(Object.assign(read, { title: 'y' }), { deleted: 'include' });
    expect(await raw().findOne({ _id: 4 })).toMatchObject({ title: 'y', gone, version: 3 });
  });

  test('the option deleted is refused where it would mislead', async () => {
    const [include, only] = [{ deleted: 'include' }, { deleted: 'only' }];
    for (const call of [
      () => notes.find({}, { deleted: true }),
      () => notes.deleteMany({}, include),
      () => notes.getAndDelete({}, only),
      () => notes.undeleteMany({}, include),
      () => notes.insert({ id: 7 }, include),
      () => notes.save({ id: 7 }, only),
      () => notes.patch(7, {}, { ...only, upsert: true }),
      () => asAcme(() => notes.bulk().patch(4, { title: 'x' }).execute(include)),
      () => asAcme(() => notes.bulk().patch(4, { title: 'x' }, include).execute()),
      () => asAcme(() => (t.db.get(Reals) as any).purgeMany({}, only)),
      () => asAcme(() => (t.db.get(Reals) as any).undeleteMany({})),
    ])
      expect(await errorOf(call)).toBeInstanceOf(ArgumentError);
  });

  test('a condition that only deleted documents meet needs the option, and a clash with one names it', async () => {
    const path = 'state' in field ? 'state.at' : (Object.keys(field)[0] as string);
    for (const test of gone === true ? [true, Is.true()] : [GONE, Is.notNull(), Is.greaterThan(new Date(0))]) {
      expect((await errorOf(notes.count({ [path]: test }))).message).toContain("deleted: 'include'");
      expect(idsOf(await notes.find({ [path]: test }, { deleted: 'include' }))).toEqual([4]);
    }
    expect(idsOf(await notes.find({ [path]: gone === true ? false : Is.null() }))).toContain(3);
    const deleted = await notes.getById(4, { deleted: 'only' });
    for (const call of [() => notes.save(deleted), () => notes.insert({ id: 4 })])
      expect((await errorOf(call)).message).toMatch(/All tenants share one set of ids.*deleted: 'include'/);
  });

  test('an import cannot be made to save over a deleted document', async () => {
    const before = await storedIn(raw());
    await errorOf(notes.importAll([{ id: 4, title: 'x' }], { mode: 'save' }));
    expect(await storedIn(raw())).toEqual(before);
  });

  test('undeleteMany changes only deleted documents', async () => {
    expect(await notes.undeleteMany({})).toBe(1);
    expect(await notes.getById(4)).toMatchObject({ version: 2, updatedBy: 'ada' });
    expect(await raw().distinct('_id', { $or: [{ version: 2 }, { gone }] })).toEqual([4, 6]);
  });

  test("purgeMany removes live matches too, unless deleted is 'only'", async () => {
    expect(await notes.purgeMany({ slug: Is.in(['a', 'd']) }, { deleted: 'only' })).toBe(1);
    await notes.deleteById(1);
    expect(await notes.purgeMany({})).toBe(3);
    expect(await raw().distinct('_id')).toEqual([5, 6]);
  });

  test('nothing is saved or upserted over a deleted document by its id', async () => {
    const stale = await notes.getById(1);
    await raw().updateOne({ _id: 1 }, { $set: { gone } });
    const before = await storedIn(raw());
    expect(await errorOf(notes.save(stale))).toBeInstanceOf(VersionConflictError);
    const { failed } = await errorOf(asAcme(() => notes.bulk().save(stale).execute()));
    expect(failed[0].error).toBeInstanceOf(VersionConflictError);
    expect(await errorOf(notes.save({ id: 1 }))).toBeInstanceOf(VersionConflictError);
    expect(await errorOf(notes.patch(1, { title: 'x' }, { upsert: true }))).toBeInstanceOf(DuplicateKeyError);
    expect(await storedIn(raw())).toEqual(before);
  });

  test('a save or an upsert stores no mark, which a program that asks whether it exists would take for a delete', async () => {
    await notes.save({ id: 7, slug: 'e' });
    await notes.patch(8, { slug: 'f' }, { upsert: true });
    await notes.updateAndGet({ slug: 'g' }, { id: Change.onInsert(9) }, { upsert: true });
    expect(await raw().distinct('_id', { _id: { $gte: 7 }, gone: { $exists: false } })).toEqual([7, 8, 9]);
  });

  test('an upsert ignores a deleted twin, which then cannot be undeleted', async () => {
    const made = await notes.updateAndGet({ slug: 'd' }, { id: Change.onInsert(7) }, { upsert: true });
    expect(made.id).toBe(7);
    const error = await errorOf(notes.undeleteMany({ id: 4 }));
    expect(error).toBeInstanceOf(DuplicateKeyError);
    expect(error.properties).toEqual(['slug']);
    await notes.deleteById(7);
    expect(await notes.undeleteMany({ id: 4 })).toBe(1);
  });
});
