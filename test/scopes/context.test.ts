import { acrossTenants, ArgumentError, explain, Relation, ScopeError, withContext } from 'repoplan';
import { collect, defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { asAcme, asRival, ID, idsOf, scopedModel } from './support';

const Note = scopedModel({ by: { of: String, createdBy: true }, nextId: ID }, 'notes');
Relation(() => Note, { by: 'nextId' })(Note.prototype, 'next');
const Notes = defineRepository(Note);
const Plains = defineRepository(defineModel({ id: ID, title: String }, 'plains'));

let ofConnection: object | undefined;
const context = jest.fn(() => ofConnection);
const t = useDatabase({ repositories: [Notes, Plains], context });
let notes: any;
const seen = async (options?: object) => idsOf(await notes.find({}, options));

beforeEach(async () => {
  ofConnection = undefined;
  context.mockClear();
  notes = t.db.get(Notes);
  await t
    .raw('notes')
    .insertMany([
      { _id: 1, team: 'acme', nextId: 2 },
      { _id: 2, team: 'acme', nextId: 3 },
      { _id: 3, team: 'rival', nextId: 1 },
      { _id: 4 },
    ]);
  t.commands.length = 0;
});

test('an inner context inherits a key that it leaves out, and not one that is undefined', async () => {
  await asAcme(async () => {
    await withContext({ user: 'bob' }, () => notes.insert({ id: 5 }));
    await withContext({ tenant: 'rival' }, () => notes.insert({ id: 6 }));
    await withContext({ user: undefined }, () => notes.insert({ id: 7 }));
    expect(await errorOf(withContext({ tenant: undefined }, seen))).toBeInstanceOf(ScopeError);
    expect(await seen()).toEqual([1, 2, 5, 7]);
  });
  expect(await t.raw('notes').find().skip(4).toArray()).toEqual([
    { _id: 5, team: 'acme', by: 'bob' },
    { _id: 6, team: 'rival', by: 'ada' },
    { _id: 7, team: 'acme' },
  ]);
});

test('an object is read once, and a function at each call', async () => {
  const current = { tenant: 'acme' };
  const twice = async () => {
    current.tenant = 'acme';
    const first = await seen();
    current.tenant = 'rival';
    return [first, await seen()].map(String);
  };
  expect(await withContext(current, twice)).toEqual(['1,2', '1,2']);
  expect(await withContext(() => current, twice)).toEqual(['1,2', '3']);
});

test.each([
  ['nothing', () => undefined],
  ['a promise', () => Promise.resolve({ tenant: 'rival' })],
])('a function that gives %s does not pass on the outer tenant', async (_name, source: any) => {
  for (const outer of [asAcme, acrossTenants])
    expect(await errorOf(outer(() => withContext(source, seen)))).toBeInstanceOf(ScopeError);
});

test("the connection's context holds where withContext says nothing", async () => {
  ofConnection = { tenant: 'rival' };
  expect(await seen()).toEqual([3]);
  expect(await withContext({ user: 'bob' }, seen)).toEqual([3]);
  expect(await asAcme(seen)).toEqual([1, 2]);
  expect(await acrossTenants(seen)).toEqual([1, 2, 3, 4]);
});

test('withContext narrows acrossTenants, which keeps the user and ends with its work', async () => {
  expect(await acrossTenants(() => asRival(seen))).toEqual([3]);
  await asAcme(async () => {
    await acrossTenants(() => notes.insert({ id: 5, teamId: 'rival' }));
    expect(await seen()).toEqual([1, 2]);
  });
  expect(await t.raw('notes').findOne({ _id: 5 })).toEqual({ _id: 5, team: 'rival', by: 'ada' });
});

test.each([[''], [null], [7], [false], [{ $ne: '' }], [['acme']], [/./], [Symbol('every tenant')]])(
  'the tenant %p is refused before anything is sent',
  async (tenant) => {
    for (const call of [seen, () => notes.insert({ id: 5 }), () => notes.patch(5, {}, { upsert: true })])
      expect(await errorOf(withContext({ tenant }, call))).toBeInstanceOf(ScopeError);
    expect(t.commands).toEqual([]);
  },
);

test('a misspelt key, and work that is no function, are refused', () => {
  expect(() => withContext({ tenantId: 'acme' } as any, seen)).toThrow(ArgumentError);
  expect(() => acrossTenants(Promise.resolve() as any)).toThrow(ArgumentError);
});

test('a stream and its loads keep the tenant that opened it', async () => {
  const open = () => notes.stream({}, { include: { next: true }, sort: { id: 1 }, batchSize: 1 });
  for (const reader of [asRival, acrossTenants, (work: () => unknown) => work()]) {
    const [stream, rows] = asAcme(() => [open(), notes.aggregation().stream()]);
    const read: any = await reader(() => collect(stream));
    expect(read.map(({ id, next }: any) => `${id} ${next?.id}`)).toEqual(['1 2', '2 undefined']);
    expect(idsOf((await reader(() => collect(rows))) as any)).toEqual([1, 2]);
  }
});

test.each([
  ['a limit', { limit: { concurrent: 1, queue: 100 } }],
  ['a retry', { retry: { attempts: 2, delayMS: 1, onResult: () => true } }],
])('interleaved calls keep their tenants under %s', async (_name, policy) => {
  const tenants = Array.from({ length: 20 }, (_, at) => (at % 2 ? 'acme' : 'rival'));
  const calls = tenants.map((tenant) => {
    // A store of the program's own has moved on by the time the call is sent.
    ofConnection = { tenant };
    return notes.find({}, { policy, include: { next: true }, sort: { id: 1 } });
  });
  const shown = (list: any[]) => list.map(({ id, next }) => [id, next?.id ?? 0]).join(' ');
  expect((await Promise.all(calls)).map(shown)).toEqual(tenants.map((each) => (each === 'acme' ? '1,2 2,0' : '3,0')));
});

test('explain shows the scopes, and needs a tenant too', () => {
  const filterOf = (options = {}) => explain(notes, 'findById', 1, options).filter;
  expect(asAcme(filterOf)).toEqual({ _id: 1, team: 'acme', gone: null });
  expect(asAcme(() => filterOf({ deleted: 'include' }))).toEqual({ _id: 1, team: 'acme' });
  expect(acrossTenants(filterOf)).toEqual({ _id: 1, gone: null });
  expect(filterOf).toThrow(ScopeError);
  expect(asAcme(() => explain(notes, 'deleteById', 1))).toMatchObject({ update: 'notes' });
});

test('a model without scopes sends its bare commands, and never asks for the context', async () => {
  const plains: any = t.db.get(Plains);
  const stages = [{ $lookup: { from: 'plains', localField: '_id', foreignField: '_id', as: 'same' } }];
  await withContext(context, async () => {
    await plains.insert({ id: 1, title: 'a' });
    await plains.find({ $or: [{ id: 1 }, { title: 'b' }] });
    await plains.patch(1, { title: 'b' }, { upsert: true });
    await plains.save({ id: 1, title: 'c' });
    await plains.aggregate(stages);
    await plains.deleteById(1);
  });
  const [insert, find, patch, save, aggregate, remove] = t.commands.map(({ command }) => command);
  expect(insert!.documents).toEqual([{ _id: 1, title: 'a' }]);
  expect(find!.filter).toEqual({ $or: [{ _id: 1 }, { title: 'b' }] });
  expect(patch!.updates).toEqual([{ q: { _id: 1 }, u: { $set: { title: 'b' } }, upsert: true }]);
  expect(save!.updates).toEqual([{ q: { _id: { $eq: 1 } }, u: { $set: { title: 'c' } }, upsert: true }]);
  expect(aggregate!.pipeline).toEqual(stages);
  expect(remove!.deletes).toEqual([{ q: { _id: 1 }, limit: 1 }]);
  expect(context).not.toHaveBeenCalled();
});
