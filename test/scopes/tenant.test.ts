import { IsString } from 'class-validator';
import { ObjectId } from 'mongodb';
import { acrossTenants, ArgumentError, Change, Document, Field, Is, Types, withContext } from 'repoplan';
import { storedIn } from '../foreign/support';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { asAcme, asRival, CASELESS, ID, idsOf, inContext, SOFT_DELETE, subclassOf, TENANT } from './support';

const t = useDatabase();
const raw = () => t.raw('notes');

@Document()
class Details {
  @Field() colour?: string = 'red';
  @Field() size?: string;
}

const FIELDS = { id: ID, title: String, slug: String, details: Details, tags: [String], deletedAt: SOFT_DELETE };

const Owner = defineModel({ teamId: TENANT });
const Family = defineModel({ ...FIELDS, teamId: TENANT }, { collection: 'notes', discriminatorKey: 'kind' });
const upsert = { upsert: true };

describe.each([
  ['a renamed field', defineModel({ ...FIELDS, teamId: TENANT }, 'notes'), 'teamId'],
  ['an inline field', defineModel({ ...FIELDS, owner: { of: Owner, inline: true } }, 'notes'), 'owner.teamId'],
  ['a subclass', subclassOf(Family, 'memo', {}), 'teamId'],
])('a tenant in %s', (kind, Note, path) => {
  const of = (teamId: unknown) => (path === 'teamId' ? { teamId } : { owner: { teamId } });
  const tag = kind === 'a subclass' ? { kind: 'memo' } : {};
  let notes: any;
  beforeAll(async () => void (notes = await t.repository(Note, 'upsertBySlug', 'updateBySlug')));
  beforeEach(() => raw().insertOne({ _id: 1, team: 'rival', slug: 'a', title: 'theirs', extra: null, ...tag }));

  describe.each<[string, (note: any) => Promise<unknown>]>([
    ['insert', (note) => notes.insert(note)],
    ['insert of a list', (note) => notes.insert([note])],
    ['save', (note) => notes.save(note)],
    ['a bulk insert', (note) => notes.bulk().insert(note).execute()],
    ['a bulk save', (note) => notes.bulk().save(note).execute()],
    ['an import', (note) => notes.importAll([note])],
    ['an import that saves', (note) => notes.importAll([note], { mode: 'save' })],
    ['a transaction', (note) => t.db.transaction(() => notes.save(note))],
  ])('%s', (_name, write) => {
    test('stores and stamps it', async () => {
      for (const note of [{ id: 2 }, Object.assign(new Note(), { id: 3, details: new Details() })]) {
        await asAcme(() => write(note));
        expect(note).toMatchObject(of('acme'));
        expect(await raw().findOne({ _id: note.id })).toMatchObject({ team: 'acme', ...tag });
      }
    });

    test("refuses another tenant's, and across tenants needs one", async () => {
      expect((await errorOf(asAcme(() => write({ id: 2, ...of('rival') })))).message).toContain('another tenant');
      expect((await errorOf(acrossTenants(() => write({ id: 2 })))).message).toContain('must be given');
      await acrossTenants(() => write({ id: 3, ...of('third') }));
      expect(await raw().distinct('team')).toEqual(['rival', 'third']);
      expect(await raw().distinct('_id')).toEqual([1, 3]);
    });
  });

  const id = Change.onInsert(2);
  test.each<[string, () => Promise<unknown>]>([
    ['by id', () => notes.patch(2, { title: 'x' }, upsert)],
    ['with an empty patch', () => notes.patch(2, {}, upsert)],
    ['into an embedded document', () => notes.patch(2, { 'details.size': 'L' }, upsert)],
    ['of a list', () => notes.patch(2, { tags: Change.push('x') }, upsert)],
    ['with onInsert', () => notes.updateAndGet({ slug: 'a' }, { id, title: Change.onInsert('x') }, upsert)],
    ['of many', () => notes.updateMany({ slug: 'a' }, { id, title: 'x' }, upsert)],
    ['by $or', () => notes.updateOne({ $or: [{ slug: 'a' }, { title: 'theirs' }] }, { id, title: 'x' }, upsert)],
    ['by an $or of one', () => notes.updateOne({ $or: [{ slug: 'a' }] }, { id, title: 'x' }, upsert)],
    ['by equal branches', () => notes.updateOne({ $or: [{ slug: 'a' }, { slug: 'a' }] }, { id, title: 'x' }, upsert)],
    ['by In', () => notes.updateOne({ slug: Is.in(['a']) }, { id, title: 'x' }, upsert)],
    ['by its own equality', () => notes.updateOne({ [path]: 'acme', slug: 'a' }, { id, title: 'x' }, upsert)],
    ['by In on others', () => notes.updateOne({ [path]: Is.in(['rival']) }, { id, title: 'x' }, upsert)],
    ['by $or on others', () => notes.updateOne({ $or: [{ [path]: 'rival' }, { slug: 'a' }] }, { id }, upsert)],
    ['by a null marker', () => notes.updateOne({ slug: 'a', deletedAt: Is.null() }, { id }, upsert)],
    ['under a collation', () => notes.updateOne({ slug: 'a' }, { id }, { ...upsert, collation: CASELESS })],
    ['by its own, collated', () => notes.updateOne({ [path]: 'acme' }, { id }, { ...upsert, collation: CASELESS })],
    ['of a model', () => notes.upsertBySlug({ id: 2, title: 'x' }, 'a')],
    ['of a model with a document', () => notes.upsertBySlug({ id: 2, details: { size: 'L' } }, 'a')],
    ['in a bulk', () => notes.bulk().updateOne({ slug: 'a' }, { id }, upsert).execute()],
  ])("an upsert %s makes a live document of the context's tenant", async (_name, write) => {
    const before = await storedIn(raw());
    await asAcme(write);
    expect(idsOf(await asAcme(() => notes.find()))).toEqual([2]);
    expect(await raw().findOne({ _id: 2 })).toMatchObject({ team: 'acme', ...tag });
    expect((await storedIn(raw())).slice(0, -1)).toEqual(before);
  });

  test('an upsert cannot name another tenant, and across tenants must name one', async () => {
    for (const call of [
      () => asAcme(() => notes.updateOne({ [path]: 'rival' }, { id, title: 'x' }, upsert)),
      () => asAcme(() => notes.updateOne({ slug: 'a' }, { id, [path]: Change.onInsert('rival') }, upsert)),
      () => asAcme(() => notes.upsertBySlug({ id: 2, ...of('rival') }, 'a')),
      () => acrossTenants(() => notes.updateOne({ slug: 'b' }, { id }, upsert)),
    ])
      expect(await errorOf(call)).toBeInstanceOf(ArgumentError);
    await acrossTenants(() => notes.updateOne({ [path]: 'third', slug: 'a' }, { id }, upsert));
    expect(await raw().distinct('team')).toEqual(['rival', 'third']);
  });

  test('an upsert with two equalities on the tenant reaches no other', async () => {
    const before = await storedIn(raw());
    const both = { $and: [{ [path]: 'acme' }, { [path]: 'rival' }] };
    await errorOf(asAcme(() => notes.updateOne(both, { id, title: 'x' }, upsert)));
    expect(await storedIn(raw())).toEqual(before);
  });

  test.each([asRival, acrossTenants])('no write moves a document, in %p', async (inside) => {
    const before = await storedIn(raw());
    const read = await asRival(() => notes.getById(1));
    for (const call of [
      () => notes.patch(1, { [path]: 'acme' }),
      () => notes.patch(1, of('acme')),
      () => notes.updateMany({}, { [path]: Change.unset() }),
      () => notes.updateMany({}, { [path.split('.')[0]!]: Change.unset() }),
      () => notes.save({ ...read, ...of('acme') }),
      () => notes.save(Object.assign(read, of('acme'))),
      () => notes.bulk().save(read).execute(),
      () => t.repository(Note, path === 'teamId' ? 'updateTeamIdById' : 'updateOwnerTeamIdById'),
    ])
      expect((await errorOf(() => inside(call))).code).toMatch(/ARGUMENT|DUPLICATE_KEY|BULK|METHOD|DEFINITION/);
    await acrossTenants(() => notes.updateBySlug({ title: 'theirs', ...of('acme') }, 'a'));
    await asRival(() => notes.save(Object.assign(read, of(undefined))));
    expect(await storedIn(raw())).toEqual(before);
  });
});

const OID = new ObjectId();
test.each([
  ['ObjectId', ObjectId, OID, OID, new ObjectId()],
  ['objectIdString', Types.objectIdString, OID.toHexString().toUpperCase(), OID, new ObjectId().toHexString()],
  ['number', Number, 0, 0, 1],
  ['int64', Types.int64, 7, 7, 8],
])('a tenant may be of the type %s', async (_name, of, tenant, stored, other) => {
  const notes = await t.repository(defineModel({ id: ID, teamId: { ...TENANT, of }, title: String }, 'notes'));
  const [ours, theirs] = [tenant, other].map((each) => inContext({ tenant: each }, () => notes));
  await raw().insertOne({ _id: 9 });
  await ours.insert({ id: 1 });
  await ours.patch(2, { title: 'x' }, upsert);
  await ours.save(await ours.getById(1));
  await theirs.save({ id: 3 });
  expect(await raw().distinct('_id', { team: stored })).toEqual([1, 2]);
  expect([idsOf(await ours.find()), idsOf(await theirs.find())]).toEqual([[1, 2], [3]]);
  expect(await errorOf(ours.insert({ id: 4, teamId: other }))).toBeInstanceOf(ArgumentError);
  expect((await errorOf(withContext({ tenant: 'text' }, () => notes.find()))).code).toBe('SCOPE');
});

test('a rule of the tenant or the author does not refuse a document that leaves them to the context', async () => {
  @Document('notes')
  class Ruled {
    @Field() id!: number;
    @Field({ tenant: true }) @IsString() team!: string;
    @Field({ createdBy: true }) @IsString() by!: string;
  }
  const notes = await t.repository(Ruled);
  await asAcme(() => notes.insert({ id: 1 }));
  await asAcme(() => notes.save(Object.assign(new Ruled(), { id: 2 })));
  expect(await raw().countDocuments({ team: 'acme', by: 'ada' })).toBe(2);
});

describe.each([
  ["a call's", {}, { collation: CASELESS }],
  ["a repository's", { collation: CASELESS }, {}],
])('under %s collation that ignores case', (_name, ofRepository, options) => {
  const Notes = defineRepository(defineModel({ ...FIELDS, teamId: TENANT }, 'notes'), [], ofRepository);
  const own = useDatabase({ repositories: [Notes] });
  const notes = inContext({ tenant: 'acme' }, () => own.db.get(Notes));

  test("'acme' neither reads nor writes 'ACME'", async () => {
    await own.raw('notes').insertMany([
      { _id: 1, team: 'ACME', slug: 'a' },
      { _id: 2, team: 'acme', slug: 'A' },
    ]);
    const [before] = await storedIn(own.raw('notes'));
    for (const filter of [{}, { slug: 'a' }, { teamId: 'ACME' }, { $or: [{ slug: 'a' }, { id: 1 }] }])
      expect(idsOf(await notes.find(filter, options))).toEqual([2]);
    expect(await notes.findById(1, options)).toBeNull();
    expect(await notes.valuesOf('id', {}, options)).toEqual([2]);
    expect(await notes.aggregate([{ $unionWith: 'notes' }], options)).toMatchObject([{ _id: 2 }, { _id: 2 }]);
    expect(await notes.updateMany({ slug: 'a' }, { title: 'x' }, options)).toBe(1);
    expect((await errorOf(notes.save({ id: 1, slug: 'b' }, options))).code).toBe('DUPLICATE_KEY');
    expect(await notes.deleteMany({ slug: 'a' }, options)).toBe(1);
    await notes.updateOne({ slug: 'a' }, { id: Change.onInsert(3) }, { ...upsert, ...options });
    await notes.updateOne(
      { teamId: 'acme', slug: 'a' },
      { id: Change.onInsert(4), title: 'y' },
      { ...upsert, ...options },
    );
    expect(await own.raw('notes').findOne({ _id: 3 })).toMatchObject({ team: 'acme', title: 'y' });
    expect(await notes.purgeMany({ slug: 'a' }, options)).toBe(2);
    expect(await storedIn(own.raw('notes'))).toEqual([before]);
  });
});
