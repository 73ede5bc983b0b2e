import { acrossTenants, Is, Relation, ScopeError, Types } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { asAcme, CASELESS, GONE, ID, idsOf, inContext, scopedModel } from './support';

describe.each([
  ['with', true],
  ['without', false],
])('relations into a scoped model, %s an index', (_name, index) => {
  const Note = scopedModel({ topicId: { ...ID, ...(index && { index }) }, title: String }, 'notes');
  const Topic = defineModel({ id: ID, pinnedId: ID, noteIds: [Types.int32], name: String }, 'topics');
  Relation(() => Note, { by: 'pinnedId' })(Topic.prototype, 'pinned');
  Relation(() => Note, { by: 'noteIds' })(Topic.prototype, 'listed');
  Reflect.defineMetadata('design:type', Array, Topic.prototype, 'notes');
  Relation(() => Note, { from: 'topicId' })(Topic.prototype, 'notes');
  Relation(() => Topic, { by: 'topicId' })(Note.prototype, 'topic');
  const Topics = defineRepository(Topic, ['findWithNotesById']);
  const Collated = defineRepository(Topic, [], { collation: CASELESS });
  const t = useDatabase({ repositories: [Topics, Collated, defineRepository(Note, [], { collation: CASELESS })] });
  const topics = inContext({ tenant: 'acme' }, () => t.db.get(Topics));

  beforeEach(async () => {
    await t.raw('topics').insertMany([1, 2, 3, 4].map((_id) => ({ _id, pinnedId: _id, noteIds: [1, 2, 3, 4] })));
    await t.raw('notes').insertMany([
      { _id: 1, team: 'rival', topicId: 1, title: 'unseen' },
      { _id: 2, team: 'ACME', topicId: 1, title: 'unseen' },
      { _id: 3, team: 'acme', topicId: 1, title: 'unseen', gone: GONE },
      { _id: 4, team: 'acme', topicId: 1, title: 'seen' },
    ]);
  });

  test.each([{}, { limit: 1 }, { limit: 1, sort: { id: 1 } }, { filter: { $or: [{ id: 1 }, { topicId: 1 }] } }])(
    'a load with %j keeps to them',
    async (load) => {
      for (const options of [{}, { collation: CASELESS }, { deleted: 'include' }]) {
        const topic = await topics.getById(1, { ...options, include: { notes: load, listed: load, pinned: true } });
        expect([idsOf(topic.notes), idsOf(topic.listed), topic.pinned?.id]).toEqual([[4], [4], undefined]);
      }
    },
  );

  test('so does a nested load, and one by name for each tenant anew', async () => {
    const topic = await topics.getById(1, { include: { 'notes.topic.notes': true } });
    expect(idsOf(topic.notes[0].topic.notes)).toEqual([4]);
    const rival = inContext({ tenant: 'rival' }, () => t.db.get(Topics));
    const loaded = async (each: any) => idsOf([await each.findWithNotesById(1)].flat()[0].notes);
    expect([await loaded(topics), await loaded(rival)]).toEqual([[4], [1]]);
  });

  test('deleted in an include leaves the tenant in force', async () => {
    const include = { notes: { deleted: 'include', limit: 5 }, listed: { deleted: 'only' } };
    const topic = await topics.getById(1, { include });
    expect([idsOf(topic.notes), idsOf(topic.listed)]).toEqual([[3, 4], [3]]);
  });

  test('a condition sees only what a load would', async () => {
    const collated = inContext({ tenant: 'acme' }, () => t.db.get(Collated));
    for (const [each, options] of [[topics], [topics, { collation: CASELESS }], [collated]]) {
      expect(await each.count({ 'notes.title': 'unseen' }, options)).toBe(0);
      expect(idsOf(await each.find({ pinned: Is.exists() }, options))).toEqual([4]);
      expect(await each.count({ 'pinned.title': Is.not('unseen') }, options)).toBe(4);
      const rows = each.aggregation().match({ 'pinned.topicId': 1 });
      expect(idsOf(await asAcme(() => rows.toArray(options)))).toEqual([4]);
    }
  });

  test('they need a tenant, or acrossTenants', async () => {
    const bare: any = t.db.get(Topics);
    const load = () => bare.getById(1, { include: { notes: true } });
    for (const call of [load, () => bare.count({ 'pinned.title': 'seen' })])
      expect(await errorOf(call)).toBeInstanceOf(ScopeError);
    expect(idsOf((await acrossTenants(load)).notes)).toEqual([1, 2, 4]);
  });
});
