import { DuplicateKeyError, explain } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { asAcme, CASELESS, inContext, scopedModel, SOFT_DELETE, subclassOf } from './support';

const unique = { of: String, name: 's', unique: true };
const entry = (more: object) => ({ indexes: [{ keys: { slug: 1 }, unique: true, ...more }] });
const notesOf = (fields: Record<string, unknown>, options = {}) =>
  scopedModel({ slug: { of: String, name: 's' }, state: String, ...fields }, { collection: 'notes', ...options });

describe.each<[string, new () => any, object?]>([
  ['a field', notesOf({ slug: unique })],
  ['a field beside a boolean marker', notesOf({ slug: unique, deletedAt: { ...SOFT_DELETE, of: Boolean } })],
  ['a field with omitempty', notesOf({ slug: { ...unique, omitempty: true } })],
  ['an entry', notesOf({}, entry({}))],
  ['a named entry', notesOf({}, entry({ name: 'mine' }))],
  ['an entry with a collation', notesOf({}, entry({ collation: CASELESS })), { collation: CASELESS }],
  ['an entry with a partial filter', notesOf({}, entry({ partial: { state: 'on' } }))],
  [
    'a subclass',
    subclassOf(scopedModel({ state: String }, { collection: 'notes', discriminatorKey: 'kind' }), 'memo', {
      slug: unique,
    }),
  ],
])('the unique index of %s', (_name, Note, options = {}) => {
  const Notes = defineRepository(Note);
  const t = useDatabase({ repositories: [Notes] });
  const [acme, rival] = ['acme', 'rival'].map((tenant) => inContext({ tenant }, () => t.db.get(Notes)));
  const note = (id: number, slug = 'a') => ({ id, slug, state: 'on' });

  test("holds for a tenant's live documents", async () => {
    await acme.insert(note(1));
    await rival.insert(note(2));
    const error = await errorOf(acme.insert(note(3)));
    expect(error).toBeInstanceOf(DuplicateKeyError);
    expect(error.properties).toEqual(['slug']);
    for (const id of [3, 4]) {
      await acme.deleteMany({});
      await acme.insert(note(id));
    }
    expect(await t.raw('notes').countDocuments({ s: 'a' })).toBe(4);
  });

  test('answers the scoped lookups', async () => {
    await acme.insert(Array.from({ length: 20 }, (_, id) => note(id, `s${id}`)));
    const [one, two] = ['s1', 's2'].map((slug) => ({ slug, state: 'on' }));
    for (const filter of [one, { $or: [one, two] }]) {
      const command = asAcme(() => explain(t.db.get(Notes) as any, 'find', filter, options));
      const { executionStats } = await t.db.client.db(t.db.databaseName).command({ explain: command });
      expect(executionStats.nReturned).toBe(filter === one ? 1 : 2);
      expect(executionStats.totalDocsExamined).toBeLessThan(5);
    }
  });

  test('is found again by syncIndexes', async () => {
    expect(await t.db.syncIndexes()).toEqual([
      { collection: 'notes', created: [], existing: [expect.any(String)], undeclared: [] },
    ]);
  });
});

describe('beside other indexes', () => {
  const Notes = defineRepository(
    notesOf({
      slug: { ...unique, omitempty: true },
      endsAt: { of: Date, unique: true, omitempty: true, ttlSeconds: 60 },
      state: { of: String, index: true },
    }),
  );
  const t = useDatabase({ repositories: [Notes] });
  const acme = inContext({ tenant: 'acme' }, () => t.db.get(Notes));

  test('absent values do not collide', async () => {
    expect(await acme.insert([{ id: 1 }, { id: 2, slug: '' }])).toEqual([1, 2]);
  });

  test('a TTL gets an index of its own, and one that is not unique stays as declared', async () => {
    const indexes = (await t.raw('notes').indexes()).map(({ key, unique, expireAfterSeconds }) =>
      [...Object.keys(key), unique && 'unique', expireAfterSeconds].filter(Boolean).join(' '),
    );
    expect(indexes.sort()).toEqual(['_id', 'endsAt 60', 'state', 'team endsAt unique', 'team s unique']);
  });

  test('syncIndexes warns of the wide unique index until it is dropped', async () => {
    await t.raw('notes').dropIndex('team_1_s_1_live');
    await t.raw('notes').createIndex({ s: 1 }, { unique: true });
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation();
    const [report] = await t.db.syncIndexes().finally(() => warn.mockRestore());
    expect(report).toMatchObject({
      created: ['team_1_s_1_live'],
      warnings: [expect.stringContaining('dropIndex("s_1")')],
    });
    await t.raw('notes').dropIndex('s_1');
    expect((await t.db.syncIndexes())[0]).not.toHaveProperty('warnings');
  });
});
