import { Exclude, Expose } from 'class-transformer';
import { ObjectId } from 'mongodb';
import { Document, Field, schemaOf, toJson } from 'repoplan';
import { Address, Admin, Card, Member } from './models';
import { accepted, issuesOf, jsonSchemaOf, sent, TARGETS, validatorOf } from './support';

const response = schemaOf(Member, 'response');
const id = new ObjectId();
const SECRETS = { tenantId: 'SECRET', password: 'SECRET', notes: 'SECRET', salary: 7n };
const address = { city: 'Delft', doorCode: 'SECRET' };
const card = { kind: 'card', last4: '1234', token: 'SECRET' };

function full(): Admin {
  const boss = Object.assign(new Admin(), SECRETS, {
    id,
    type: 'admin',
    email: 'bo@b.example',
    level: 2,
    recoveryCode: 'SECRET',
  });
  return Object.assign(new Admin(), boss, {
    email: 'ada@a.example',
    nick: 'ada',
    motto: 'four',
    address: Object.assign(new Address(), address),
    payment: Object.assign(new Card(), card),
    boss,
    carts: { a: { count: 1, friend: { ...boss } } },
  });
}

test('shows no hidden or excluded field at any depth, and leaves the instance as it is', async () => {
  const member = full();
  const shown = sent(await accepted(response, member));
  expect(JSON.stringify(shown)).not.toMatch(/SECRET|salary/);
  expect(shown).toMatchObject({ id: `${id}`, nick_name: 'ada', domain: 'a.example', motto: 4, level: 2 });
  expect(shown).toMatchObject({
    boss: { domain: 'b.example' },
    carts: { a: { friend: { level: 2 } } },
    payment: { last4: '1234' },
  });
  expect(member).toEqual(full());
  for (const target of TARGETS) expect(validatorOf(jsonSchemaOf(response, target), target)(shown)).toBe(true);
});

test("holds a plain object to its model's decorators, and adds no initializers", async () => {
  const plain = { ...SECRETS, id, email: 'a@b', address, payment: card, stray: 'SECRET' };
  expect(sent(await accepted(response, plain))).toEqual({
    id: `${id}`,
    email: 'a@b',
    domain: 'b',
    address: { city: 'Delft' },
    payment: { kind: 'card', last4: '1234' },
  });
});

test('shows no hidden field of a document that a getter gives', async () => {
  @Document()
  class Team {
    @Expose() get lead(): Member {
      return Object.assign(new Member(), SECRETS, { email: 'a@b' });
    }
  }
  const shown = sent(await accepted(schemaOf(Team, 'response'), new Team()));
  expect(shown).toEqual({ lead: { email: 'a@b', domain: 'b', role: 'user', lines: [] } });
});

test('equals toJson where nothing is hidden, also round a circle', async () => {
  const [ada, bo] = ['ada@a', 'bo@b'].map((email) =>
    Object.assign(new Member(), { id, email, credit: new Map([['a', 1]]) }),
  ) as [Member, Member];
  [ada.boss, bo.boss] = [bo, ada];
  expect(sent(await accepted(response, ada))).toEqual(sent(toJson(ada)));
});

test('its JSON Schema names nothing that is hidden or excluded', () => {
  const schema = response['~standard'].jsonSchema.output({ target: 'draft-2020-12' }) as any;
  expect(JSON.stringify(schema)).not.toMatch(/tenantId|password|notes|salary|doorCode|token|recoveryCode|"nick"/);
  expect(schema.anyOf[0]).toMatchObject({
    required: ['id', 'email', 'role', 'lines'],
    properties: { domain: { type: 'string' }, nick_name: { type: 'string' }, boss: { $ref: '#/$defs/MemberResponse' } },
  });
  expect(schema.anyOf[0].properties.motto).toEqual({});
});

test('takes pick, omit and groups, in the value and in the JSON Schema', async () => {
  const picked = schemaOf(Member, 'response', { pick: ['nick', 'domain', 'salary'], groups: ['staff'] });
  expect(await accepted(picked, full())).toEqual({ nick_name: 'ada', domain: 'a.example', salary: '7' });
  expect(Object.keys(jsonSchemaOf(picked).anyOf[0].properties).sort()).toEqual(['domain', 'nick_name', 'salary']);
  expect(await accepted(schemaOf(Member, 'response', { omit: ['nick'] }), full())).not.toHaveProperty('nick_name');
});

test('a class with @Exclude has only what it exposes, both ways', async () => {
  @Exclude()
  @Document()
  class Badge {
    @Field() @Expose() name!: string;
    @Field() code!: string;
  }
  expect(await accepted(schemaOf(Badge, 'response'), { name: 'a', code: 'b' })).toEqual({ name: 'a' });
  expect(await issuesOf(schemaOf(Badge, 'create'), { name: 'a', code: 'b' })).toEqual(['code unknown']);
});

test('a page and a scroll need the option as', async () => {
  const page = { items: [full()], page: 1, size: 20, total: 1, totalPages: 1, hasNext: false };
  for (const [as, window] of [
    ['page', page],
    ['scroll', { items: [full()], next: null }],
  ] as const) {
    const schema = schemaOf(Member, 'response', { as, pick: ['email'] });
    const shown = await accepted(schema, window);
    expect(shown).toEqual({ ...window, items: [{ email: 'ada@a.example' }] });
    for (const target of TARGETS) expect(validatorOf(jsonSchemaOf(schema, target), target)(shown)).toBe(true);
    expect([await issuesOf(response, window), await issuesOf(schema, full())]).toEqual([[' type'], [' type']]);
  }
});
