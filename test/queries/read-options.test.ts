import { Change, Document, explain, Field, IntegrityError, Is, NotFoundError, Types } from 'repoplan';
import { collect, errorOf, useDatabase } from '../support/database';
import { idsOf, PEOPLE, Person } from './person';

const t = useDatabase();
let people: any;
beforeEach(async () => {
  await t.raw('people').insertMany(PEOPLE);
  people = await t.repository(Person, ['findByActive', { returns: 'exactlyOne' }], 'countByActive', 'sumAgeByActive');
  t.commands.length = 0;
});
const names = () => t.commands.map(({ commandName }) => commandName);

describe('omit', () => {
  test('leaves out renamed and nested fields, also in lists and maps', async () => {
    const omit = ['name', 'address.city', 'visits.nights', 'scores.go'];
    const [person] = await people.find({ id: 1 }, { omit });
    expect(person).toBeInstanceOf(Person);
    expect(person).not.toHaveProperty('name');
    expect([person.address, person.visits, person.scores]).toEqual([{ zip: '1' }, [{ paid: true }, {}], new Map()]);
    expect(t.commands[0]!.command.projection).toEqual({ full_name: 0, 'addr.town': 0, 'visits.n': 0, 'scores.go': 0 });
  });

  test('what it gives cannot be written whole', async () => {
    const person = await people.getById(1, { omit: ['address.city'] });
    for (const call of [() => people.save(person), () => people.patch(1, { address: person.address })])
      expect((await errorOf(call)).code).toBe('ARGUMENT');
    expect(names()).toEqual(['find']);
  });

  test('a scroll resumes by a field that it omits', async () => {
    const request = { sort: { 'address.city': -1 }, omit: ['address'], size: 2 };
    const first = await people.scroll({}, request);
    const second = await people.scroll({}, { ...request, after: first.next });
    expect(idsOf([...first.items, ...second.items])).toEqual([2, 3, 1, 5]);
    expect(first.items[0]).not.toHaveProperty('address');
  });

  test.each([{ omit: ['id'] }, { omit: ['full_name'] }, { omit: ['age'], select: ['name'] }, { omit: [1] }])(
    '%j is refused',
    async (options) => expect((await errorOf(people.find({}, options))).code).toBe('ARGUMENT'),
  );
});

test.each<[path: string, filter: object, values: unknown[]]>([
  ['address.city', {}, ['Oslo', 'Rome']],
  ['age', {}, [20, 30, 40]],
  ['tags', {}, ['B', 'a', 'b']],
  ['roles', { active: false }, ['x']],
  ['visits.nights', {}, [1, 5, 9]],
  ['scores.go', {}, [1, 2]],
  ['born', { age: Is.lessThan(25) }, [new Date(1000)]],
  ['name', { id: 9 }, []],
])('valuesOf(%s, %j)', async (path, filter, values) => {
  expect(await people.valuesOf(path, filter)).toEqual(values);
  expect(t.commands[0]!.command).toMatchObject(explain(people, 'valuesOf', path, filter));
});

test('a page starts at an offset', async () => {
  const at = async (offset: number) => {
    const { items, ...rest } = await people.page({}, { offset, size: 2 });
    return { ...rest, items: idsOf(items) };
  };
  expect(await at(1)).toEqual({ items: [2, 3], page: 1, size: 2, total: 5, totalPages: 3, hasNext: true });
  expect(await at(3)).toMatchObject({ items: [4, 5], total: 5, hasNext: false });
  expect(await at(9)).toMatchObject({ items: [], total: 5, hasNext: false });
  for (const request of [{ offset: 1, page: 1 }, { offset: -1 }])
    expect((await errorOf(people.page({}, request))).code).toBe('ARGUMENT');
});

describe('count', () => {
  test('stops at a limit', async () => {
    const counts = [
      people.count({}, { limit: 3 }),
      people.count({}, { limit: 9 }),
      people.countByActive(true, { limit: 1 }),
    ];
    expect(await Promise.all(counts)).toEqual([3, 5, 1]);
    expect((await errorOf(people.count({}, { limit: 0 }))).code).toBe('ARGUMENT');
  });

  test('is estimated only for a whole collection outside a transaction', async () => {
    @Document('people', { discriminatorKey: 'kind' })
    class Anyone {}
    @Document({ discriminator: 'guest' })
    class Guest extends Anyone {}
    const estimated = true;
    expect([await people.count({}, { estimated }), await people.count({}, { estimated, limit: 2 })]).toEqual([5, 2]);
    expect(explain(people, 'count', {}, { estimated })).toEqual({ count: 'people' });
    expect(await people.count({ active: true }, { estimated })).toBe(2);
    expect(await (await t.repository(Guest)).count({}, { estimated })).toBe(0);
    expect(await t.db.transaction(() => people.count({}, { estimated }))).toBe(5);
    expect(names().filter((name) => /count|aggregate/.test(name))).toEqual([
      'count',
      'count',
      ...Array(3).fill('aggregate'),
    ]);
  });
});

test('exactly one match is insisted on', async () => {
  for (const get of [(active: boolean) => people.getExactlyOne({ active }), people.findByActive]) {
    expect((await get(false)).id).toBe(2);
    expect(await errorOf(get(true))).toBeInstanceOf(IntegrityError);
  }
  expect(await errorOf(people.getExactlyOne({ id: 9 }))).toBeInstanceOf(NotFoundError);
  expect(t.commands[0]!.command.limit).toBe(2);
});

describe('hint, comment and allowDiskUse', () => {
  const options = { hint: { 'address.city': 1 }, comment: 'why' };
  const sent = { hint: { 'addr.town': 1 }, comment: 'why' };
  beforeAll(() => t.raw('people').createIndex(sent.hint));

  test('reach the server with every read', async () => {
    const all = { ...options, allowDiskUse: true };
    for (const method of ['find', 'findOne', 'scroll', 'count', 'exists']) await people[method]({}, all);
    await people.page({}, { ...all, size: 1 });
    await collect(people.stream({}, all));
    await people.valuesOf('age', {}, all);
    await people.sumAgeByActive(true, all);
    await people.aggregate([], all);
    await people.aggregation().toArray(all);
    expect(t.commands.map(({ command }) => command)).toMatchObject(Array(12).fill({ ...sent, allowDiskUse: true }));
    expect(explain(people, 'find', {}, all)).toMatchObject({ ...sent, allowDiskUse: true });
  });

  test('reach it with writes', async () => {
    await people.updateMany({}, { age: 1 }, options);
    await people.deleteOne({}, options);
    await people.updateAndGet({}, { age: 2 }, options);
    await people.getAndDelete({}, options);
    await people.insert({ id: 8 }, { comment: 'why' });
    await people.bulk().deleteById(8).execute({ comment: 'why' });
    const { hint, comment } = sent;
    expect(t.commands.map(({ command }) => command)).toMatchObject([
      { comment, updates: [{ hint }] },
      { comment, deletes: [{ hint }] },
      sent,
      sent,
      { comment },
      { comment },
    ]);
  });

  test('are refused where they mean nothing', async () => {
    for (const call of [
      () => people.deleteMany({}, { allowDiskUse: true }),
      () => people.insert({ id: 8 }, options),
      () => people.find({}, { hint: { town: 1 } }),
      () => people.find({}, { hint: {} }),
    ])
      expect((await errorOf(call)).code).toBe('ARGUMENT');
    expect((await errorOf(people.find({}, { hint: 'absent' }))).message).toContain('hint');
  });
});

describe('touch: false', () => {
  @Document('notes')
  class Note {
    @Field({ type: () => Types.int32 }) id!: number;
    @Field('v') views?: number;
    @Field('at', { updatedAt: true }) updatedAt?: Date;
  }
  const NAMES = [
    'updateViewsById',
    'upsertViewsById',
    'updateById',
    'bulkUpdateOneViewsById',
    'transactionUpdateOneViewsById',
  ];
  const [at, views, touch] = [new Date(1000), 2, false];
  let notes: any;
  beforeEach(async () => void (notes = await t.repository(Note, ...NAMES)));

  const upserts: [string, (options: object) => Promise<unknown>][] = [
    ['an upsert', (options) => notes.patch(1, { views }, { ...options, upsert: true })],
    ['an upsert by name', (options) => notes.upsertViewsById(views, 1, options)],
    ['save', (options) => notes.save({ id: 1, views }, options)],
    ['the save of a new instance', (options) => notes.save(Object.assign(new Note(), { id: 1, views }), options)],
    ['a bulk save', (options) => notes.bulk().save({ id: 1, views }).execute(options)],
    ['an import', (options) => notes.importAll([{ id: 1, views }], { ...options, mode: 'save' })],
  ];

  test.each<(typeof upserts)[number]>([
    ...upserts,
    ['patch', (options) => notes.patch(1, { views: Change.inc(1) }, options)],
    ['updateAndGet', (options) => notes.updateAndGet({}, { views }, options)],
    ['a name', (options) => notes.updateViewsById(views, 1, options)],
    ['a whole-model update', (options) => notes.updateById({ views }, 1, options)],
    ['a named bulk', (options) => notes.bulkUpdateOneViewsById(views, 1, options)],
    ['a named transaction', (options) => notes.transactionUpdateOneViewsById(views, 1, options)],
    ['a step of a bulk', (options) => notes.bulk().patch(1, { views }, options).execute()],
    ['a bulk', (options) => notes.bulk().patch(1, { views }).execute(options)],
    [
      'the save of what was read',
      async (options) => notes.save(Object.assign(await notes.getById(1), { views }), options),
    ],
  ])('leaves updatedAt alone in %s', async (_name, write) => {
    await t.raw('notes').insertOne({ _id: 1, v: 1, at });
    await write({ touch });
    expect(await t.raw('notes').findOne()).toEqual({ _id: 1, v: 2, at });
    await write({});
    expect((await t.raw('notes').findOne()).at).not.toEqual(at);
  });

  test.each(upserts)('still dates a document that %s inserts', async (_name, write) => {
    await write({ touch });
    expect(await t.raw('notes').findOne()).toEqual({ _id: 1, v: 2, at: expect.any(Date) });
  });
});
