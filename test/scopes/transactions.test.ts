import { MongoServerError } from 'mongodb';
import { ArgumentError, ScopeError } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { asAcme, asRival, GONE, ID, scopedModel } from './support';

const Note = scopedModel({ title: String, by: { of: String, createdBy: true } }, 'notes');
const Notes = defineRepository(Note);
const Logs = defineRepository(
  defineModel({ id: ID }, 'logs'),
  [
    [
      'log',
      {
        as: 'transactionInsertOneCollectionNotesUpdateManyTitleAllCollectionNotesDeleteOneByIdCollectionNotesInsertOne',
      },
    ],
  ],
  { collections: { notes: Note } },
);
const t = useDatabase({ repositories: [Notes, Logs] });
const stored = () => t.raw('notes').find().sort('_id').toArray();

describe('a named transaction from a model without scopes', () => {
  const log = (options?: object) => (t.db.get(Logs) as any).log({ id: 1 }, 'x', 1, { id: 4 }, options);
  beforeEach(async () => {
    await t.raw('notes').insertMany([
      { _id: 1, team: 'acme' },
      { _id: 2, team: 'acme', gone: GONE },
      { _id: 3, team: 'rival' },
    ]);
    t.commands.length = 0;
  });

  test('keeps to those of its other model', async () => {
    await asAcme(log);
    expect(await stored()).toEqual([
      { _id: 1, team: 'acme', title: 'x', gone: expect.any(Date) },
      { _id: 2, team: 'acme', gone: GONE },
      { _id: 3, team: 'rival' },
      { _id: 4, team: 'acme', by: 'ada' },
    ]);
  });

  test('sends nothing without a tenant, or with the option deleted', async () => {
    expect(await errorOf(log)).toBeInstanceOf(ScopeError);
    expect(await errorOf(asAcme(() => log({ deleted: 'include' })))).toBeInstanceOf(ArgumentError);
    expect(t.commands).toEqual([]);
  });
});

test('a retried transaction keeps its context, and starts without the stamps of the last attempt', async () => {
  const notes: any = t.db.get(Notes);
  const [inserted, saved] = [{ id: 1 }, { id: 2 }];
  const atStart: object[] = [];
  await asAcme(() =>
    t.db.transaction(async () => {
      atStart.push({ ...inserted, ...saved });
      await notes.insert(inserted);
      await notes.save(saved);
      if (atStart.length === 1)
        throw new MongoServerError({ message: 'conflict', code: 112, errorLabels: ['TransientTransactionError'] });
    }),
  );
  expect(atStart).toStrictEqual([{ id: 2 }, { id: 2 }]);
  expect([inserted, saved]).toEqual([1, 2].map((id) => ({ id, teamId: 'acme', by: 'ada' })));
  expect(await stored()).toEqual([1, 2].map((_id) => ({ _id, team: 'acme', by: 'ada' })));
});

test('calls of two tenants at once in one transaction keep their own', async () => {
  const notes: any = t.db.get(Notes);
  await t.db.transaction(() =>
    Promise.all([asAcme(() => notes.insert({ id: 1 })), asRival(() => notes.importAll([{ id: 2 }, { id: 3 }]))]),
  );
  expect((await stored()).map(({ team }) => team)).toEqual(['acme', 'rival', 'rival']);
});
