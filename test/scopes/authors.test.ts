import { Change, ScopeError, withContext } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { asAcme, ID } from './support';

const Audit = defineModel({ updatedBy: { of: String, name: 'last', updatedBy: true } });
const Note = defineModel(
  {
    id: ID,
    title: String,
    place: defineModel({ city: String }),
    createdBy: { of: String, name: 'first', createdBy: true },
    audit: { of: Audit, inline: true },
  },
  'notes',
);
const Notes = defineRepository(Note, ['upsertById', 'updateById', 'updateTitleById']);
const t = useDatabase({ repositories: [Notes] });
const notes = (): any => t.db.get(Notes);
const authors = async () => {
  const { first, last } = await t.raw('notes').findOne({ _id: 1 });
  return [first, last];
};

type Write = [string, (options?: object) => Promise<unknown>];
const note = () => ({ id: 1, title: 'x' });
const UPSERTS: Write[] = [
  ['save', (options) => notes().save(note(), options)],
  ['save of an instance', (options) => notes().save(Object.assign(new Note(), note(), { place: {} }), options)],
  ['a bulk save', (options) => notes().bulk().save(note()).execute(options)],
  ['an import that saves', (options) => notes().importAll([note()], { mode: 'save', ...options })],
  ['an upsert', (options) => notes().patch(1, { title: 'x' }, { upsert: true, ...options })],
  ['an upsert of a path', (options) => notes().patch(1, { 'place.city': 'x' }, { upsert: true, ...options })],
  ['an upsert of a model', (options) => notes().upsertById(note(), 1, options)],
];

test.each<Write>([
  ...UPSERTS,
  ['insert', () => notes().insert(note())],
  ['an import', () => notes().importAll([note()])],
  ['an upsert of onInsert alone', () => notes().patch(1, { title: Change.onInsert('x') }, { upsert: true })],
])('%s gives a new document both authors, or none without a user', async (_name, write) => {
  for (const options of [{}, { touch: false }]) {
    await asAcme(() => write(options));
    expect(await authors()).toEqual(['ada', 'ada']);
    await t.raw('notes').deleteMany({});
  }
  await write();
  expect(await authors()).toEqual([undefined, undefined]);
});

test.each<Write>([
  ...UPSERTS,
  ['updateMany', (options) => notes().updateMany({}, { title: 'x' }, options)],
  ['updateAndGet', (options) => notes().updateAndGet({}, { title: 'x' }, options)],
  ['an update by name', (options) => notes().updateTitleById('x', 1, options)],
  ['an update of a model', (options) => notes().updateById({ ...note(), createdBy: 'eve' }, 1, options)],
  ['save of what was read', async (options) => notes().save(await notes().getById(1), options)],
])('%s keeps the creator, and sets or removes the last author unless touch is false', async (_name, write) => {
  await t.raw('notes').insertOne({ _id: 1, first: 'bob', last: 'bob' });
  await asAcme(() => write({ touch: false }));
  expect(await authors()).toEqual(['bob', 'bob']);
  await asAcme(write);
  expect(await authors()).toEqual(['bob', 'ada']);
  await write();
  expect(await authors()).toEqual(['bob', undefined]);
});

test.each(['insert', 'save'])("in %s the context's user beats a given one, and is stamped", async (method) => {
  const given = () => ({ id: 1, createdBy: 'eve', audit: { updatedBy: 'eve' } });
  const stamped = given();
  await asAcme(() => notes()[method](stamped));
  expect(stamped).toEqual({ id: 1, createdBy: 'ada', audit: { updatedBy: 'ada' } });
  expect(await authors()).toEqual(['ada', 'ada']);
  await t.raw('notes').deleteMany({});
  await notes()[method](given());
  expect((await authors())[0]).toBe('eve');
});

test('a user of another type is refused', async () => {
  expect(await errorOf(withContext({ user: { id: 1 } }, () => notes().insert(note())))).toBeInstanceOf(ScopeError);
});
