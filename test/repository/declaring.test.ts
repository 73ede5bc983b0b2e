import { connect, DefinitionError, Derived, Repository } from 'repoplan';
import { container } from 'tsyringe';
import { Cursor } from '../../lib/runtime/grammar/chart';
import { fieldDeclarations, documentDeclarations } from '../../lib/runtime/model/declarations';
import { Person } from '../queries/person';
import { errorOf, useDatabase } from '../support/database';

@Repository(Person)
abstract class People {
  @Derived() abstract insertPerson: (person: Person) => Promise<number>;
  @Derived({ as: 'findByAgeGreaterThanOrderByAddressCity' }) abstract olderThan: (age: number) => Promise<Person[]>;
  @Derived() updateAgeIncById!: (by: number, id: number) => Promise<boolean>;
  abstract findByName(name: string): Promise<Person[]>;
}

const t = useDatabase({ repositories: [People] });

test('a repository needs no base class, and its methods may be renamed, detached or not abstract', async () => {
  const { insertPerson, olderThan, updateAgeIncById } = t.db.get(People);
  await insertPerson({ id: 1, age: 17 });
  await updateAgeIncById(1, 1);
  expect(await olderThan(17)).toEqual([{ id: 1, age: 18 }]);
});

test('connecting and calling parse no name and read no declaration', async () => {
  // Whatever is compiled at a model's first use.
  await t.db.get(People).insertPerson({ id: 1, age: 1 });
  await t.db.get(People).olderThan(0);
  const parse = jest.spyOn(Cursor.prototype, 'run');
  const { client, databaseName: database } = t.db;
  const db = await connect({ client, database, repositories: [People], container: container.createChildContainer() });
  const people = db.get(People);
  const spies = [
    parse,
    jest.spyOn(Reflect, 'getMetadata'),
    jest.spyOn(Reflect, 'getOwnMetadata'),
    jest.spyOn(fieldDeclarations, 'get'),
    jest.spyOn(documentDeclarations, 'get'),
  ];
  const calls = () => spies.map((spy) => spy.mock.calls.length);
  await people.insertPerson({ id: 2, age: 1, address: { city: 'Oslo' } });
  await people.updateAgeIncById(1, 2);
  expect(await people.olderThan(0)).toHaveLength(2);
  expect(calls()).toEqual([0, 0, 0, 0, 0]);
  jest.restoreAllMocks();
});

describe('a plain abstract method, built without the plugin', () => {
  test('throws an error that names both fixes', async () => {
    const error = await errorOf(() => t.db.get(People).findByName('a'));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toMatch(/People.findByName.*@Derived\(\) abstract findByName.*repoplan\/plugin/);
  });

  test.each([
    'then',
    'toJSON',
    'dispose',
    'onModuleInit',
    'asymmetricMatch',
    'getter',
    'findings',
    'inserted',
    Symbol.iterator,
  ])('is not mistaken for %p', (key) => expect((t.db.get(People) as any)[key]).toBeUndefined());
});

test.each<[string, () => unknown, RegExp]>([
  ['no brackets', () => (Derived as any)({}, 'findAll'), /with its brackets/],
  ['a method with a body', () => (Derived() as any)({ findAll() {} }, 'findAll'), /has a body/],
  ['a static member', () => (Derived() as any)(People, 'findAll'), /instance property/],
  ['standard decorators', () => (Derived() as any)(undefined, { kind: 'field' }), /experimentalDecorators/],
  ['an unknown shape', () => (Derived({ returns: 'first' as any }) as any)({}, 'findAll'), /returns/],
])('@Derived with %s is refused', async (_, declare, message) => {
  expect((await errorOf(declare)).message).toMatch(message);
});
