import { ArgumentError, Document, Field, Is, NotFoundError } from 'repoplan';
import { collect, errorOf, useDatabase } from '../support/database';
import { idsOf, PEOPLE, Person } from './person';

const t = useDatabase();
beforeEach(() => t.raw('people').insertMany(PEOPLE));

async function call(name: string, returns: string | undefined, ...args: unknown[]): Promise<any> {
  return (await t.repository(Person, [name, { returns }]))[name](...args);
}

describe('result shapes', () => {
  test('one gives an instance or null', async () => {
    expect(await call('findByName', 'one', '')).toStrictEqual(
      Object.assign(new Person(), { id: 4, name: '', age: null }),
    );
    expect(await call('findByName', 'one', 'nobody')).toBeNull();
    expect((await call('getFirstByActiveTrueOrderByAgeDesc', undefined)).id).toBe(3);
  });

  test('required gives an instance or a NotFoundError', async () => {
    expect((await call('findByAge', 'required', 30)).id).toBe(2);
    expect(await errorOf(call('findByAge', 'required', 31))).toBeInstanceOf(NotFoundError);
  });

  test('a stream fetches a batch at a time, and closes its cursor when left early', async () => {
    expect(idsOf(await collect(await call('streamAllOrderByIdDesc', undefined)))).toEqual([5, 4, 3, 2, 1]);
    const stream = await call('findAll', 'stream', { batchSize: 2 });
    t.commands.length = 0;
    for await (const person of stream) if (person.id === 3) break;
    expect(t.commands.map((event) => event.commandName)).toEqual(['find', 'getMore', 'killCursors']);
  });

  test.each([
    [1, 2, [3, 2], true],
    [2, 2, [1, 5], true],
    [3, 2, [4], false],
    [4, 2, [], false],
    [1, 5, [3, 2, 1, 5, 4], false],
  ])('page %i of size %i holds %j', async (page, size, ids, hasNext) => {
    const derived = await call('findAllOrderByAgeDesc', 'page', { page, size });
    const totalPages = Math.ceil(5 / size);
    expect({ ...derived, items: idsOf(derived.items) }).toEqual({
      items: ids,
      page,
      size,
      total: 5,
      totalPages,
      hasNext,
    });
    expect(await (await t.repository(Person)).page({}, { page, size, sort: { age: 'desc' } })).toEqual(derived);
  });

  test("a request's sort applies after the name's", async () => {
    const { items } = await call('findByActiveExistsOrderByActive', 'page', { sort: { age: -1, active: -1 } });
    expect(idsOf(items)).toEqual([2, 3, 1]);
  });

  test.each([{ page: 0 }, { size: 0 }, { size: 1.5 }, { page: '2' }, { pages: 2 }])(
    'the request %j is refused',
    async (request) => {
      expect(await errorOf(call('findAll', 'page', request))).toBeInstanceOf(ArgumentError);
    },
  );

  test('count and exists', async () => {
    expect([await call('countByAgeNotNull', undefined), await call('countByAge', undefined, 1)]).toEqual([3, 0]);
    expect([await call('existsAll', undefined), await call('existsByAge', undefined, 1)]).toEqual([true, false]);
  });
});

test.each<[string, unknown[], number[]]>([
  ['findTop2AllOrderByAgeDesc', [], [3, 2]],
  ['findTop2SkipAll', [1], [2, 3]],
  ['findOrderByAgeDescSkipLimitByAgeNotNull', [1, 1], [2]],
  ['findSkipAll', [3], [4, 5]],
  ['findLimitAllOrderByIdDesc', [1], [5]],
  ['findByAgeNotNullOrderByAddressCityDescAgeDesc', [], [2, 3, 1]],
  ['findDistinctByActiveTrue', [], [1, 3]],
])('%s(%j) gives %j', async (name, args, ids) => expect(idsOf(await call(name, undefined, ...args))).toEqual(ids));

test.each([0, -1, 1.5, '2'])('the limit %j is refused, where the server would read it another way', async (limit) => {
  expect(await errorOf(call('findLimitAll', undefined, limit))).toBeInstanceOf(ArgumentError);
});

test.each<[string, unknown[], unknown]>([
  ['findNameAndAgeById', [1], { id: 1, name: 'Ann', age: 20 }],
  ['findAddressCityById', [1], { id: 1, address: { city: 'Oslo' } }],
  ['findAddressAndAddressCityById', [1], { id: 1, address: { city: 'Oslo', zip: '1' } }],
  ['findVisitsNightsById', [1], { id: 1, visits: [{ nights: 1 }, { nights: 9 }] }],
  ['findDistinctAddressCityAll', [], ['Oslo', 'Rome']],
  ['findDistinctTagsAllOrderByTagsDesc', [], ['b', 'a', 'B']],
  ['findDistinctRolesAll', [], ['x', 'y']],
  ['findDistinctVisitsNightsSkipLimitAll', [1, 1], [5]],
  ['findTop2DistinctAgeAll', [], [20, 30]],
  ['findDistinctFirstActiveAll', [], false],
  ['findDistinctFirstAgeByName', ['nobody'], null],
  [
    'findDistinctActiveAddressCityByAgeNotNullOrderByActiveDesc',
    [],
    [
      { active: true, address: { city: 'Oslo' } },
      { active: false, address: { city: 'Rome' } },
    ],
  ],
])('%s(%j) gives %j', async (name, args, result) => expect(await call(name, undefined, ...args)).toEqual(result));

test('distinct values can be streamed', async () => {
  expect(await collect(await call('streamDistinctAgeAll', undefined))).toEqual([20, 30, 40]);
});

describe('the base class', () => {
  let people: any;
  beforeAll(async () => (people = await t.repository(Person)));

  test('finds by id', async () => {
    expect([(await people.findById(2)).name, await people.findById(9)]).toEqual(['ann.e', null]);
    expect(await people.getById(1, { select: ['scores.go'] })).toEqual({ id: 1, scores: new Map([['go', 1]]) });
    expect(await errorOf(people.getById(9))).toBeInstanceOf(NotFoundError);
  });

  test('finds, sorts, selects and skips on property names', async () => {
    const options = { sort: { 'address.city': 'asc', age: -1 }, select: ['name'], skip: 1, limit: 1 };
    expect(await people.find({ age: Is.notNull() }, options)).toEqual([{ id: 1, name: 'Ann' }]);
    expect(await collect(people.stream({ age: Is.notNull() }, options))).toEqual([{ id: 1, name: 'Ann' }]);
    expect((await people.findOne({ active: true }, { sort: { age: -1 } })).id).toBe(3);
    expect(await people.findOne({ age: 1 })).toBeNull();
    expect(idsOf(await people.find())).toEqual([1, 2, 3, 4, 5]);
  });

  test('counts', async () => {
    expect([await people.count(), await people.count({ active: true })]).toEqual([5, 2]);
    expect([await people.exists(), await people.exists({ age: 1 })]).toEqual([true, false]);
  });

  test('aggregates in stored names, into plain documents or a model', async () => {
    @Document()
    class Town {
      @Field('_id') name!: string;
      @Field() total!: bigint;
    }
    const pipeline = [{ $match: { 'addr.town': 'Oslo' } }, { $group: { _id: '$addr.town', total: { $sum: '$age' } } }];
    expect(await people.aggregate(pipeline)).toEqual([{ _id: 'Oslo', total: 60 }]);
    const [town] = await people.aggregate(pipeline, { as: Town });
    expect([town instanceof Town, town.name, String(town.total), typeof town.total]).toEqual([
      true,
      'Oslo',
      '60',
      'bigint',
    ]);
    await people.aggregate([...pipeline, { $out: 'towns' }]);
    expect(await t.raw('towns').countDocuments()).toBe(1);
  });

  test('gives the raw collection', async () => {
    expect(await people.collection.findOne({ _id: 4 })).toEqual({ _id: 4, full_name: '', age: null });
  });
});
