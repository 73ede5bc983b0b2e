import { Long } from 'mongodb';
import { DefinitionError, Document, Field, Types } from 'repoplan';
import { defineRepository, errorOf } from '../support/database';
import { defineModel } from '../support/models';

const Part = defineModel({ code: String });
const model =
  (fields: Record<string, unknown>, options = {}) =>
  () =>
    defineRepository(defineModel(fields, { collection: 'things', ...options }));
const tagged = (tag: string, options?: object) => () => Field(tag, options)(class {}.prototype, 'a');

// prettier-ignore
test.each<[string, () => unknown, RegExp]>([
  ['an unknown tag flag', tagged('a,omitemtpy'), /Did you mean "omitempty"/],
  ['a flag in place of the name', tagged('omitempty'), /Write ",omitempty"/],
  ['two stored names', tagged('a', { name: 'b' }), /different names/],
  ['an unknown option', tagged('a', { uniqe: true }), /Did you mean "unique"/],
  ['a type that is no thunk', tagged('a', { type: String }), /\(\) => String/],
  ['a class that is no model', model({ a: class Loose {} }), /Loose is not a field type/],
  ['an undefined type', model({ a: { of: undefined } }), /circular import/],
  ['a BSON number class', model({ a: Long }), /Declare a bigint/],
  ['an array of two types', model({ a: [String, Number] }), /one element type/],
  ['a mixed enum', model({ a: Types.enum(['a', 1]) }), /all strings or all numbers/],
  ['a stored name with a dot', model({ a: { of: String, name: 'a.b' } }), /cannot be a stored name/],
  ['a stored name with a dollar', model({ a: { of: String, name: '$a' } }), /cannot be a stored name/],
  ['one stored name twice', model({ code: String, part: { of: Part, inline: true } }), /stored as "code" too/],
  ['an inline string', model({ a: { of: String, inline: true } }), /only an embedded @Document/],
  ['an array as _id', model({ id: [String] }), /an _id cannot be an array/],
  ['a version that is no number', model({ a: { of: String, version: true } }), /a version is a number/],
  ['two versions', model({ a: { of: Number, version: true }, b: { of: Number, version: true } }), /Keep one/],
  ['a timestamp that is no date', model({ a: { of: Number, createdAt: true } }), /needs a Date/],
  ['a TTL on a string', model({ a: { of: String, ttlSeconds: 1 } }), /needs a Date/],
  ['an index on an unknown property', model({ code: String }, { indexes: [{ keys: { cod: 1 } }] }), /Did you mean "code"/],
  ['an index that would be ignored', model({ a: defineModel({ b: String }, { indexes: [{ keys: { b: 1 } }] }) }), /is embedded.*"a\."/],
  ['a discriminator without a base', model({}, { discriminator: 'a' }), /give its base class a discriminatorKey/],
  ['a bad collection name', model({}, { collection: 'a$b' }), /a collection name/],
  ['a repository of an embedded model', () => defineRepository(Part), /has no collection/],
  ['a repository of a plain class', () => defineRepository(class Loose {}), /Loose is not a model/],
])('%s is refused at definition', async (_, define, message) => {
  const error = await errorOf(define);
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toMatch(message);
});

test('types that cannot be known and initializers that omitempty would spoil are reported together', async () => {
  const { message } = await errorOf(() => {
    @Document()
    class Vague {
      @Field() tags!: string[];
      @Field() either!: string | number;
      @Field(',omitempty') active: boolean = true;
      @Field(',omitempty') fine: number = 0;
    }
    return Vague;
  });
  expect(message.split('\n\n')).toEqual([
    'Vague has 3 problems:',
    expect.stringMatching(/^Vague.tags: its type cannot be known/),
    expect.stringMatching(/^Vague.either: its type cannot be known/),
    expect.stringMatching(/^Vague.active: with omitempty/),
  ]);
});

test('a constructor that needs arguments is refused', async () => {
  @Document('strict')
  class Strict {
    @Field() name: string;
    constructor(name: string) {
      this.name = name.trim();
    }
  }
  expect((await errorOf(() => defineRepository(Strict))).message).toMatch(/must work without arguments/);
});
