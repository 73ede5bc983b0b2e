import { instanceToPlain, plainToInstance } from 'class-transformer';
import { Min } from 'class-validator';
import {
  Binary,
  BSONRegExp,
  Code,
  DBRef,
  Decimal128,
  Double,
  Long,
  MaxKey,
  MinKey,
  ObjectId,
  Timestamp,
  UUID,
} from 'mongodb';
import { ArgumentError, Change, DefinitionError, Document, Field, Is, Types, ValidationError } from 'repoplan';
import type { MongoRepository } from 'repoplan';
import { modelOf } from '../../lib/runtime/model';
import { errorOf, useDatabase } from '../support/database';
import { onBothDecoders, shown, storedIn } from './support';

@Document()
class Place {
  @Field('n') name!: string;
  @Field() @Min(0) floor: number = 0;
}

@Document('events')
class Event {
  @Field({ type: () => Types.union(Number, ObjectId, String) }) id!: number | ObjectId | string;
  @Field({ type: () => Types.any }) payload?: unknown;
  @Field({ type: () => Types.union(String, Number) }) depth?: string | number;
  @Field({ type: () => Types.union(String, Place) }) where?: string | Place;
  @Field({ type: () => Types.union(String, [String]) }) authors?: string | string[];
  @Field({ type: () => Types.tuple(Number, Number) }) at?: [number, number];
  @Field({ type: () => Types.tuple(Date, Place) }) visit?: [Date, Place];
  @Field({ type: () => [Number] }) pair?: number[];
  @Field({ type: () => [Types.nullable(Number)] }) readings?: (number | null)[];
  @Field({ type: () => Types.record(Types.nullable(String)) }) labels?: Record<string, string | null>;
  @Field({ type: () => Types.int64 }) views?: number;
  @Field() stamp?: Timestamp;
  @Field() pattern?: RegExp;
  @Field() serverPattern?: BSONRegExp;
  @Field({ type: () => Types.geoJson }) point?: { type: 'Point'; coordinates: number[] };
}

const t = useDatabase();
let events: MongoRepository<Event>;
beforeAll(async () => (events = await t.repository(Event)));
const idsOf = async (filter: any, options?: object) => (await events.find(filter, options)).map(({ id }) => id);
const oid = new ObjectId();

onBothDecoders(() => {
  test('a free-form value reads as the driver reads it, and saves back', async () => {
    const values = [
      null,
      'a',
      1,
      new Double(1),
      Long.fromNumber(1),
      Long.MAX_VALUE,
      NaN,
      true,
      new Date(1),
      oid,
      new UUID(),
      new Binary(Buffer.of(1)),
      Decimal128.fromString('1.0'),
      /a/i,
      new Timestamp({ t: 1, i: 2 }),
      new MinKey(),
      new Code('f'),
      new DBRef('users', oid, undefined, { n: 1 }),
    ];
    await t.raw('events').insertMany([...values, values, { ...values }].map((payload, _id) => ({ _id, payload })));
    const before = await storedIn(t.raw('events'));
    const all = await events.find();
    expect(all.map(({ payload }) => payload)).toEqual(
      (await t.raw('events').find().toArray()).map(({ payload }) => payload),
    );
    for (const event of all) await events.save(event);
    expect(await storedIn(t.raw('events'))).toEqual(before);
  });

  test('each type is stored as declared, and reads back', async () => {
    const place = Object.assign(new Place(), { name: 'p' });
    const given = {
      id: 'a',
      depth: 1,
      where: place,
      authors: ['a'],
      at: [1, 2],
      visit: [new Date(1), place],
      readings: [1.5, null],
      labels: { a: null },
      views: 2 ** 40,
      stamp: new Timestamp({ t: 2 ** 31, i: 2 }),
      pattern: /a.b/is,
      serverPattern: new BSONRegExp('a b', 'x'),
    };
    await events.insert(given as never);
    expect(await events.getById('a')).toEqual(given);
    const { id: _id, ...rest } = given;
    const [where, [one, two]] = [{ n: 'p', floor: new Double(0) }, [1, 2].map((each) => new Double(each))];
    const asStored = {
      depth: one,
      where,
      at: [one, two],
      visit: [new Date(1), where],
      views: 2n ** 40n,
      pattern: new BSONRegExp('a.b', 'is'),
    };
    expect(await storedIn(t.raw('events'))).toEqual([shown({ _id, ...rest, ...asStored })]);
  });

  test.each<[object, string]>([
    [{ depth: true }, 'expected string | number, found a boolean'],
    [{ at: [1, 2, 3] }, 'expected 2 elements, found 3'],
    [{ views: 2n ** 53n }, 'a bigint holds any int64'],
    [{ views: 1.5 }, 'a whole number'],
    [{ pattern: new BSONRegExp('a', 'x') }, 'a BSONRegExp can'],
  ])('a stored value that does not fit is an error (%#)', async (fields, message) => {
    await t.raw('events').insertOne({ _id: 1, ...fields });
    expect(await errorOf(events.find())).toMatchObject({ code: 'DECODE', message: expect.stringContaining(message) });
  });

  test('the point that Mongoose stores for none reads as absent, and takes a value', async () => {
    await t.raw('events').insertOne({ _id: 1, point: { coordinates: [] } });
    const event = await events.getById(1);
    expect(event.point).toBeUndefined();
    await events.save(Object.assign(event, { point: { type: 'Point', coordinates: [1, 2] } }));
    expect((await t.raw('events').findOne()).point).toEqual({ type: 'Point', coordinates: [1, 2] });
  });
});

test.each<[object, string]>([
  [{ payload: { a: [() => 1] } }, '"payload.a.0" must be a value that BSON can store, not a function'],
  [{ payload: [undefined] }, 'not undefined'],
  [{ payload: new Set([1]) }, 'not a Set'],
  [{ payload: new URL('http://a.example') }, 'not a URL'],
  [{ payload: '\ud800' }, 'surrogate'],
  [{ payload: { 'a\0': 1 } }, 'NUL'],
  [{ depth: true }, 'must be string | number, not a boolean'],
  [{ at: [1] }, 'must have 2 elements'],
  [{ at: [1, null] }, '"at.1" must be a number'],
  [{ views: 2 ** 53 }, 'holds exactly'],
  [{ pattern: /a/g }, 'only the flags'],
])('a value that would be lost or changed is refused (%#)', async (fields, message) => {
  const error = await errorOf(events.insert({ id: 1, ...fields }));
  expect([error instanceof ArgumentError, error.message]).toEqual([true, expect.stringContaining(message)]);
});

test('a free-form value that contains itself is refused', async () => {
  const payload: unknown[] = [];
  payload.push({ payload });
  expect((await errorOf(events.insert({ id: 1, payload }))).message).toContain('contains itself');
});

test.each<[string, () => any]>([
  ['cannot tell string from string (ObjectId)', () => Types.union(String, Types.objectIdString)],
  ['cannot tell string[] from number[]', () => Types.union([String], [Number])],
  ['cannot tell Place from Event', () => Types.union(Place, Event)],
  ['needs one or more types', () => Types.tuple()],
  ['use Types.tuple', () => [String, Number]],
  ['use Types.any', () => Object],
])('a type that cannot work is refused: %s', async (message, type) => {
  @Document()
  class Bad {
    @Field({ type }) value: unknown;
  }
  const error = await errorOf(() => modelOf(Bad));
  expect([error instanceof DefinitionError, error.message]).toEqual([true, expect.stringContaining(message)]);
});

describe('filters', () => {
  beforeEach(() =>
    t.raw('events').insertMany([
      {
        _id: 1,
        payload: { kind: 'click', n: 2, tags: ['ab'] },
        depth: 5,
        authors: 'Ann Lee',
        where: { n: 'p' },
        at: [1, 2],
      },
      {
        _id: 2,
        payload: { kind: 'view', n: 7, tags: 'cab' },
        depth: '',
        authors: ['Ann'],
        where: 'p',
        readings: [null],
      },
      { _id: 3, payload: { $ne: null }, depth: 'deep', authors: [], pattern: /^c/, views: 2n ** 40n },
      { _id: 4, payload: 'cat', stamp: new Timestamp({ t: 5, i: 1 }) },
      { _id: 5, payload: /^c/ },
    ]),
  );

  test.each<[Parameters<typeof events.find>[0], number[]]>([
    [{ 'payload.kind': 'click' }, [1]],
    [{ 'payload.n': Is.greaterThan(2) }, [2]],
    [{ 'payload.kind': Is.startingWith('CL', { ignoreCase: true }) }, [1]],
    [{ 'payload.kind': Is.in(['view', 3]) }, [2]],
    [{ 'payload.tags': Is.containing('ab') }, [1, 2]],
    [{ 'payload.tags': Is.containing('a') }, [2]],
    [{ 'payload.tags': Is.notContaining('a') }, [1, 3, 4, 5]],
    [{ 'payload.tags.0': 'ab' }, [1]],
    [{ payload: { $ne: null } }, [3]],
    [{ payload: Is.in([{ $ne: null }, /^c/]) }, [3, 5]],
    [{ payload: Is.notIn([{ $ne: null }, /^c/]) }, [1, 2, 4]],
    [{ payload: /^c/ }, [5]],
    [{ payload: Is.not(/^c/) }, [1, 2, 3, 4]],
    [{ depth: 5 }, [1]],
    [{ depth: Is.greaterThan(1) }, [1]],
    [{ depth: Is.containing('ee') }, [3]],
    [{ depth: Is.empty() }, [2, 4, 5]],
    [{ authors: Is.containing('Ann') }, [1, 2]],
    [{ authors: Is.notEmpty() }, [1, 2]],
    [{ 'where.name': 'p' }, [1]],
    [{ where: 'p' }, [2]],
    [{ at: [1, 2] }, [1]],
    [{ 'at.1': Is.greaterThan(1) }, [1]],
    [{ pattern: /^c/ }, [3]],
    [{ views: Is.greaterThan(2 ** 39) }, [3]],
    [{ stamp: Is.greaterThan(new Timestamp({ t: 5, i: 0 })) }, [4]],
  ])('%# finds %j', async (filter, ids) => expect(await idsOf(filter)).toEqual(ids));

  test.each([
    { payload: undefined },
    { 'payload.kind': null },
    { payload: Is.in([null]) },
    { 'payload.$where': 1 },
    { 'at.2': 1 },
    { depth: { $ne: null } },
    { readings: Is.containing(null) },
  ])('%# is refused', async (filter) => expect(await errorOf(idsOf(filter))).toBeInstanceOf(ArgumentError));

  test('sorts and projections go into a free-form value', async () => {
    expect(await idsOf({ 'payload.n': Is.exists() }, { sort: { 'payload.n': -1 } })).toEqual([2, 1]);
    expect(await events.getById(1, { select: ['payload.kind', 'where.name'] })).toEqual({
      id: 1,
      payload: { kind: 'click' },
      where: { name: 'p' },
    });
    expect(await errorOf(events.find({}, { select: ['at.0'] }))).toBeInstanceOf(ArgumentError);
  });

  test('patches go into a free-form value, and set a whole one as a literal', async () => {
    await events.patch(1, {
      'payload.seen': true,
      'payload.n': Change.inc(1),
      'payload.tags': Change.push({ $each: 1 }),
    });
    await events.updateMany({ id: 1 }, { 'payload.tags.0': 'first', at: [1, 9], depth: 'shallow' });
    await events.patch(2, {
      payload: { $set: { _bsontype: 'ObjectId' } },
      readings: Change.pull(null),
      authors: Change.push('Bo'),
    });
    const [first, second] = await t.raw('events').find().toArray();
    expect(first).toMatchObject({
      payload: { kind: 'click', n: 3, tags: ['first', { $each: 1 }], seen: true },
      at: [1, 9],
      depth: 'shallow',
    });
    expect([second.payload, second.readings, second.authors]).toEqual([
      { $set: { _bsontype: 'ObjectId' } },
      [],
      ['Ann', 'Bo'],
    ]);
    expect((await errorOf(events.patch(2, { 'at.1': 1 }))).message).toContain('Name the whole tuple');
    expect(await errorOf(events.patch(1, { 'payload.n': Change.inc('1' as never) }))).toBeInstanceOf(ArgumentError);
    expect((await errorOf(events.updateMany({ id: 4 }, { 'payload.a': 1 }))).code).toBe('DATABASE');
    expect((await events.getById(4)).payload).toBe('cat');
  });
});

test.each([1, -1] as const)('a scroll in direction %d crosses types, NaN and documents', async (direction) => {
  const numbered = (value: number) =>
    new Map([
      ['b', 1],
      ['1', value],
    ]);
  const payloads = [new MinKey(), null, NaN, 1, 'x', numbered(1), numbered(2), { a: 1 }, new MaxKey(), new MinKey()];
  const ids = [1, 2.5, 'a', 'b', oid, 3, 4, 5, 6, 7];
  const depths = [null, 2, 'x', 1, '', NaN, NaN];
  await t.raw('events').insertMany(ids.map((_id, index) => ({ _id, depth: depths[index], payload: payloads[index] })));
  for (const sort of [{ id: direction }, { depth: direction }, { payload: direction }]) {
    const seen: unknown[] = [];
    let after: string | null = null;
    do {
      const window: any = await events.scroll({}, { sort, size: 1, after });
      seen.push(window.items[0].id);
      after = window.next;
    } while (after && seen.length <= ids.length);
    expect(seen).toEqual(await idsOf({}, { sort, skip: 0 }));
    expect(seen).toHaveLength(ids.length);
  }
});

test('a reference and a pattern that were read equal themselves, and are copied as they are stored', async () => {
  const payload = { file: { $ref: 'fs.files', $id: 1 }, pattern: new BSONRegExp('a/b') };
  await t.raw('events').insertOne({ _id: 1, payload });
  const read = (await events.getById(1)).payload as typeof payload;
  expect(await idsOf({ 'payload.file': read.file, 'payload.pattern': read.pattern })).toEqual([1]);
  await events.patch(1, { payload: { ...read, seen: true } });
  expect(await storedIn(t.raw('events'))).toEqual([shown({ _id: 1, payload: { ...payload, seen: true } })]);
});

test.each([
  ['pair', '2d'],
  ['pair', '2dsphere'],
  ['at', '2d'],
  ['at', '2dsphere'],
])('Near and Within work on the legacy pair %s with a %s index', async (field, kind) => {
  await t.raw('events').insertMany(
    [
      [10, 51],
      [10, 50.001],
      [10, 50.1],
    ].map((pair, _id) => ({ _id, [field]: pair })),
  );
  const index = await t.raw('events').createIndex({ [field]: kind as '2d' });
  try {
    const near = (distances = {}) =>
      idsOf({ [field]: Is.near({ type: 'Point', coordinates: [10, 50], ...distances }) });
    // The second lies 11,132 metres away.
    expect([
      await near(),
      await near({ maxDistance: 11_100 }),
      await near({ minDistance: 200, maxDistance: 11_200 }),
    ]).toEqual([[1, 2, 0], [1], [2]]);
    const ring = [
      [9, 50.5],
      [11, 50.5],
      [11, 52],
      [9, 52],
      [9, 50.5],
    ];
    expect(await idsOf({ [field]: Is.within({ type: 'Polygon', coordinates: [ring] }) })).toEqual([0]);
  } finally {
    await t.raw('events').dropIndex(index);
  }
});

test('documents in unions and tuples are validated, and get their initializers', async () => {
  for (const fields of [{ where: { floor: -1 } }, { visit: [new Date(), { floor: -1 }] }]) {
    expect(await errorOf(events.insert({ id: 1, ...fields } as Event))).toBeInstanceOf(ValidationError);
  }
  await events.insert({ id: 1, where: {}, visit: [new Date(1), {}] } as Event);
  expect(await t.raw('events').findOne()).toEqual({ _id: 1, where: { floor: 0 }, visit: [new Date(1), { floor: 0 }] });
});

test('JSON carries each type, and brings back those that are declared', async () => {
  const declared = {
    depth: '5',
    where: Object.assign(new Place(), { name: 'p' }),
    visit: [new Date(1), new Place()],
    readings: [null, 1],
    views: 3,
    stamp: new Timestamp({ t: 1, i: 2 }),
    pattern: /a\/b/i,
    serverPattern: new BSONRegExp('a', 'x'),
  };
  const payload = {
    id: oid,
    list: [Long.MAX_VALUE, new Binary(Buffer.from('hi')), new Date(1), Decimal128.fromString('1.5')],
  };
  await events.insert({ id: 1, payload, ...declared } as Event);
  const json = JSON.parse(JSON.stringify(instanceToPlain(await events.getById(1))));
  const payloadJson = {
    id: oid.toHexString(),
    list: ['9223372036854775807', 'aGk=', '1970-01-01T00:00:00.001Z', '1.5'],
  };
  expect(json).toMatchObject({ payload: payloadJson, stamp: '4294967298', pattern: '/a\\/b/i' });
  expect(plainToInstance(Event, json as object)).toStrictEqual(
    Object.assign(new Event(), { id: 1, payload: payloadJson }, declared),
  );
});

test('a key named constructor does not break the JSON of its document', () => {
  const event = Object.assign(new Event(), { payload: [{ constructor: 'x', a: 1 }], labels: { constructor: 'x' } });
  expect(JSON.stringify(instanceToPlain(event))).toBe('{"payload":[{"a":1}],"labels":{}}');
});
