import { BSON } from 'mongodb';
import { ArgumentError, Is } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { idsOf, Person } from './person';

const t = useDatabase();

// Ties, nulls and absent values, stored out of id order.
const AGES = [2, null, 1, undefined, 2, 1, 2];
const ADDRESSES = [{ town: 'b' }, {}, undefined, { town: 'a' }, { town: 'b' }];
const STORED = Array.from({ length: 20 }, (_, n) =>
  JSON.parse(JSON.stringify({ _id: (n * 7) % 20, age: AGES[n % 7], addr: ADDRESSES[n % 5], active: n % 4 > 0 })),
);

let people: any;
beforeAll(async () => (people = await t.repository(Person, ['findByActiveOrderByAgeDesc', { returns: 'scroll' }])));
beforeEach(() => t.raw('people').insertMany(STORED));

async function walk(window: (after: string | null) => Promise<any>): Promise<Person[]> {
  const all: Person[] = [];
  let after: string | null = null;
  do {
    const { items, next }: any = await window(after);
    expect(items).not.toHaveLength(0);
    all.push(...items);
    after = next;
  } while (after !== null && all.length <= STORED.length);
  return all;
}

test.each<[object, Record<string, 1 | -1>]>([
  [{}, { _id: 1 }],
  [{ id: -1 }, { _id: -1 }],
  [{ age: 1 }, { age: 1, _id: 1 }],
  [{ age: -1 }, { age: -1, _id: -1 }],
  [
    { age: 1, 'address.city': -1 },
    { age: 1, 'addr.town': -1, _id: -1 },
  ],
  [
    { 'address.city': -1, age: 1 },
    { 'addr.town': -1, age: 1, _id: 1 },
  ],
])('scrolling by %j gives each document once, in order', async (sort, stored) => {
  const expected = (await t.raw('people').find().sort(stored).toArray()).map((each) => each._id);
  for (const size of [1, 3, 20]) {
    expect(idsOf(await walk((after) => people.scroll({}, { sort, size, after })))).toEqual(expected);
  }
});

test('a derived scroll keeps its filter', async () => {
  const found = await walk((after) => people.findByActiveOrderByAgeDesc(false, { size: 2, after }));
  expect(idsOf(found)).toEqual([8, 0, 12, 4, 16]);
});

test('a projected scroll sorts by a field that it does not return', async () => {
  const found = await walk((after) =>
    people.scroll({ active: false }, { sort: { age: -1 }, select: ['active'], size: 2, after }),
  );
  expect(found).toEqual([8, 0, 12, 4, 16].map((id) => ({ id, active: false })));
});

test('deleting what was read does not shift the next window', async () => {
  const { next } = await people.scroll({}, { size: 3 });
  await people.deleteMany({ id: Is.lessThan(3) });
  expect(idsOf((await people.scroll({}, { size: 2, after: next })).items)).toEqual([3, 4]);
});

test('a cursor of format 1 is still written and read', async () => {
  const released = 'NwAAABB2AAEAAAACcwAOAAAAYWdlOi0xLF9pZDotMQAEawATAAAAEDAAAgAAABAxAAAAAAAAAA';
  expect((await people.findByActiveOrderByAgeDesc(false, { size: 2 })).next).toBe(released);
  expect(idsOf((await people.findByActiveOrderByAgeDesc(false, { after: released })).items)).toEqual([12, 4, 16]);
});

test('a damaged or foreign cursor is refused, and an operator inside one stays a value', async () => {
  const cursor = (content: object) => Buffer.from(BSON.serialize(content)).toString('base64url');
  const { next } = await people.scroll({}, { size: 1 });
  for (const after of [
    'x',
    next.slice(0, -4),
    cursor({ v: 2, s: '_id:1', k: [1] }),
    cursor({ v: 1, s: '_id:1', k: [] }),
  ]) {
    expect(await errorOf(people.scroll({}, { after }))).toBeInstanceOf(ArgumentError);
  }
  expect((await errorOf(people.scroll({}, { after: next, sort: { age: 1 } }))).message).toMatch(/another sort/);
  const after = cursor({ v: 1, s: 'age:1,_id:1', k: [{ $ne: null }, -1] });
  expect((await people.scroll({}, { after, sort: { age: 1 } })).items).toEqual([]);
});
