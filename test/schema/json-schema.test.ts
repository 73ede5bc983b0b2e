import * as rules from 'class-validator';
import { Binary, BSONRegExp, Decimal128, Timestamp } from 'mongodb';
import { ArgumentError, Document, Field, schemaOf, Types } from 'repoplan';
import { Member } from './models';
import { issuesOf, jsonSchemaOf, TARGETS, validatorOf } from './support';

const VALUES = [
  ...[undefined, null, true, false, -91, -1, 0, 0.5, 1, 3, 4, 181, 2 ** 31],
  ...['', 'a', 'A', 'abc', 'abcd', '😀😀', 'ada@example.com', '127.0.0.1', '65f000000000000000000001'],
  ...['8b5c1f0e-6a52-4c1d-9a57-0e3f1d2c4b6a', 'https://example.com/a', '2030-01-31T12:00:00Z'],
  ...[[], [1], [0, 1], [1, 2, 3], [1, null], ['a'], {}, { a: 1 }, { a: -1 }, { a: null }],
];

const CASES: [name: string, type: unknown, ...decorators: PropertyDecorator[]][] = [
  ['lengths', String, rules.MinLength(1), rules.Length(2, 4), rules.MaxLength(3)],
  ['an optional text', String, rules.IsOptional(), rules.IsNotEmpty()],
  ['two patterns', String, rules.Matches(/^a/), rules.Matches(/c$/)],
  ['an email', String, rules.IsEmail()],
  ['a URL', String, rules.IsUrl({ require_protocol: true })],
  ['a UUID', String, rules.IsUUID()],
  ['an address', String, rules.IsIP(4)],
  ['an id', String, rules.IsMongoId()],
  ['a time', String, rules.IsRFC3339()],
  ['a choice', Types.nullable(String), rules.IsOptional(), rules.IsIn(['a', 'abc'])],
  ['an enum', Types.enum(['a', 'abc']), rules.IsEnum({ A: 'a' })],
  ['a ban', String, rules.IsNotIn(['a']), rules.NotEquals('abc')],
  ['consent', Boolean, rules.Equals(true)],
  ['bounds', Types.int32, rules.Min(0), rules.Max(3)],
  ['a positive number', Number, rules.IsPositive(), rules.Max(3)],
  ['a negative whole number', Number, rules.IsNegative(), rules.IsInt()],
  ['a latitude', Number, rules.IsLatitude()],
  ['a multiple', Types.int32, rules.IsDivisibleBy(2)],
  ['a null that a rule refuses', Types.nullable(Number), rules.Min(1)],
  ['a list', [Number], rules.ArrayNotEmpty(), rules.ArrayMaxSize(2), rules.Min(1, { each: true })],
  ['nulls in a list', [Types.nullable(Number)], rules.ArrayMinSize(2), rules.IsInt({ each: true })],
  ['a record', Types.record(Number), rules.Min(0, { each: true })],
  ['a tuple', Types.tuple(Number, Types.nullable(Number))],
];

test.each(CASES)('agrees with the validation on %s', async (_name, type, ...decorators) => {
  class Subject {}
  for (const decorate of [Field({ type: () => type as any }), ...decorators]) decorate(Subject.prototype, 'value');
  Document()(Subject);
  for (const schema of [schemaOf(Subject, 'create'), schemaOf(Subject, 'patch')]) {
    const verdicts = await Promise.all(VALUES.map(async (value) => (await issuesOf(schema, { value })).length === 0));
    expect(new Set(verdicts).size).toBe(2);
    for (const target of TARGETS) {
      const fits = validatorOf(jsonSchemaOf(schema, target), target);
      expect(VALUES.filter((value) => fits({ value }))).toEqual(VALUES.filter((_, at) => verdicts[at]));
    }
  }
});

test('leaves out a rule that it would get wrong', () => {
  @Document()
  class Subject {
    @Field() @rules.Matches(/^a$/i) flagged!: string;
    @Field() @rules.ValidateIf(() => false) @rules.MinLength(2) conditional!: string;
    @Field() @rules.MinLength(2, { validateIf: () => false }) optional!: string;
  }
  const text = { type: 'string' };
  const { properties, required } = jsonSchemaOf(schemaOf(Subject, 'create'));
  expect([properties, required]).toEqual([{ flagged: text, conditional: text, optional: text }, ['flagged']]);
});

test('a new document has defaults and required fields, and a patch has neither', () => {
  const options = { pick: ['email', 'role', 'password'] } as const;
  expect(jsonSchemaOf(schemaOf(Member, 'create', options))).toMatchObject({
    required: ['email'],
    properties: { role: { default: 'user' }, password: { writeOnly: true } },
  });
  expect(JSON.stringify(jsonSchemaOf(schemaOf(Member, 'patch', options)))).not.toMatch(/default|required/);
});

test.each([Date, BigInt, Decimal128, Buffer, Binary, Timestamp, RegExp, BSONRegExp])(
  'gives Swagger an example of %p that a request may have',
  async (type) => {
    class Subject {}
    Field({ type: () => type as any })(Subject.prototype, 'value');
    Document()(Subject);
    const schema = schemaOf(Subject, 'create');
    const described = jsonSchemaOf(schema, 'openapi-3.0');
    const body = { value: described.properties.value.example };
    expect(body.value).toEqual(expect.any(String));
    expect([await issuesOf(schema, body), validatorOf(described, 'openapi-3.0')(body)]).toEqual([[], true]);
  },
);

test('two classes of one name get two definitions, as Swagger gathers them all', () => {
  const names = [1, 2].map(() => {
    @Document()
    class Twin {
      @Field({ type: () => Twin }) next?: Twin;
    }
    return Object.keys(jsonSchemaOf(schemaOf(Twin, 'create')).$defs);
  });
  expect(names).toEqual([['TwinCreate'], ['TwinCreate2']]);
});

test('an unknown target throws', () => {
  expect(() => jsonSchemaOf(schemaOf(Member, 'create'), 'draft-04')).toThrow(ArgumentError);
});
