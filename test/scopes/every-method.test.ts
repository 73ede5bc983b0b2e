import { acrossTenants, Change, MongoRepository, Relation, ScopeError, withContext } from 'repoplan';
import { VERBS } from '../../lib/runtime/grammar/syntax';
import { modelOf } from '../../lib/runtime/model';
import { basePlansOf } from '../../lib/runtime/plan';
import { BulkBuilder } from '../../lib/runtime/repository';
import { collect, defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';

// One document lies out of reach, and every way to read or write is aimed at it. The ways are checked against the code's
// own lists, so a method or a verb that is added later fails here until it has an entry.

const SECRET = 'out of reach';
const AMOUNT = 777;

const Note = defineModel(
  {
    id: Number,
    teamId: { of: String, name: 'team', tenant: true },
    deletedAt: { of: Date, name: 'gone', softDelete: true },
    title: { of: String, name: 't' },
    slug: { of: String, unique: true },
    amount: Number,
    twinId: Number,
  },
  'notes',
);
Relation(() => Note, { by: 'twinId' })(Note.prototype, 'twin');

type Attempt = (notes: any) => unknown;
const one = { id: 1 };
const change = { title: 'changed', amount: Change.inc(1) };
const whole = () => ({ id: 1, title: 'changed' });
const lookUp = { $lookup: { from: 'notes', pipeline: [], as: 'all' } };

const BASE: Record<string, Attempt[]> = {
  insert: [(notes) => notes.insert(whole()), (notes) => notes.insert([whole()])],
  save: [(notes) => notes.save(whole())],
  findById: [(notes) => notes.findById(1)],
  getById: [(notes) => notes.getById(1)],
  findOne: [
    (notes) => notes.findOne({ slug: 'one' }),
    (notes) => notes.findOne({ id: 2 }, { include: { twin: true } }),
  ],
  getExactlyOne: [(notes) => notes.getExactlyOne(one)],
  find: [
    (notes) => notes.find(),
    (notes) => notes.find({ $or: [one, { slug: 'one' }] }),
    (notes) => notes.find({ $nor: [{ id: 2 }] }),
    async (notes) => (await notes.find({ 'twin.slug': 'one' })).length * AMOUNT,
  ],
  page: [(notes) => notes.page(), async (notes) => ((await notes.page({}, { size: 1 })).total - 1) * AMOUNT],
  scroll: [(notes) => notes.scroll()],
  stream: [
    (notes) => collect(notes.stream()),
    (notes) => collect(notes.stream({ id: 2 }, { include: { twin: true } })),
  ],
  count: [
    async (notes) => (await notes.count(one)) * AMOUNT,
    async (notes) => ((await notes.count({}, { estimated: true })) - 1) * AMOUNT,
  ],
  exists: [async (notes) => (await notes.exists(one)) && SECRET],
  valuesOf: [(notes) => notes.valuesOf('title')],
  includeIn: [(notes) => notes.includeIn({ twinId: 1 }, { twin: true })],
  patch: [(notes) => notes.patch(1, change), (notes) => notes.patch(1, change, { upsert: true })],
  updateOne: [
    (notes) => notes.updateOne(one, change),
    (notes) => notes.updateOne({ slug: 'one' }, { ...change, id: Change.onInsert(5) }, { upsert: true }),
  ],
  updateMany: [(notes) => notes.updateMany({}, change)],
  updateAndGet: [
    (notes) => notes.updateAndGet(one, { amount: Change.inc(0) }),
    (notes) => notes.updateAndGet(one, change),
  ],
  getAndUpdate: [
    (notes) => notes.getAndUpdate(one, change),
    (notes) => notes.getAndUpdate(one, change, { upsert: true }),
  ],
  getAndDelete: [(notes) => notes.getAndDelete(one)],
  deleteById: [(notes) => notes.deleteById(1)],
  deleteOne: [(notes) => notes.deleteOne(one)],
  deleteMany: [(notes) => notes.deleteMany({})],
  undeleteMany: [(notes) => notes.undeleteMany({})],
  purgeMany: [(notes) => notes.purgeMany({})],
  aggregate: [(notes) => notes.aggregate([]), (notes) => notes.aggregate([{ $match: { _id: 2 } }, lookUp])],
  aggregation: [
    (notes) => notes.aggregation().toArray(),
    (notes) => collect(notes.aggregation().group({ title: 'title' }).stream()),
    (notes) => notes.aggregation().match({ id: 2 }).raw(lookUp).toArray(),
  ],
  importAll: [(notes) => notes.importAll([whole()]), (notes) => notes.importAll([whole()], { mode: 'save' })],
};

const BULK_STEPS: Record<string, unknown[]> = {
  insert: [whole()],
  save: [whole()],
  patch: [1, change],
  updateOne: [one, change],
  updateMany: [{}, change],
  deleteById: [1],
  deleteOne: [one],
  deleteMany: [{}],
};
BASE.bulk = Object.entries(BULK_STEPS).map(([step, args]) => (notes) => {
  const bulk = notes.bulk();
  return bulk[step](...args).execute();
});

/** For each verb: names, with their arguments and any `returns`. */
const NAMED: Record<string, [name: string, args: unknown[], returns?: string][]> = {
  ...Object.fromEntries(
    ['get', 'read', 'query', 'search', 'stream'].map((verb) => [verb, [[`${verb}BySlug`, ['one']]]]),
  ),
  find: [
    ['findById', [1]],
    ['findDistinctTitleAll', []],
    ['findWithTwinAll', []],
    ['findBySlugOrAmount', ['one', AMOUNT], 'page'],
  ],
  count: [['countAllGroupByTitle', []]],
  exists: [['existsBySlug', ['one']]],
  ...Object.fromEntries(['sum', 'avg', 'min', 'max'].map((verb) => [verb, [[`${verb}AmountById`, [1]]]])),
  insert: [['insertNote', [whole()]]],
  update: [
    ['updateTitleAll', ['changed']],
    ['updateBySlug', [whole(), 'one']],
    ['updateAmountIncById', [1, 1], 'before'],
  ],
  upsert: [
    ['upsertTitleById', ['changed', 1]],
    ['upsertById', [whole(), 1]],
  ],
  delete: [
    ['deleteAll', []],
    ['deleteBySlug', ['one'], 'before'],
  ],
  remove: [['removeById', [1]]],
  bulk: [
    ['bulkUpdateManyTitleAll', ['changed']],
    ['bulkInsertOneDeleteManyAll', [{ id: 9 }]],
  ],
  transaction: [
    ['transactionUpdateOneTitleById', ['changed', 1]],
    ['transactionBulkLbDeleteOneByIdRb', [1]],
  ],
};

const attempts: [string, Attempt][] = [
  ...Object.entries(BASE).flatMap(([name, list]) =>
    list.map((attempt, at): [string, Attempt] => [`${name} ${at}`, attempt]),
  ),
  ...Object.values(NAMED)
    .flat()
    .map(([name, args], at): [string, Attempt] => [
      name,
      async (notes) => {
        const result = await notes[`named${at}`](...structuredClone(args));
        return name.startsWith('stream') ? collect(result) : name.startsWith('exists') ? result && SECRET : result;
      },
    ]),
];

const Notes = defineRepository(
  Note,
  Object.values(NAMED)
    .flat()
    .map(([as, , returns], at) => [`named${at}`, { as, returns }]),
  { cache: { ttlMS: 60_000, notFoundMS: 60_000 } },
);
const t = useDatabase({ repositories: [Notes] });

test('every base method, bulk step and verb has an entry', () => {
  const methodsOf = (type: { prototype: object }, others: string[]) =>
    Object.getOwnPropertyNames(type.prototype).filter((name) => name !== 'constructor' && !others.includes(name));
  expect(Object.keys(BASE).sort()).toEqual(methodsOf(MongoRepository, ['collection']).sort());
  expect(Object.keys(BASE).sort()).toEqual(Object.keys(basePlansOf(modelOf(Note))).sort());
  expect(Object.keys(BULK_STEPS).sort()).toEqual(methodsOf(BulkBuilder, ['size', 'execute', 'explain']).sort());
  expect(Object.keys(NAMED).sort()).toEqual([...VERBS].sort());
});

/** Runs an attempt as the tenant `ours`, and says whether it saw, changed or made the document with the id 1. */
async function reaches(attempt: Attempt, target: object | undefined): Promise<boolean> {
  const [notes, raw] = [t.db.get(Notes), t.raw('notes')];
  await raw.deleteMany({});
  await raw.insertOne({ _id: 2, team: 'ours', slug: 'two', twinId: 1 });
  if (target) await raw.insertOne({ _id: 1, t: SECRET, slug: 'one', amount: AMOUNT, ...target });
  await t.db.evict(Notes);
  // The cache is warm with whatever may see the document.
  for (const tenant of ['theirs', 'ours']) {
    await withContext({ tenant }, () =>
      Promise.all([notes.findById(1, { deleted: 'include' }), notes.findById(1), notes.findOne({ slug: 'one' })]),
    );
  }
  await acrossTenants(() => notes.findById(1));
  const before = await raw.findOne({ _id: 1 });
  const outcome = await withContext({ tenant: 'ours' }, async () => attempt(notes)).catch((error: any) => {
    expect(['NOT_FOUND', 'DUPLICATE_KEY', 'BULK']).toContain(error.code);
    return error.message;
  });
  const text = JSON.stringify(outcome ?? null);
  const sawIt = text.includes(SECRET) || new RegExp(`\\b${AMOUNT}\\b`).test(text);
  return sawIt || JSON.stringify(await raw.findOne({ _id: 1 })) !== JSON.stringify(before);
}

describe.each(attempts)('%s', (name, attempt) => {
  const inserts = /^(insert|importAll 0|bulk 0)/.test(name);
  const isForDeleted = /^(undeleteMany|purgeMany)/.test(name);

  test('reaches a document of its own, and none of another tenant or that is deleted', async () => {
    const gone = new Date(5);
    expect({
      own: await reaches(attempt, inserts ? undefined : { team: 'ours', ...(isForDeleted && { gone }) }),
      ofAnother: await reaches(attempt, { team: 'theirs' }),
      ofNone: await reaches(attempt, {}),
      deletedOfAnother: await reaches(attempt, { team: 'theirs', gone }),
      deleted: await reaches(attempt, { team: 'ours', gone }),
    }).toEqual({ own: true, ofAnother: false, ofNone: false, deletedOfAnother: false, deleted: isForDeleted });
  });

  test('throws without a tenant, and sends nothing', async () => {
    const error = await errorOf(() => attempt(t.db.get(Notes)));
    expect(name.startsWith('importAll') ? error.failed[0].error : error).toBeInstanceOf(ScopeError);
    expect(t.commands).toEqual([]);
  });
});
