import { BSON } from 'mongodb';
import { ArgumentError, Change, explain, Is } from 'repoplan';
import { collect, errorOf, useDatabase } from '../support/database';
import { Person } from './person';

const t = useDatabase();
let people: any;
beforeAll(async () => {
  const derived = ['findTop2NameByAgeOrderByNameDesc', 'findDistinctTagsByAge', 'upsertAgeIncById', 'deleteByAge'];
  people = await t.repository(Person, ...derived, ['adults', { as: 'countByAgeGreaterThan' }]);
});

/** What the driver adds, or leaves out because it is the server's default. */
const TRANSPORT = [
  'lsid',
  'txnNumber',
  '$clusterTime',
  '$db',
  '$readPreference',
  'ordered',
  'singleBatch',
  'batchSize',
];
const essence = (command: object) =>
  JSON.parse(BSON.EJSON.stringify(command, { relaxed: false }), (key, value) =>
    TRANSPORT.includes(key) || ((key === 'upsert' || key === 'multi') && !value) ? undefined : value,
  );

test.each<[string, ...unknown[]]>([
  ['findTop2NameByAgeOrderByNameDesc', 3],
  ['findDistinctTagsByAge', 3],
  ['upsertAgeIncById', 1, 2],
  ['deleteByAge', 3],
  ['adults', 17],
  ['insert', { id: 1, age: 3 }],
  ['insert', [{ id: 1 }, { id: 2 }]],
  ['save', { id: 1, name: 'a', address: { city: 'b' } }],
  ['findById', 1],
  ['findOne', { name: Is.like('a*') }],
  ['find'],
  ['find', { age: 3 }, { sort: { name: 1 }, skip: 1, limit: 2, select: ['age'] }],
  ['find', {}, { skip: 0 }],
  ['page', {}, { page: 2 }],
  ['page'],
  ['scroll', {}, { sort: { age: -1 } }],
  ['stream', { age: 3 }],
  ['count'],
  ['exists', { age: 3 }],
  ['patch', 1, { tags: Change.push('a') }],
  ['updateMany', {}, { age: 3 }],
  ['deleteById', 1],
  ['aggregate', [{ $match: { age: 3 } }]],
])('explain of %s sends nothing, and gives what the call then sends (%#)', async (name, ...args) => {
  const explained = explain<any, string>(people, name, ...args);
  expect(t.commands).toEqual([]);
  await (name === 'stream' ? collect(people.stream(...args)) : people[name](...args));
  expect(essence(explained)).toEqual(essence(t.commands[0]!.command));
});

test('explain checks the name and the arguments', async () => {
  expect((await errorOf(() => explain<any, string>(people, 'adult', 1))).message).toMatch(/Did you mean "adults"/);
  expect(await errorOf(() => explain<any, string>(people, 'adults', 'x'))).toBeInstanceOf(ArgumentError);
});
