import { acrossTenants, ArgumentError, ScopeError, Total } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { asAcme, CASELESS, GONE, ID, inContext, scopedModel, SOFT_DELETE, TENANT } from './support';

const Notes = defineRepository(scopedModel({ topic: ID, title: String }, 'notes'));
const Topics = defineRepository(defineModel({ id: ID }, 'topics'));

// No repository has these.
scopedModel({}, 'unlisted');
defineModel({ id: ID, more: { of: defineModel({ title: String }), inline: true } }, 'inlined');
defineModel({ id: ID, scopes: { of: defineModel({ teamId: TENANT, at: SOFT_DELETE }), inline: true } }, 'inlined');
scopedModel({}, 'twice');
defineModel({ id: ID, deletedAt: SOFT_DELETE }, 'twice');

const shared = [{ deletedAt: SOFT_DELETE }, { teamId: TENANT }].map((scope) =>
  defineRepository(defineModel({ id: ID, ...scope }, 'shared')),
);
const t = useDatabase({ repositories: [Notes, Topics, ...shared] });
const [notes, topics] = [Notes, Topics].map((each) => inContext({ tenant: 'acme' }, () => t.db.get(each)));

const documents = () =>
  [{ team: 'acme' }, { team: 'acme', gone: GONE }, { team: 'ACME' }, { team: 'rival' }, {}].map((scope, at) => ({
    _id: at + 1,
    topic: 1,
    title: `note ${at + 1}`,
    at: { type: 'Point', coordinates: [0, 0] },
    ...scope,
  }));
const titlesIn = (result: unknown) => [...new Set(JSON.stringify(result).match(/note \d/g))].sort();

beforeEach(async () => {
  await t.raw('topics').insertOne({ _id: 1 });
  await t.raw('notes').insertMany(documents());
});

const lookUp = (from: string) => ({ $lookup: { from, localField: '_id', foreignField: 'topic', as: 'all' } });
const graph = { from: 'notes', startWith: 1, connectFromField: 'topic', connectToField: 'topic', as: 'all' };

test.each<[string, object]>([
  ['$lookup by fields', lookUp('notes')],
  ['$lookup by a pipeline', { $lookup: { from: 'notes', pipeline: [{ $unset: ['team', 'gone'] }], as: 'all' } }],
  ['$unionWith a name', { $unionWith: 'notes' }],
  ['$unionWith a pipeline', { $unionWith: { coll: 'notes', pipeline: [{ $set: { team: 'acme' } }] } }],
  ['$graphLookup', { $graphLookup: graph }],
  ['a restricted $graphLookup', { $graphLookup: { ...graph, restrictSearchWithMatch: { team: { $ne: 'x' } } } }],
  ['$facet', { $facet: { one: [lookUp('notes')], two: [{ $unionWith: 'notes' }] } }],
  ['nested stages', { $unionWith: { coll: 'topics', pipeline: [{ $facet: { one: [{ $graphLookup: graph }] } }] } }],
  ['a $lookup of literals', { $lookup: { pipeline: [{ $documents: [{ _id: 1 }] }, lookUp('notes')], as: 'all' } }],
])('%s sees the live documents of the tenant', async (_name, stage) => {
  const copy = structuredClone(stage);
  for (const each of [notes, topics]) {
    for (const options of [{}, { collation: CASELESS }])
      expect(titlesIn(await each.aggregate([stage], options))).toEqual(['note 1']);
    expect(titlesIn(await asAcme(() => each.aggregation().raw(stage).toArray()))).toEqual(['note 1']);
  }
  const bare = () => (t.db.get(Topics) as any).aggregate([stage]);
  expect(await errorOf(bare)).toBeInstanceOf(ScopeError);
  expect(titlesIn(await acrossTenants(bare))).not.toContain('note 2');
  expect(stage).toEqual(copy);
});

test.each([
  ['no repository has', 'unlisted'],
  ['has its scopes inline, and another model before', 'inlined'],
  ['has a later model with fewer scopes', 'twice'],
  ['has two repositories with a scope each', 'shared'],
])('a collection that %s is scoped', async (_name, collection) => {
  await t.raw(collection).insertMany(documents());
  expect(titlesIn(await topics.aggregate([lookUp(collection)]))).toEqual(['note 1']);
});

test('$out and $merge write only to a collection without scopes', async () => {
  const inFull = { db: t.db.databaseName, coll: 'notes' };
  for (const stage of [{ $out: 'notes' }, { $out: inFull }, { $merge: 'unlisted' }, { $merge: { into: inFull } }]) {
    expect(await errorOf(topics.aggregate([stage]))).toBeInstanceOf(ArgumentError);
    expect(await errorOf(acrossTenants(() => (t.db.get(Notes) as any).aggregate([stage])))).toBeInstanceOf(
      ArgumentError,
    );
  }
  await notes.aggregate([{ $merge: { into: 'report' } }]);
  expect(await t.raw('report').distinct('_id')).toEqual([1]);
});

test('a stage that could not be given a scope is refused', async () => {
  for (const stage of [
    { $unionWith: new Map([['coll', 'notes']]) },
    { $facet: { one: [new Map([['$unionWith', 'notes']])] } },
  ])
    expect(await errorOf(topics.aggregate([stage]))).toBeInstanceOf(ArgumentError);
});

test('$geoNear and $text stay first, and are scoped', async () => {
  await t.raw('notes').createIndexes([{ key: { at: '2dsphere' } }, { key: { team: 1, title: 'text' } }]);
  const near = { near: { type: 'Point', coordinates: [0, 0] }, distanceField: 'far' };
  const $text = { $search: 'note' };
  for (const first of [
    { $geoNear: near },
    { $geoNear: { ...near, query: { topic: 1 } } },
    { $match: { $text } },
    { $match: { $and: [{ $text }] } },
  ]) {
    expect(titlesIn(await notes.aggregate([first]))).toEqual(['note 1']);
    expect(titlesIn(await topics.aggregate([{ $unionWith: { coll: 'notes', pipeline: [first] } }]))).toEqual([
      'note 1',
    ]);
  }
  expect(titlesIn(await notes.find({ $text: 'note' }))).toEqual(['note 1']);
});

test("aggregation() totals the tenant's documents, and the option deleted does not reach a $lookup", async () => {
  const totals = notes.aggregation().group({ topic: 'topic' }, { count: Total.count() });
  expect(await asAcme(() => totals.toArray())).toEqual([{ topic: 1, count: 1 }]);
  expect(await asAcme(() => totals.toArray({ deleted: 'include' }))).toEqual([{ topic: 1, count: 2 }]);
  expect(await notes.aggregate([{ $unionWith: 'notes' }], { deleted: 'only' })).toMatchObject([{ _id: 2 }, { _id: 1 }]);
});
