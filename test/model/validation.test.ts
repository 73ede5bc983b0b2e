import { ArrayMaxSize, IsDefined, IsEmail, IsOptional, Min, MinLength } from 'class-validator';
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
