import { ValidationPipe } from '@nestjs/common';
import { plainToInstance, Transform, Type } from 'class-transformer';
import { IsOptional, ValidateNested } from 'class-validator';
import { ArgumentError, Change, Document, Field, Types, type MongoRepository } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';

@Document()
class Address {
  @Field() city?: string;
  @Field() zip?: string;
}

@Document('people')
class Person {
  @Field() id!: number;
  @Field() name?: string;
  @Field() age?: number;
  @Field() active?: boolean;
  @Field() address?: Address;
  @Field({ type: () => Types.record(Address) }) homes?: Record<string, Address>;
  @Field(',omitempty', { type: () => String, unique: true, nullable: true }) phone?: string | null;
  @Field({ type: () => [String] }) tags?: string[];
  @Field() photo?: Buffer;
  @Field() born?: Date;
  @Field() @Transform(({ obj }) => obj.seen && new Date(obj.seen.split('.').reverse().join('-'))) seen?: Date;
  @Field({ updatedAt: true }) updatedAt!: Date;
  @Field({ version: true }) version!: number;
}

class EditAddress {
  @IsOptional() city?: string;
  @IsOptional() zip?: string;
}

class Edit {
  @IsOptional() name?: string;
  @IsOptional() age?: number;
  @IsOptional() @ValidateNested() @Type(() => EditAddress) address?: EditAddress;
}

const t = useDatabase();
const address = { city: 'Oslo', zip: '1' };
const STORED = { _id: 1, name: 'a', age: 3, address, homes: { a: address }, updatedAt: new Date(0), version: 1 };
const stored = (_id = 1) => t.raw('people').findOne({ _id });
const request = (body: object): Promise<Edit> =>
  new ValidationPipe({ whitelist: true, transform: true }).transform(body, { type: 'body', metatype: Edit });

let people: MongoRepository<Person>;
beforeAll(async () => (people = await t.repository(Person)));
beforeEach(() => t.raw('people').insertOne({ ...STORED }));

test('a patch skips what a request left out, and merges its nested objects', async () => {
  const edit = await request({ name: 'b', address: { zip: '2' } });
  expect(Object.keys(edit)).toContain('age');
  expect(await people.patch(1, edit)).toBe(true);
  await people
    .bulk()
    .patch(1, { homes: { a: edit.address! } })
    .execute();
  const merged = { city: 'Oslo', zip: '2' };
  expect(await stored()).toMatchObject({ name: 'b', age: 3, address: merged, homes: { a: merged }, version: 3 });
});

test("an instance of the field's model still replaces it", async () => {
  await people.patch(1, { address: Object.assign(new Address(), { zip: '2' }) });
  expect((await stored()).address).toEqual({ zip: '2' });
});

test('an empty patch writes nothing, and says whether the document exists', async () => {
  for (const patch of [{}, await request({}), await request({ address: {} }), new (class {})()]) {
    expect([await people.patch(1, patch), await people.patch(2, patch), await people.updateMany({}, patch)]).toEqual([
      true,
      false,
      1,
    ]);
    expect(await people.bulk().patch(1, patch).patch(2, patch).execute()).toMatchObject({ matched: 1, modified: 0 });
    expect(await people.patch(1, patch, { upsert: true })).toBe(true);
  }
  expect(await t.raw('people').find().toArray()).toEqual([STORED]);
  await people.patch(2, {}, { upsert: true });
  expect(await stored(2)).toEqual({ _id: 2, updatedAt: expect.any(Date), version: 1 });
});

test('a condition is still never dropped', async () => {
  const edit = await request({ name: 'a' });
  for (const call of [
    () => people.updateMany({ ...edit }, { age: 1 }),
    () => people.updateMany({ name: undefined }, {}),
  ]) {
    expect(await errorOf(call)).toBeInstanceOf(ArgumentError);
  }
  expect(await stored()).toEqual(STORED);
});

test.each([null, ''])('%j in an optional unique field is left out by a patch, as by an insert', async (phone) => {
  await t.raw('people').createIndex({ phone: 1 }, { unique: true, sparse: true });
  await people.insert([2, 3].map((id) => ({ id, phone: `${id}` })));
  await people.insert([4, 5].map((id) => ({ id, phone })));
  for (const id of [2, 3, 6, 7]) await people.patch(id, { phone }, { upsert: true });
  expect([await people.count(), await t.raw('people').countDocuments({ phone: { $exists: true } })]).toEqual([7, 0]);
});

test.each(['push', 'pull', 'addToSet'] as const)('Change.%s refuses a second element', async (name) => {
  const error = await errorOf(() => (Change[name] as any)('a', 'b'));
  expect([error instanceof ArgumentError, error.message]).toEqual([true, expect.stringContaining('takes one element')]);
});

describe('with enableImplicitConversion', () => {
  const converted = (body: object) => plainToInstance(Person, { id: '2', ...body }, { enableImplicitConversion: true });

  test('text becomes the value that it stands for', async () => {
    await people.insert(
      converted({ photo: 'aGk=', born: '2024-02-29', age: '4', active: 'false', seen: '01.02.2024' }),
    );
    expect(await people.getById(2)).toMatchObject({
      photo: Buffer.from('hi'),
      born: new Date('2024-02-29'),
      age: 4,
      active: false,
      seen: new Date('2024-02-01'),
    });
    for (const born of ['2024-01-31T10:30', 'March 2, 2024 10:30'])
      expect(converted({ born }).born).toEqual(new Date(born));
  });

  test.each([
    { born: '2023-02-31' },
    { born: '2023-02-29T10:00' },
    { born: 'Feb 31 2023' },
    { photo: 'not base64!' },
    { age: '' },
    { name: { $ne: null } },
    { active: {} },
  ])('%j is refused', async (body) =>
    expect(await errorOf(people.insert(converted(body)))).toBeInstanceOf(ArgumentError),
  );
});
