import { Binary, ObjectId, UUID } from 'mongodb';
import { DefinitionError, Document, Field, Is, Relation, Types, type RelationOptions } from 'repoplan';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { Post, User } from './blog';

const t = useDatabase();

function related(fields: Record<string, unknown>, target: unknown, options: RelationOptions, collection = 'owners') {
  const Model = defineModel({ id: Number, ...fields }, collection);
  Relation(() => target as typeof User, options)(Model.prototype, 'other');
  return Model;
}

test.each<[string, () => new () => object, RegExp]>([
  [
    'no such field',
    () => related({ userId: Number }, User, { by: 'usrId' }),
    /Model.other: .*no property "usrId". Did you mean "userId"/,
  ],
  ['no such field in the target', () => related({}, User, { from: 'boss_id' }), /User has no property "boss_id"/],
  [
    'a stored name',
    () => related({}, Post, { from: 'readers' }),
    /readers is a relation|Use the property's name, "readerIds"/,
  ],
  [
    'another type of id',
    () => related({ userId: String }, User, { by: 'userId' }),
    /userId is string, but the id of User is number/,
  ],
  [
    'another type in a list',
    () => related({ ids: [ObjectId] }, User, { by: 'ids' }),
    /ids is ObjectId\[\], but the id of User/,
  ],
  [
    'another type in the target',
    () => related({}, User, { from: 'teamId' }),
    /User.teamId is string, but the id of Model is number/,
  ],
  ['neither side', () => related({}, User, {}), /give one of by/],
  ['both sides', () => related({ a: Number }, User, { by: 'a', from: 'bossId' }), /give one of by/],
  [
    'a target that is no model',
    () => related({ a: Number }, Date, { by: 'a' }),
    /its target is Date, which is no model/,
  ],
  ['a target that is not loaded yet', () => related({ a: Number }, undefined, { by: 'a' }), /circular import/],
  [
    'a target without a collection',
    () => related({ a: Number }, defineModel({ id: Number }), { by: 'a' }),
    /has no collection/,
  ],
  ['a target without an id', () => related({ a: Number }, defineModel({}, 'bare'), { by: 'a' }), /maps no _id/],
  ['a field of the same name', () => related({ other: Number }, User, { by: 'other' }), /both @Field and @Relation/],
  ['a hidden id', () => related({ a: { of: Number, hidden: true } }, User, { by: 'a' }), /is hidden/],
  [
    'an id inside a list',
    () => related({ a: [defineModel({ b: Number })] }, User, { by: 'a.b' }),
    /on the class of the elements/,
  ],
  [
    'required on a list from the other side',
    () => related({}, User, { from: 'bossId', required: true }),
    /Remove required/,
  ],
])('%s is an error at definition', async (_name, model, message) => {
  const error = await errorOf(() => defineRepository(model()));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toMatch(message);
});

test('a property of the wrong shape is an error, where the compiler tells its type', async () => {
  @Document('owners')
  class Owner {
    @Field() id!: number;
    @Relation(() => User, { from: 'bossId' }) one?: User;
    @Relation(() => User, { by: 'id' }) many?: User[];
  }
  const { message } = await errorOf(() => defineRepository(Owner));
  expect(message).toMatch(/Owner.one: it loads a list of User, and is declared as User. Add one: true/);
  expect(message).toMatch(/Owner.many: it loads one User, and is declared as Array/);
});

test.each([
  ['findWithTitleById', /title is no relation/],
  ['findWithAutorById', /no such field: "Autor". Did you mean author/],
  ['findDistinctTitleWithAuthorAll', /Distinct gives no documents/],
  ['findAuthorNameById', /author is a relation/],
  ['findAllOrderByAuthorName', /author is a relation/],
  ['updateAuthorNameById', /author is a relation/],
  ['deleteByAuthorName', /author is a relation/],
  ['findByAuthor', /no value to compare/],
])('%s is refused', async (name, message) => {
  expect((await errorOf(() => defineRepository(Post, [name]))).message).toMatch(message);
});

test('a field that starts with "with" keeps its reading', async () => {
  const owners = await t.repository(related({ withOther: Number, a: Number }, User, { by: 'a' }), 'findWithOtherById');
  await t.raw('owners').insertOne({ _id: 1, withOther: 5, a: 1 });
  expect({ ...(await owners.findWithOtherById(1)) }).toEqual({ id: 1, withOther: 5 });
});

const [objectId, uuid] = [new ObjectId(), new UUID()];
const Pair = defineModel({ a: Number, b: String });

test.each<[string, unknown, unknown, unknown]>([
  ['an ObjectId and its text', Types.objectIdString, ObjectId, objectId],
  ['a UUID', UUID, UUID, uuid],
  ['a UUID and its bytes', Binary, UUID, uuid],
  ['numbers of two widths', Types.int32, BigInt, 7],
  ['a date', Date, Date, new Date(5)],
  ['text that looks like a path', String, String, '$keys'],
  ['a very long text', String, String, 'x'.repeat(2000)],
  ['a compound id', Pair, Pair, { a: 1, b: '$b' }],
  ['a union', Types.union(String, Number), Types.union(String, Number), 'a'],
])('ids pair up: %s', async (_name, held, id, stored) => {
  const Target = defineModel({ id }, 'targets');
  const Owner = related({ keys: [held] }, Target, { by: 'keys' });
  Relation(() => Owner, { from: 'keys' })(Target.prototype, 'owners');
  await t.raw('targets').insertOne({ _id: stored });
  await t.raw('owners').insertOne({ _id: 1, keys: [stored] });
  const [owners, targets] = [await t.repository(Owner), await t.repository(Target)];
  for (const limit of [undefined, 1]) {
    expect((await owners.getById(1, { include: { other: { limit } } })).other).toHaveLength(1);
    expect((await targets.find({}, { include: { owners: { limit } } }))[0].owners).toHaveLength(1);
  }
  expect(await targets.count({ 'owners.other.id': Is.exists() })).toBe(1);
});
