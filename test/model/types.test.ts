import fc from 'fast-check';
import { Binary, Decimal128, Double, Int32, Long, ObjectId, UUID } from 'mongodb';
import { ArgumentError, Change, DecodeError, Is, Types } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';
import { defineModel } from '../support/models';

const t = useDatabase();

enum Level {
  Low = -1,
  High = 7,
}
enum Colour {
  Red = 'red',
  Green = 'grün',
}
const url = Types.custom<URL, string>({
  stored: String,
  is: (value) => value instanceof URL,
  encode: (value) => value.href,
  decode: (href) => new URL(href),
});
const Inner = defineModel({ text: { of: String, name: 't' } });

const text = fc.string({ unit: 'binary' });
const key = fc.oneof(fc.string(), fc.constantFrom('__proto__', 'constructor', '_bsontype', 'toBSON', '$gt', 'a.b'));
const bytes = (length?: number) =>
  fc.uint8Array({ minLength: length, maxLength: length }).map((each) => Buffer.from(each));
const number = fc.oneof(fc.double({ noNaN: true }), fc.integer());
const inner = text.map((value) => Object.assign(new Inner(), { text: value }));

// prettier-ignore
const TYPES: [name: string, type: unknown, stored: string, values: fc.Arbitrary<unknown>, wrong: unknown[]][] = [
  ['string', String, 'string', fc.oneof(text, fc.constant('5'.repeat(24))), [1, '\ud83d', new String('a')]],
  ['number', Number, 'double', number, ['1', NaN, 1n]],
  ['int32', Types.int32, 'int', fc.integer(), [0.5, 2 ** 31]],
  ['bigint', BigInt, 'long', fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), [1, 2n ** 63n]],
  ['boolean', Boolean, 'bool', fc.boolean(), [0, 'true']],
  ['Date', Date, 'date', fc.date({ noInvalidDate: true }), [0, '2020-01-01', new Date(NaN)]],
  ['ObjectId', ObjectId, 'objectId', bytes(12).map((each) => new ObjectId(each)), ['5'.repeat(24), { _bsontype: 'ObjectId' }]],
  ['ObjectId string', Types.objectIdString, 'objectId', bytes(12).map((each) => each.toString('hex')), ['twelve bytes']],
  ['UUID', UUID, 'binData', bytes(16).map((each) => new UUID(each)), [new Binary(Buffer.alloc(16))]],
  ['Decimal128', Decimal128, 'decimal', fc.integer().map((n) => new Decimal128(`${n}.10`)), [1.1]],
  ['Buffer', Buffer, 'binData', bytes(), ['abc']],
  ['Binary', Binary, 'binData', bytes().map((each) => new Binary(each, 128)), [Buffer.alloc(1)]],
  ['numeric enum', Level, 'int', fc.constantFrom(Level.Low, Level.High), [0, 'Low']],
  ['int64 enum', Types.enum([1, 2], 'int64'), 'long', fc.constantFrom(1, 2), [3]],
  ['string enum', Colour, 'string', fc.constantFrom(Colour.Red, Colour.Green), ['Red']],
  ['GeoJSON', Types.geoJson, 'object', fc.integer().map((n) => ({ type: 'Point', coordinates: [n, 0.5] })), [{ type: 'Point' }]],
  ['array of arrays', [[Number]], 'array', fc.array(fc.array(number)), [[1], [[null]], new Set()]],
  ['set', Types.set(String), 'array', fc.array(text).map((items) => new Set(items)), [['a']]],
  ['map', Types.map(Inner), 'object', fc.array(fc.tuple(key, inner)).map((each) => new Map(each)), [{}, new Map([[1, {}]])]],
  ['record', Types.record(Number), 'object', fc.array(fc.tuple(key, number)).map(Object.fromEntries), [new Map(), { a: 'b' }]],
  ['embedded document', Inner, 'object', inner, ['a', [], { t: 'a' }]],
  ['custom type', url, 'string', fc.nat().map((n) => new URL(`https://example.com/${n}`)), ['https://example.com/']],
];

describe.each(TYPES)('a %s', (_, type, stored, values, wrong) => {
  const Holder = defineModel({ id: Number, value: type }, 'holders');

  test(`survives insert, save and patch, is stored as ${stored}, and is found by its value`, async () => {
    const holders = await t.repository(Holder);
    const sample = fc.sample(values, { seed: 5, numRuns: 24 });
    const check = async () => {
      const found = await holders.find({}, { sort: { id: 1 } });
      // By entries, because Jest takes a key named constructor for the object's class.
      const shape = (value: any) =>
        Object.getPrototypeOf(value) === Object.prototype ? Object.entries(value).sort() : value;
      expect(found.map((each: any) => shape(each.value))).toEqual(sample.map(shape));
      const types = await holders.aggregate([{ $group: { _id: { $type: '$value' } } }]);
      expect(types).toEqual([{ _id: stored }]);
    };
    await holders.insert(sample.map((value, id) => ({ id, value })));
    await check();
    expect(await Promise.all(sample.map((value, id) => holders.exists({ id, value })))).not.toContain(false);
    for (const write of [
      (id: number, value: unknown) => holders.save({ id, value }),
      (id: number, value: unknown) => holders.patch(id, { value: Change.set(value) }),
    ]) {
      sample.reverse();
      await Promise.all(sample.map((value, id) => write(id, value)));
      await check();
    }
  });

  test('refuses other values, in writes and in filters', async () => {
    const holders = await t.repository(Holder);
    for (const value of [...wrong, null]) {
      expect(await errorOf(holders.insert({ id: 1, value }))).toBeInstanceOf(ArgumentError);
      expect(await errorOf(holders.count({ value: Is.not(value) }))).toBeInstanceOf(ArgumentError);
    }
    expect(t.commands).toEqual([]);
  });
});

describe('numbers that other programs wrote', () => {
  const Meter = defineModel({ id: String, inner: [defineModel({ small: Number, big: BigInt })] }, 'meters');
  async function read(fields: object): Promise<any> {
    await t.raw('meters').insertOne({ _id: 'm1', inner: [fields] });
    return (await (await t.repository(Meter)).getById('m1')).inner[0];
  }

  test.each([new Int32(5), Long.fromInt(5), new Double(5)])('%p reads as a number and as a bigint', async (five) => {
    const { small, big } = await read({ small: five, big: five });
    expect([small, big === 5n]).toEqual([5, true]);
  });

  test.each([
    ['small', Long.fromString('9007199254740993')],
    ['big', 0.5],
    ['small', '5'],
  ])('a %s that is stored as %p fails with its id and path', async (field, value) => {
    const error = await errorOf(read({ [field]: value }));
    expect([error.constructor, error.id, error.path]).toEqual([DecodeError, 'm1', `inner.0.${field}`]);
  });
});

test.each([16.5, 40])('a document of %d MiB is refused with the limit named, and nothing changes', async (size) => {
  const blobs = await t.repository(defineModel({ id: Number, text: String, data: Buffer }, 'blobs'));
  await blobs.insert({ id: 1 });
  for (const fields of [{ text: 'x'.repeat(size * 2 ** 20) }, { data: Buffer.alloc(size * 2 ** 20) }]) {
    for (const write of [
      () => blobs.insert({ id: 2, ...fields }),
      () => blobs.save({ id: 1, ...fields }),
      () => blobs.patch(1, fields),
    ]) {
      const { code, message } = await errorOf(write);
      expect([code, message]).toEqual(['ARGUMENT', expect.stringMatching(/16 MiB/)]);
    }
  }
  expect(await t.raw('blobs').find().toArray()).toEqual([{ _id: 1 }]);
});
