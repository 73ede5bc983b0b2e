import { ArrayMaxSize, IsDefined, IsEmail, IsOptional, Min, MinLength } from 'class-validator';
import { useContainer, Validate, ValidateBy, ValidateNested, ValidatorConstraint } from 'class-validator';
import { ObjectId } from 'mongodb';
import { Change, Document, Field, Types, ValidationError } from 'repoplan';
import { errorOf, useDatabase } from '../support/database';

@Document()
class Contact {
  @Field() @IsEmail() email!: string;
}

@Document('members')
class Member {
  @Field() @IsDefined() id!: ObjectId;
  @Field('user_name') @MinLength(3) name!: string;
  @Field() @IsOptional() @Min(0) age?: number;
  @Field() contact?: Contact;
  @Field({ type: () => [Contact] }) others?: Contact[];
  @Field({ type: () => [String] }) @IsOptional() @MinLength(2, { each: true }) @ArrayMaxSize(2) tags?: string[];
  @Field({ type: () => Types.map(Number) }) @IsOptional() @Min(0, { each: true }) scores?: Map<string, number>;
}

const t = useDatabase();
const id = new ObjectId();
const bad = { email: 'nope' };
let members: any;
beforeAll(async () => {
  const names = ['updateNameById', 'updateContactEmailById', 'updateById', 'updateTagsPushById', 'upsertAgeByName'];
  members = await t.repository(Member, ...names);
});

test.each<[method: string, args: unknown[], ...issues: string[]]>([
  ['insert', [{ name: 'al', age: -1 }], 'name minLength', 'age min'],
  ['insert', [{}], 'name minLength'],
  ['insert', [[{ name: 'ann' }, { name: 'bob', others: [bad] }]], '1.others.0.email isEmail'],
  ['save', [{ id, name: 'ann', contact: bad }], 'contact.email isEmail'],
  ['updateNameById', ['al', id], 'name minLength'],
  ['updateContactEmailById', ['nope', id], 'contact.email isEmail'],
  ['updateById', [{ age: -1 }, id], 'age min'],
  ['updateTagsPushById', ['x', id], 'tags minLength'],
  ['upsertAgeByName', [1, 'al'], 'name minLength'],
  ['patch', [id, { contact: bad, tags: ['aa', 'bb', 'cc'] }], 'contact.email isEmail', 'tags arrayMaxSize'],
  ['patch', [id, { others: Change.push(bad) }], 'others.email isEmail'],
  ['patch', [id, { 'scores.go': -1 }], 'scores min'],
  ['patch', [id, { name: Change.unset() }], 'name minLength'],
  ['updateMany', [{}, { age: Change.min(-1) }], 'age min'],
])('%s(%j) breaks a rule, and sends nothing', async (method, args, ...issues) => {
  const error = await errorOf(members[method](...args));
  expect(error).toBeInstanceOf(ValidationError);
  expect(error.issues.map(({ path, rule }: any) => `${path} ${rule}`)).toEqual(issues);
  expect(t.commands).toEqual([]);
});

test('an update is held only to the rules of the fields that it carries, and Inc to none', async () => {
  const ann = await members.insert({ name: 'ann', age: 1 });
  await members.updateById({ contact: { email: 'a@example.com' } }, ann);
  await members.patch(ann, { age: Change.inc(-5), tags: Change.push('ok') });
  expect(await members.getById(ann)).toEqual({
    id: ann,
    name: 'ann',
    age: -4,
    contact: { email: 'a@example.com' },
    tags: ['ok'],
  });
});

test("@ValidateNested leads into a custom type's class", async () => {
  class Money {
    @Min(0) cents = 0;
  }
  const of = (cents: number) => Object.assign(new Money(), { cents });
  const money = Types.custom<Money, number>({
    stored: Number,
    is: (value) => value instanceof Money,
    encode: ({ cents }) => cents,
    decode: of,
  });
  @Document('bills')
  class Bill {
    @Field() id!: number;
    @Field({ type: () => [money] }) @ValidateNested() parts!: Money[];
  }
  const bills = await t.repository(Bill);
  await bills.insert({ id: 1, parts: [of(1)] });
  const errors = [await errorOf(bills.insert({ id: 2, parts: [of(1), of(-1)] }))];
  errors.push(await errorOf(bills.patch(1, { parts: [of(-1)] })));
  errors.push(await errorOf(bills.patch(1, { parts: Change.push(of(-1)) })));
  expect(errors.map(({ issues }) => issues.map(({ path }: any) => path))).toEqual([
    ['parts.1.cents'],
    ['parts.0.cents'],
    ['parts.cents'],
  ]);
});

test("a constraint class comes from class-validator's container of the moment", async () => {
  @ValidatorConstraint()
  class CustomConstraint {
    constructor(private readonly taken = 'nobody') {}
    validate = (name: string) => name !== this.taken;
  }
  @Document('handles')
  class Handle {
    @Field() id!: number;
    @Field() @Validate(CustomConstraint) @MinLength(2) name!: string;
  }
  const handles = await t.repository(Handle);
  await handles.insert({ id: 1, name: 'ada' });
  useContainer({ get: (wanted) => wanted === CustomConstraint && new CustomConstraint('ada') }, { fallback: true });
  try {
    expect((await errorOf(handles.insert({ id: 2, name: 'ada' }))).issues).toMatchObject([{ path: 'name' }]);
  } finally {
    useContainer(undefined as never);
  }
});

test('a rule runs once under a policy, and one that throws leaves no rejection unheard', async () => {
  const validate = jest.fn((name) => (name === 'rejects' ? Promise.reject(new Error('late')) : true));
  const throwing = (name: string) => name !== 'rejects' || JSON.parse('{');
  @Document('tags')
  class Tag {
    @Field() id!: number;
    @Field()
    @ValidateBy({ name: 'second', validator: { validate: throwing } })
    @ValidateBy({ name: 'first', validator: { validate } })
    name!: string;
  }
  const tags = await t.repository(Tag, ['insertOne', { policy: { retry: { attempts: 2 } } }]);
  await tags.insertOne({ id: 1, name: 'fine' });
  expect(validate).toHaveBeenCalledTimes(1);
  await expect(tags.insertOne({ id: 2, name: 'rejects' })).rejects.toThrow(/JSON/);
});
