import { ObjectId } from 'mongodb';
import { ArgumentError, Change, Is } from 'repoplan';
import { idsOf, PEOPLE, Person } from '../queries/person';
import { errorOf, useDatabase } from '../support/database';

const t = useDatabase();
const TEXT = ['StartingWith', 'EndingWith', 'Containing', 'Like', 'IgnoreCase'].map((word) => `findByName${word}`);
let people: any;
beforeAll(async () => {
  const names = ['deleteByName', 'deleteByNameAndAge', 'deleteByAgeIn', 'deleteAll', 'updateNameById', 'updateAgeById'];
  people = await t.repository(Person, ...names, 'streamByName', 'deleteByAddress', 'deleteByScores', ...TEXT);
});

function refusedBeforeAnyIo(cases: [method: string, ...args: unknown[]][]): void {
  test.each(cases.map(([method, ...args]) => ({ method, args })))('$method with $args', async ({ method, args }) => {
    expect(await errorOf(() => people[method](...args))).toBeInstanceOf(ArgumentError);
    expect(t.commands).toEqual([]);
  });
}

describe('undefined, null, missing and extra arguments are refused before any I/O', () => {
  refusedBeforeAnyIo([
    ['deleteByName', undefined],
    ['deleteByName', null],
    ['deleteByName'],
    ['deleteByName', 'a', 'b'],
    ['deleteByName', 'a', null],
    ['deleteByName', 'a', {}, {}],
    ['deleteByNameAndAge', 'a', undefined],
    ['deleteByNameAndAge', 'a', null],
    ['deleteByNameAndAge', 'a', { timeoutMS: 5 }],
    ['deleteByAgeIn', [1, undefined]],
    ['deleteByAgeIn', [null]],
    ['deleteByAgeIn', new Array(1)],
    ['deleteAll', { name: 'a' }],
    ['deleteAll', 1],
    ['streamByName', undefined],
    ['updateNameById', undefined, 1],
    ['updateNameById', null, 1],
    ['updateAgeById', 1, undefined],
    ['deleteMany'],
    ['deleteMany', undefined],
    ['deleteMany', null],
    ['deleteMany', { name: undefined }],
    ['deleteMany', { age: null }],
    ['deleteMany', { age: Is.between(1, undefined) }],
    ['deleteMany', { $or: [] }],
    ['deleteMany', { $or: [{}, { age: 1 }] }],
    ['deleteMany', { $and: undefined }],
    ['deleteById', undefined],
    ['findOne', undefined],
    ['find', undefined],
    ['findById', null],
    ['patch', 1, undefined],
    ['patch', 1, { name: Change.set(undefined) }],
    ['patch', undefined, {}],
    ['patch', undefined, { name: 'a' }],
    ['insert', undefined],
    ['insert', [{ id: 1 }, null]],
    ['save', null],
    ['aggregate', [{ $match: { age: undefined } }]],
  ]);
});

describe('an argument of the wrong type, or an unknown property, is refused before any I/O', () => {
  refusedBeforeAnyIo([
    ['deleteByName', { $ne: null }],
    ['deleteByName', /./],
    ['deleteByName', ['a']],
    ['deleteByName', Is.notNull()],
    ['deleteByAgeIn', 1],
    ['deleteByAgeIn', [{ $gt: 0 }]],
    ['deleteByAddress', { $ne: null }],
    ['deleteByAddress', { city: { $ne: null } }],
    ['deleteByScores', { $gt: 0 }],
    ['findByNameContaining', /./],
    ['deleteById', { $gt: 0 }],
    ['deleteMany', { name: { $ne: null } }],
    ['deleteMany', { name: JSON.parse(JSON.stringify(Is.notNull())) }],
    ['deleteMany', { $where: 'true' }],
    ['deleteMany', { nmae: 'a' }],
    ['deleteMany', { full_name: 'a' }],
    ['deleteMany', { 'address.town': 'a' }],
    ['deleteMany', { 'scores.$gt': 1 }],
    ['deleteMany', { age: Is.like('*') }],
    ['deleteMany', new ObjectId()],
    ['deleteMany', new Map([['age', 1]])],
    ['deleteMany', []],
    ['deleteMany', 1],
    ['find', {}, { sort: { nmae: 1 } }],
    ['find', {}, { sort: { name: 'up' } }],
    ['find', {}, { select: ['nmae'] }],
    ['find', {}, { select: [] }],
    ['find', {}, { limt: 1 }],
    ['patch', 1, { nmae: 'a' }],
    ['patch', 1, { $set: { name: 'a' } }],
    ['patch', 1, { address: { town: 'a' } }],
    ['patch', 1, { age: JSON.parse(JSON.stringify(Change.inc(1))) }],
    ['patch', 1, { id: 2 }],
    ['insert', { id: 1, nmae: 'a' }],
  ]);

  test('the message names the method, the property and the fix, and not the value', async () => {
    expect((await errorOf(people.deleteByName({ $ne: 'secret' }))).message).toBe(
      'Tested.deleteByName: "name" must be a string, not an object. An operator is written in the method name, or with Is in a filter. For $ne, write Is.not.',
    );
    expect((await errorOf(people.find({ full_name: 'a' }))).message).toMatch(/Use the property's name, "name"/);
  });
});

describe('text stays text', () => {
  const texts = ['.+', '^a', 'a$', '(a|b)', '[', '\\', '\\Q', 'a\0b', 'a\n', '(?i)A', '$name', 'a'];

  test.each(TEXT)('in %s', async (name) => {
    await people.insert(texts.map((text, id) => ({ id, name: `<${text}>` })));
    for (const [id, text] of texts.entries()) expect(idsOf(await people[name](`<${text}>`))).toEqual([id]);
  });

  test("in a map's keys, which may look like operators", async () => {
    await t.raw('people').insertMany(PEOPLE);
    expect(await people.deleteByScores(new Map([['$ne', 0]]))).toBe(0);
  });
});
