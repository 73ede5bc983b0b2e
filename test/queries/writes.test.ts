import { ObjectId, UUID } from 'mongodb';
import { ArgumentError, Change, DuplicateKeyError, Is, Types } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';
import { PEOPLE, Person } from './person';

const t = useDatabase();
beforeEach(() => t.raw('people').insertMany(PEOPLE));

const stored = (name = 'people') => t.raw(name).find().sort({ _id: 1 }).toArray();
const withFirst = (changes: object) => [{ ...PEOPLE[0], ...changes }, ...PEOPLE.slice(1)];

describe.each<[field: string, keyword: string, args: unknown[], changes: object]>([
  ['name', '', ['Zoe'], { full_name: 'Zoe' }],
  ['name', '', ['$age'], { full_name: '$age' }],
  ['age', '', [null], { age: null }],
  ['admin', '', [false], { admin: false }],
  ['address', '', [{ city: 'Rome' }], { addr: { town: 'Rome' } }],
  ['age', 'Inc', [-2.5], { age: 17.5 }],
  ['age', 'Mul', [3], { age: 60 }],
  ['age', 'Min', [5], { age: 5 }],
  ['age', 'Min', [25], {}],
  ['born', 'Max', [new Date(9000)], { born: new Date(9000) }],
  ['tags', 'Push', ['a'], { tags: ['a', 'b', 'a'] }],
  ['visits', 'Push', [{ nights: 2 }], { visits: [{ n: 1, paid: true }, { n: 9 }, { n: 2 }] }],
  ['tags', 'Pull', ['a'], { tags: ['b'] }],
  ['visits', 'Pull', [{ nights: 9 }], { visits: [{ n: 1, paid: true }] }],
  ['visits', 'Pull', [{ nights: 1 }], {}],
  ['roles', 'AddToSet', ['z'], { roles: ['x', 'y', 'z'] }],
  ['tags', 'AddToSet', ['a'], {}],
  ['name', 'Unset', [], { full_name: undefined }],
])('%s %s %j', (field, keyword, args, changes) => {
  test('changes the match alone, by name', async () => {
    const name = `update${field[0]!.toUpperCase()}${field.slice(1)}${keyword}ById`;
    expect(await (await t.repository(Person, name))[name](...args, 1)).toBe(true);
    expect(await stored()).toEqual(withFirst(changes));
  });

  test('changes the match alone, as a patch', async () => {
    const change = (Change as any)[keyword.replace(/^./, (initial) => initial.toLowerCase()) || 'set'](...args);
    expect(await (await t.repository(Person)).patch(1, { [field]: change })).toBe(true);
    expect(await stored()).toEqual(withFirst(changes));
  });
});

test.each<[name: string, args: unknown[], result: unknown, aged: number]>([
  ['updateAgeByActive', [7, true], 2, 2],
  ['updateManyAgeByActive', [7, true], 2, 2],
  ['updateOneAgeByActive', [7, true], true, 1],
  ['updateAgeById', [7, 9], false, 0],
  ['updateAgeAll', [7], 5, 5],
  ['updateActiveByActive', [true, true], 2, 0],
  ['updateMany', [{ active: true }, { age: 7 }], 2, 2],
  ['updateOne', [{ active: true }, { age: 7 }], true, 1],
  ['updateOne', [{ name: 'nobody' }, { age: 7 }], false, 0],
])('%s(%j) reports %j as matched', async (name, args, result, aged) => {
  const people = await t.repository(Person, ...(/By|All/.test(name) ? [name] : []));
  expect(await people[name](...args)).toBe(result);
  expect(await t.raw('people').countDocuments({ age: 7 })).toBe(aged);
});

test.each<[name: string, args: unknown[], result: unknown, left: number[]]>([
  ['deleteByActive', [true], 2, [2, 4, 5]],
  ['removeManyByActive', [true], 2, [2, 4, 5]],
  ['deleteOneByActive', [true], true, [2, 3, 4, 5]],
  ['removeById', [9], false, [1, 2, 3, 4, 5]],
  ['removeAll', [], 5, []],
  ['deleteById', [2], true, [1, 3, 4, 5]],
  ['deleteOne', [{ active: true }], true, [2, 3, 4, 5]],
  ['deleteMany', [{ age: Is.null() }], 2, [1, 2, 3]],
  ['deleteMany', [{}], 5, []],
])('%s(%j) gives %j and leaves %j', async (name, args, result, left) => {
  const people = await t.repository(Person, ...(/Active|^remove/.test(name) ? [name] : []));
  expect(await people[name](...args)).toBe(result);
  expect((await stored()).map((each) => each._id)).toEqual(left);
});

test('a patch changes one key of a map', async () => {
  const people = await t.repository(Person);
  await people.patch(1, { 'scores.chess': Change.inc(2), 'scores.go': Change.unset() });
  expect(await stored()).toEqual(withFirst({ scores: { chess: 2 } }));
});

test('a whole-model update sets what is given, skips what omitempty omits, and keeps the id', async () => {
  const people = await t.repository(Person, 'updateById');
  expect(await people.updateById({ id: 8, name: 'Zoe', admin: false, address: { city: '$x' } }, 1)).toBe(true);
  expect(await people.updateById({}, 2)).toBe(true);
  expect(await stored()).toEqual(withFirst({ full_name: 'Zoe', addr: { town: '$x', zip: '1' } }));
});

describe('insert', () => {
  test('gives the id or the ids, by its argument', async () => {
    const people = await t.repository(Person, 'insertSomePeople');
    expect(await people.insertSomePeople({ id: 6 })).toBe(6);
    expect(await people.insertSomePeople([{ id: 8 }, { id: 7, name: 'Zoe' }])).toEqual([8, 7]);
    expect(await people.insert([])).toEqual([]);
    expect((await stored()).slice(5)).toEqual([{ _id: 6 }, { _id: 7, full_name: 'Zoe' }, { _id: 8 }]);
  });

  test('names the property of a duplicate or missing id', async () => {
    const people = await t.repository(Person);
    const duplicate = await errorOf(people.insert({ id: 1 }));
    expect([duplicate.constructor, duplicate.properties]).toEqual([DuplicateKeyError, ['id']]);
    expect((await errorOf(people.insert({}))).message).toMatch(/"id" must be given/);
  });
});

describe.each([
  ['ObjectId', ObjectId, expect.any(ObjectId)],
  ['UUID', UUID, expect.any(UUID)],
  ['string stored as an ObjectId', Types.objectIdString, expect.stringMatching(/^[0-9a-f]{24}$/)],
])('an id that is a %s', (_, id, generated) => {
  const Item = defineModel({ id, code: String, count: Number, box: defineModel({ size: Number }) }, 'items');

  test('is generated by insert, and set on the document', async () => {
    const items = await t.repository(Item);
    const item: any = { code: 'a' };
    expect(await items.insert(item)).toBe(item.id);
    expect(await items.getById(item.id)).toEqual({ id: generated, code: 'a' });
  });

  test.each<[string, unknown[], object]>([
    ['upsertCountIncByCode', [2, 'a'], { count: 4 }],
    ['updateUpsertByCode', [{ count: 2 }, 'a'], { count: 2 }],
    ['upsertByCode', [{ box: { size: 1 } }, 'a'], { box: { size: 1 } }],
  ])('is generated by %s, which inserts once and counts each time', async (name, args, fields) => {
    const items = await t.repository(Item, name);
    expect([await items[name](...args), await items[name](...args)]).toEqual([1, 1]);
    expect(await items.find()).toEqual([{ id: generated, code: 'a', ...fields }]);
  });
});

describe('an upsert', () => {
  const Tally = defineModel({ id: String, code: String, count: Number, box: defineModel({ size: Number }) }, 'tallies');

  test('takes a string id from its filter or its model, and cannot make one up', async () => {
    const tallies = await t.repository(Tally, 'upsertCountById', 'upsertByCode');
    expect(await tallies.upsertCountById(1, 'a')).toBe(true);
    expect(await tallies.patch('b', { count: Change.inc(2) }, { upsert: true })).toBe(true);
    await tallies.upsertByCode({ id: 'c', box: { size: 1 } }, 'x');
    await tallies.upsertByCode({ id: 'd', box: { size: 2 } }, 'x');
    expect(await errorOf(tallies.updateOne({ code: 'y' }, { count: 1 }, { upsert: true }))).toBeInstanceOf(
      ArgumentError,
    );
    expect(await errorOf(tallies.upsertByCode({ count: 1 }, 'y'))).toBeInstanceOf(ArgumentError);
    expect(await stored('tallies')).toEqual([
      { _id: 'a', count: 1 },
      { _id: 'b', count: 2 },
      { _id: 'c', code: 'x', box: { size: 2 } },
    ]);
  });

  test.each([
    { tags: Is.containing('a') },
    { tags: Is.in(['a']) },
    { name: Is.in(['Ann']) },
    { 'visits.nights': 9 },
    { 'visits.paid': Is.true() },
    { $or: [{ roles: Is.containing('x') }] },
  ])('matches on %j, and copies none of it into a new document', async (filter) => {
    const people = await t.repository(Person);
    for (const id of [1, 6]) await people.updateOne({ id, ...filter }, { age: 7 }, { upsert: true });
    expect(await stored()).toEqual([...withFirst({ age: 7 }), { _id: 6, age: 7 }]);
  });
});
