// Never run: the type check of the tests is the test.
import type { Decimal128, ObjectId } from 'mongodb';
import { Change, explain, Is, type Filter, type MongoRepository, type Patch, type Sort } from 'repoplan';
import type { User } from '../grammar/user';
import { point, type Person } from '../queries/person';

declare const people: MongoRepository<Person> & { countByAge(age: number): Promise<number> };
declare const users: MongoRepository<User>;
declare const price: Decimal128;

interface Order {
  id: ObjectId;
  status: 'new' | 'paid';
  total: Decimal128;
  units: bigint;
  notes: Record<string, string>;
  parts: Map<string, { size: number }>;
  describe(): string;
}

export const filters: Filter<Person>[] = [
  { name: 'a', age: Is.between(1, 2), 'address.city': Is.in(['a']), active: Is.true(), admin: false },
  { tags: Is.containing('a'), roles: Is.in(new Set(['a'])), 'visits.nights': 1, 'scores.go': Is.lessThan(1) },
  { tags: ['a'], home: Is.near(point(0, 0)), born: Is.null(), $or: [{ id: 1 }, { $and: [{ name: Is.like('a*') }] }] },
  { age: Is.allOf(Is.greaterThan(1), Is.not(2), Is.notNull()), address: { city: 'a' } },
  // @ts-expect-error no such property
  { nmae: 'a' },
  // @ts-expect-error a stored name
  { 'address.town': 'a' },
  // @ts-expect-error the wrong type
  { age: '1' },
  // @ts-expect-error the wrong type of operand
  { age: Is.in(['1']) },
  // @ts-expect-error a text keyword on a number
  { age: Is.startingWith('1') },
  // @ts-expect-error null is asked for with Is.null()
  { age: null },
  // @ts-expect-error the server's operators
  { age: { $gt: 1 } },
  // @ts-expect-error an element of another type
  { tags: 1 },
  // @ts-expect-error a change
  { age: Change.inc(1) },
];

export const orderFilters: Filter<Order>[] = [
  { status: Is.in(['new', 'paid']), total: Is.greaterThan(price), 'notes.any': 'a' },
  { status: Is.not('new') },
  { status: Is.startingWith('ne'), 'parts.a.size': Is.lessThan(1), 'notes.a': Is.allOf(Is.like('a*'), Is.not('a')) },
  // @ts-expect-error no member of the union
  { status: Is.not('lost') },
  // @ts-expect-error a method
  { describe: Is.exists() },
];

export const selfReferring: Filter<User> = { 'referrer.referrer.name.first': 'a' };

export const patches: Patch<Person>[] = [
  { name: 'a', age: null, address: { city: 'a' }, 'scores.go': Change.inc(1), born: Change.max(new Date()) },
  { tags: Change.push('a'), roles: Change.pull('a'), visits: Change.addToSet({ nights: 1 }), name: Change.unset() },
  { age: Change.inc(1), address: Change.set({ city: 'a' }), active: Change.set(true) },
  // @ts-expect-error not nullable
  { name: null },
  // @ts-expect-error Inc on a string
  { name: Change.inc(1) },
  // @ts-expect-error the wrong element
  { tags: Change.push(1) },
  // @ts-expect-error Push on a string
  { name: Change.push('a') },
  // @ts-expect-error no such nested property
  { address: { town: 'a' } },
  // @ts-expect-error a condition
  { age: Is.equal(1) },
];

export const orderPatch: Patch<Order> = { status: Change.set('paid'), total: Change.inc(price), units: Change.inc(1n) };

export const sorts: Sort<Person>[] = [
  { age: -1, 'address.city': 'asc' },
  // @ts-expect-error no such property
  { town: 1 },
  // @ts-expect-error no such direction
  { age: 2 },
];

export async function results(): Promise<unknown[]> {
  const part = await users.getById(await users.insert({} as User), { select: ['age', 'name.first', 'history.value'] });
  const selected: [ObjectId, number, string, boolean?] = [part.id, part.age, part.name.first, part.history[0]?.value];
  const whole: Person[] = (await people.page({}, { sort: { age: 1 } })).items;
  const ids: number[] = await people.insert([{ id: 1 }]);
  return [
    [selected, whole, ids, explain(people, 'countByAge', 1), explain(people, 'find', { age: 1 })],
    [
      explain(people, 'findById', 1),
      explain(people, 'getById', 1, { select: ['age'] }),
      explain(people, 'insert', { id: 1 }),
    ],
    // @ts-expect-error not selected
    part.city,
    // @ts-expect-error not selected
    part.name.last,
    // @ts-expect-error a projected result is no whole document
    users.save(part),
    // @ts-expect-error no such path
    people.find({}, { select: ['town'] }),
    // @ts-expect-error the id is a number
    people.findById('1'),
    // @ts-expect-error the argument is a number
    explain(people, 'countByAge', '1'),
  ];
}
