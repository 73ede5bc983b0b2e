import { Transform } from 'class-transformer';
import { IsMongoId, MinLength, Validate, ValidateIf, ValidatorConstraint } from 'class-validator';
import { ObjectId } from 'mongodb';
import { Change, DefinitionError, Document, Field, schemaOf, Types } from 'repoplan';
import { Loose } from '../codec/every-type';
import { Address, Admin, Card, Member } from './models';
import { accepted, issuesOf, jsonSchemaOf } from './support';

const create = schemaOf(Member, 'create');
const patch = schemaOf(Member, 'patch');
const email = 'ada@example.com';
const id = new ObjectId();

describe('create', () => {
  test('converts text, and gives instances with their initializers', async () => {
    const body = { email, nick_name: 'ada', born: '1815-12-10', likes: [`${id}`, `${id}`], credit: { a: 1 } };
    const member = await accepted(create, {
      ...body,
      address: { city: 'Delft' },
      payment: { kind: 'card', last4: '1234' },
    });
    expect(member).toBeInstanceOf(Member);
    expect(member).toMatchObject({
      role: 'user',
      nick: 'ada',
      born: new Date('1815-12-10'),
      address: { country: 'NL' },
    });
    expect([[...member.likes!], member.credit]).toEqual([[id], new Map([['a', 1]])]);
    expect(member.payment).toBeInstanceOf(Card);
  });

  test('reports each fault once, by its path in the JSON, and the broken rules beside them', async () => {
    const body = {
      email: 7,
      nick_name: 'a',
      born: '2030-02-31',
      address: { zip: '1' },
      lines: [{ count: '1' }, { count: 0 }, 3],
      credit: { a: 'x' },
      carts: { 'a.b': { count: -1 } },
      payment: { kind: 'cash' },
    };
    expect(await issuesOf(create, body)).toEqual([
      'address/city minLength',
      'address/zip matches',
      'born type',
      'carts/a.b/count isPositive',
      'credit/a type',
      'email type',
      'lines/0/count type',
      'lines/1/count isPositive',
      'lines/2 type',
      'nick_name minLength',
      'payment/kind type',
    ]);
    const { issues } = await create['~standard'].validate({ email, lines: [{ count: 0 }], emial: 1 });
    expect(issues).toEqual([
      { path: ['emial'], rule: 'unknown', message: 'is not allowed here. Did you mean "email"?' },
      { path: ['lines', 0, 'count'], rule: 'isPositive', message: 'count must be a positive number' },
    ]);
  });

  test('the discriminator picks the class, unless it is left out of the schema', async () => {
    const body = { email, type: 'admin', level: 1 };
    expect(await accepted(create, body)).toBeInstanceOf(Admin);
    expect(await issuesOf(create, { email, type: 'admin' })).toEqual(['level isDefined']);
    expect(await issuesOf(schemaOf(Member, 'create', { omit: ['type'] }), body)).toEqual([
      'level unknown',
      'type unknown',
    ]);
    expect({ ...(await accepted(schemaOf(Admin, 'create'), { email, level: 1 })) }).toMatchObject({ type: 'admin' });
  });

  test('an id that nothing generates is needed, and so is a field whose initializer cannot be stored', async () => {
    let count = 0;
    @Document('tickets')
    class Ticket {
      @Field() id: string = `T${count++}`;
      @Field({ type: () => Types.objectIdString }) ownerId: string = '';
    }
    expect(await issuesOf(schemaOf(Loose, 'create'), {})).toEqual(['id required']);
    expect((await accepted(schemaOf(Loose, 'create'), { id: `${id}` })).id).toEqual(id);
    expect(await issuesOf(schemaOf(Ticket, 'create'), { id: 'mine' })).toEqual(['id unknown', 'ownerId required']);
  });

  test('leaves the rules of an omitted field to the write', async () => {
    expect(await issuesOf(schemaOf(Member, 'create', { omit: ['email'] }), {})).toEqual([]);
    expect(await issuesOf(schemaOf(Member, 'create', { pick: ['age'] }), { age: -1, email })).toEqual([
      'age min',
      'email unknown',
    ]);
  });

  test('knows a subclass that is declared after its first use', async () => {
    @Document({ discriminatorKey: 'kind' })
    class Pet {
      @Field() kind!: string;
    }
    const schema = schemaOf(Pet, 'create');
    expect(await issuesOf(schema, { kind: 'cat' })).toEqual(['kind type']);
    @Document({ discriminator: 'cat' })
    class Cat extends Pet {}
    expect(await accepted(schema, { kind: 'cat' })).toBeInstanceOf(Cat);
  });
});

describe('patch', () => {
  test('has what the body names and no more, as plain objects', async () => {
    const value = await accepted(patch, { age: 36, address: { zip: '2611' }, credit: { a: 1 }, payment: {} });
    expect(value).toStrictEqual({ age: 36, address: { zip: '2611' }, credit: { a: 1 }, payment: {} });
    expect(value.address).not.toBeInstanceOf(Address);
  });

  test('null is stored where a field is nullable, and removes an optional field or a key', async () => {
    const unset = Change.unset();
    expect(await accepted(patch, { born: null, age: null, credit: { a: null } })).toEqual({
      born: null,
      age: unset,
      credit: { a: unset },
    });
    expect(await issuesOf(patch, { email: null, address: null, trail: null })).toEqual([
      'address type',
      'email type',
      'trail type',
    ]);
  });

  test('runs the rules of what it carries, and all those of a list element', async () => {
    expect(await issuesOf(patch, { address: { zip: 'x' }, credit: { a: -1 }, lines: [{ count: 1 }, {}] })).toEqual([
      'address/zip matches',
      'credit min',
      'lines/1/count isInt',
      'lines/1/count isPositive',
    ]);
  });

  test('replaces an embedded document whose class it names, unless that would erase a hidden field', async () => {
    @Document({ discriminatorKey: 'kind' })
    class Login {
      @Field() kind!: string;
      @Field({ hidden: true }) secret?: string;
    }
    @Document({ discriminator: 'key' })
    class KeyLogin extends Login {}
    @Document('accounts')
    class Account {
      @Field({ type: () => Login }) login!: Login | KeyLogin;
    }
    expect((await accepted(patch, { payment: { kind: 'card', last4: '1234' } })).payment).toBeInstanceOf(Card);
    expect(await issuesOf(patch, { payment: { last4: '1234' }, type: 'admin' })).toEqual([
      'payment/last4 unknown',
      'type unknown',
    ]);
    expect(await issuesOf(schemaOf(Account, 'patch'), { login: { kind: 'key' } })).toEqual(['login/kind unknown']);
  });

  test('refuses a key of a map that would be a path or an operator, and more than 1,000 changes', async () => {
    expect(await issuesOf(patch, { credit: { 'a.b': 1, $inc: 1, '': 1 } })).toEqual([
      'credit/ unknown',
      'credit/$inc unknown',
      'credit/a.b unknown',
    ]);
    const carts = (count: number) => ({
      carts: Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, null])),
    });
    expect(await issuesOf(patch, carts(1001))).toEqual(['carts/k1000 limit']);
  });
});

describe.each([
  ['create', create, { email }],
  ['patch', patch, {}],
] as const)('%s', (_kind, schema, valid) => {
  test.each([
    ['id', { id: `${id}` }],
    ['_id', { _id: `${id}` }],
    ['tenantId', { tenantId: 'other' }],
    ['version', { version: 9 }],
    ['updatedAt', { updatedAt: '2030-01-01' }],
    ['deletedAt', { deletedAt: '2030-01-01' }],
    ['trail/at', { trail: { at: '2030-01-01' } }],
    ['trail/by', { trail: { by: 'eve' } }],
    ['boss', { boss: { email } }],
    ['lines/0/friend', { lines: [{ count: 1, friend: { email } }] }],
    ['address/checkedBy', { address: { city: 'Delft', checkedBy: 'eve' } }],
    ['address/verified', { address: { city: 'Delft', verified: true } }],
    ['payment/token', { payment: { kind: 'card', last4: '1234', token: 't' } }],
    ['notes', { notes: 'excluded' }],
    ['salary', { salary: '1' }],
    ['nick', { nick: 'renamed' }],
    ['domain', { domain: 'getter' }],
    ['$set', { $set: { role: 'editor' } }],
    ['address.city', { 'address.city': 'Delft' }],
    ['constructor', { constructor: { prototype: {} } }],
    ['__proto__', JSON.parse('{"__proto__":{"role":"editor"}}')],
    ['extra/a/__proto__', JSON.parse('{"extra":{"a":{"__proto__":1}}}')],
    ['credit/__proto__', JSON.parse('{"credit":{"__proto__":1}}')],
  ])('refuses %s', async (path, more) => {
    expect(await issuesOf(schema, { ...valid, ...more })).toEqual([`${path} unknown`]);
  });

  test.each([undefined, null, 'text', [], 1])('refuses the body %p', async (body) => {
    expect(await issuesOf(schema, body)).toEqual([' type']);
  });

  test('takes 32 levels and no more, in a free-form field too', async () => {
    const nested = (levels: number) => ({
      ...valid,
      extra: JSON.parse('['.repeat(levels - 1) + ']'.repeat(levels - 1)),
    });
    expect(await issuesOf(schema, nested(32))).toEqual([]);
    for (const levels of [33, 50_000])
      expect(await issuesOf(schema, nested(levels))).toEqual([`extra${'/0'.repeat(31)} limit`]);
  });

  test('stops after 100 issues', async () => {
    for (const line of ['no line', { count: 0 }]) {
      const { issues } = await schema['~standard'].validate({ ...valid, lines: Array(500).fill(line) });
      expect([issues?.length, issues?.at(-1)?.rule]).toEqual([101, 'limit']);
    }
  });
});

test("a subclass's audit field is refused, and a group opens its fields", async () => {
  expect(await issuesOf(create, { email, type: 'admin', level: 1, editor: 'eve' })).toEqual(['editor unknown']);
  expect(await accepted(schemaOf(Member, 'patch', { groups: ['staff'] }), { salary: '9007199254740993' })).toEqual({
    salary: 9007199254740993n,
  });
});

test('a transform runs before the checks, and one that throws is an issue', async () => {
  @Document()
  class Tag {
    @Field() @Transform(({ value }) => value.trim(), { toClassOnly: true }) @MinLength(2) name!: string;
  }
  const schema = schemaOf(Tag, 'create');
  expect((await accepted(schema, { name: ' ab ' })).name).toBe('ab');
  expect(await issuesOf(schema, { name: ' a ' })).toEqual(['name minLength']);
  expect(await issuesOf(schema, { name: 1 })).toEqual(['name type']);
});

test('it is synchronous, unless a rule is not', async () => {
  const asked: unknown[] = [];
  @ValidatorConstraint({ name: 'isFree' })
  class IsFree {
    async validate(name: string) {
      asked.push(name);
      return name.toLowerCase() !== 'taken';
    }
  }
  @Document()
  class Handle {
    @Field() @Validate(IsFree) name!: string;
    @Field() @ValidateIf((handle) => handle.name === 'bot') @IsMongoId() ownerId?: string;
  }
  const schema = schemaOf(Handle, 'create');
  expect(jsonSchemaOf(schema)).not.toHaveProperty('required');
  expect(asked).toEqual([]);
  expect(create['~standard'].validate({ email })).toHaveProperty('value');
  expect(patch['~standard'].validate({ email: 'no' })).toHaveProperty('issues');
  expect(await issuesOf(schema, { name: 'Taken' })).toEqual(['name isFree']);
  expect(await issuesOf(schema, { name: 'bot' })).toEqual(['ownerId isMongoId']);
  // The rule throws where it gets no name.
  expect(await issuesOf(schema, { name: 1 })).toEqual(['name type']);
});

test.each<[string, () => unknown]>([
  // @ts-expect-error No such property.
  ['Did you mean "email"?', () => schemaOf(Member, 'create', { pick: ['emial'] })],
  // @ts-expect-error No such property.
  ['has no property "rol"', () => schemaOf(Member, 'patch', { omit: ['rol'] })],
  // @ts-expect-error No such property.
  ['has no property "pasword"', () => schemaOf(Member, 'response', { omit: ['pasword'] })],
  // @ts-expect-error No such kind.
  ['the kind must be', () => schemaOf(Member, 'update')],
  // @ts-expect-error Only for responses.
  ['there is no option "as"', () => schemaOf(Member, 'create', { as: 'page' })],
  ['pick or omit, not both', () => schemaOf(Member, 'create', { pick: ['email'], omit: ['age'] })],
  ['repoplan sets the tenant field', () => schemaOf(Member, 'create', { pick: ['tenantId'] })],
  ['the id is generated', () => schemaOf(Member, 'create', { pick: ['id'] })],
  ['no stored field', () => schemaOf(Member, 'patch', { pick: ['boss'] })],
  ['toPlainOnly', () => schemaOf(Member, 'create', { pick: ['notes'] })],
  ['it is hidden', () => schemaOf(Member, 'response', { pick: ['password'] })],
  ['is not a model', () => schemaOf(Date, 'create')],
])('a wrong definition throws: %s', (message, define) => {
  expect(define).toThrow(DefinitionError);
  expect(define).toThrow(message);
});
