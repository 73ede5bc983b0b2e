import fc from 'fast-check';
import type { ObjectId } from 'mongodb';
import { schemaOf, type Infer, type ModelSchema, type MongoRepository } from 'repoplan';
import { Everything, Loose } from '../codec/every-type';
import { inContext } from '../scopes/support';
import { useDatabase } from '../support/database';
import { Member } from './models';
import { accepted, jsonSchemaOf, sent, TARGETS, validatorOf } from './support';

const database = useDatabase();

function useRepository<T extends object>(model: new () => T): MongoRepository<T> {
  let repository: unknown;
  beforeAll(async () => void (repository = await database.repository(model)));
  return inContext({ tenant: 'acme', user: 'ada' }, () => repository);
}

const members = useRepository(Member);

const create = schemaOf(Member, 'create');
const patch = schemaOf(Member, 'patch');
const email = 'ada@example.com';
const stored = (_id: ObjectId) => database.raw('members').findOne({ _id });

test('the types go into insert and patch, and follow pick and omit', async () => {
  const body: Infer<typeof create> = await accepted(create, { email, type: 'admin', level: 3 });
  const id = await members.insert(body);
  expect(await stored(id)).toMatchObject({ type: 'admin', level: 3, tenantId: 'acme', by: 'ada', version: 1 });

  const rest = await accepted(schemaOf(Member, 'create', { omit: ['email', 'role'] }), { age: 3 });
  // @ts-expect-error The program must give the email.
  await expect(members.insert(rest)).rejects.toThrow('email');
  await members.insert({ ...rest, email });

  const edit = await accepted(schemaOf(Member, 'patch', { pick: ['email', 'address'] }), { email: 'bo@example.com' });
  expect(edit.email satisfies string | undefined).toBe('bo@example.com');
  // @ts-expect-error It was not picked.
  expect(edit.age).toBeUndefined();
  expect(await members.patch(id, edit)).toBe(true);
});

test("a patch leaves the rest of another program's document as it is", async () => {
  const others = { tenantId: 'acme', email, role: 'editor', password: 'long enough', legacy: 1 };
  const address = { city: 'Delft', country: 'BE', doorCode: '1', floor: 2 };
  const { insertedId } = await database
    .raw('members')
    .insertOne({ ...others, age: 3, address: { ...address, zip: '1000' }, credit: { a: 1, b: 2 }, carts: null });
  const body = {
    age: null,
    address: { city: 'Gent', zip: null },
    credit: { a: null, c: 3 },
    carts: { x: { count: 1 } },
  };
  await members.patch(insertedId, await accepted(patch, body));
  expect(await stored(insertedId)).toEqual({
    _id: insertedId,
    ...others,
    address: { ...address, city: 'Gent' },
    credit: { b: 2, c: 3 },
    carts: { x: { count: 1 } },
    version: 1,
    updatedAt: expect.any(Date),
  });
});

test('operators and dotted keys in a free-form field are stored as they are', async () => {
  const extra = { $inc: { age: 1 }, 'a.b': '$email', _bsontype: 'ObjectId' };
  const id = await members.insert(await accepted(create, { email, extra, credit: { $max: 1, 'a.b': 2 } }));
  expect((await members.getById(id)).extra).toEqual(extra);
  await members.patch(id, await accepted(patch, { extra: { $unset: { email: 1 } } }));
  expect(await stored(id)).toMatchObject({ email, extra: { $unset: { email: 1 } }, credit: { $max: 1, 'a.b': 2 } });
});

const HEX = '65f000000000000000000001';
const TIME = '2030-01-31T12:00:00.000Z';
const node = { name: 'n', next: { name: 'm' } };
const MEMBER = {
  ...{ email, role: 'editor', password: 'long enough', nick_name: 'ada', age: 3, born: TIME, trail: { source: 's' } },
  ...{ address: { city: 'Delft', zip: '2611' }, payment: { kind: 'card', last4: '1234' }, likes: [HEX], bossId: HEX },
  ...{ lines: [{ count: 1, friendId: HEX }], credit: { a: 1 }, carts: { a: { count: 1 } }, extra: { a: [1] } },
};
const EVERYTHING = {
  ...{ text: 'a', text2: 'b', double: 0.5, int: 1, long: '9007199254740993', flag: true, when: TIME, ref: HEX },
  ...{ uuid: '8b5c1f0e-6a52-4c1d-9a57-0e3f1d2c4b6a', decimal: '1.50', buffer: 'AQI=', binary: 'AQI=', level: 7 },
  ...{
    place: { type: 'Point', coordinates: [2, 48] },
    letter: 'é',
    nick: null,
    tags: ['a'],
    grid: [[1]],
    days: [TIME],
  },
  ...{ nodes: { a: node }, votes: { a: [true] }, node, shapes: [{ label: 'l' }], audit: { author: 'a', at: TIME } },
  ...{ price: 5, prices: [2], odd: 'o' },
};
const LOOSE = {
  ...{ views: 1, stamp: '5', pattern: '/a/i', serverPattern: '/a/x', free: { a: null }, mixed: ['a', 1, node] },
  ...{ pair: [TIME, null], readings: [1, null] },
};
const VALUES = [
  ...[undefined, null, true, -1, 0, 1, 1.5, 13, 2 ** 31, 2 ** 53, '', 'a', '12', 'card', 'admin', '$email', '\ud800'],
  ...[HEX, TIME, '2030-01-31', '2030-02-31', '9'.repeat(19), '/(/', '/a/g', 'abcde'],
  ...[[], [1], [null], [[]], [{}], {}, { a: null }, { name: 'a' }, { count: 2 }, { $gt: '' }, { $ref: 'a', $id: 1 }],
];
const KEYS = ['a', '0', 'a.b', '$set', '', 'kind', 'type', 'id', '_bsontype', 'constructor', 'toString', 'then'];

/** The valid body with a few values replaced, removed or added, anywhere in it. */
function bodiesLike(valid: object): any[] {
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom(...KEYS), fc.constantFrom(...VALUES));
  const placesIn = (value: any): [any, string][] =>
    Object.keys(value).flatMap((key) => [
      [value, key],
      ...(typeof value[key] === 'object' && value[key] ? placesIn(value[key]) : []),
    ]) as any;
  const edits = fc.array(edit, { minLength: 1, maxLength: 2 });
  return fc.sample(edits, { seed: 17, numRuns: 500, unbiased: true }).map((each) => {
    const body = sent(valid);
    for (const [at, adds, key, value] of each) {
      const places = placesIn(body);
      const [holder, old] = places[at % places.length]!;
      holder[adds === 0 && !Array.isArray(holder) ? key : old] = value === undefined ? value : sent(value);
    }
    return sent(body);
  });
}

/** What JSON Schema cannot say. */
const BEYOND = /surrogate|not a valid value|64 bits|\/pattern\/flags|as a key|must be one of: /;

describe.each<[string, new () => object, object]>([
  ['Member', Member, MEMBER],
  ['Everything', Everything, EVERYTHING],
  ['Loose', Loose, LOOSE],
])('%s', (_name, Model, valid) => {
  const store = useRepository(Model);
  let count = 0;
  const withId = (body: object) => (Model === Loose ? { ...body, id: ++count } : body);
  const response = schemaOf(Model, 'response');
  const insert = async () => store.insert(await accepted(schemaOf(Model, 'create'), withId(valid)));

  test('a body comes back as it was sent', async () => {
    const { password: _hidden, ...shown } = valid as any;
    expect(sent(await accepted(response, await store.getById(await insert())))).toMatchObject(shown);
  });

  test.each(['create', 'patch'])(
    '%s agrees with its JSON Schema and with the write, and the response fits',
    async (kind) => {
      const schema: ModelSchema<object> = schemaOf(Model, kind as 'patch');
      const validators = (of: ModelSchema<unknown>) =>
        TARGETS.map((target) => validatorOf(jsonSchemaOf(of, target), target));
      const [requestFits, responseFits] = [validators(schema), validators(response)];
      const verdicts = { taken: 0, refused: 0 };
      for (const each of bodiesLike(valid)) {
        const body = kind === 'create' ? withId(each) : each;
        const result = await schema['~standard'].validate(body);
        verdicts[result.issues ? 'refused' : 'taken']++;
        if (result.issues) {
          // OpenAPI 3.0 cannot tell the positions of a tuple apart.
          const isSaid = result.issues.some(({ message }) => !BEYOND.test(message));
          if (isSaid)
            expect([result.issues, requestFits[0]!(body), requestFits[1]!(body)]).toEqual([
              result.issues,
              false,
              false,
            ]);
          continue;
        }
        expect([body, ...requestFits.map((fits) => fits(body))]).toEqual([body, true, true, true]);
        const id = kind === 'create' ? await store.insert(result.value) : await insert();
        if (kind === 'patch') await store.patch(id, result.value);
        const shown = sent(await accepted(response, await store.getById(id)));
        expect([shown, ...responseFits.map((fits) => fits(shown))]).toEqual([shown, true, true, true]);
      }
      expect(Math.min(verdicts.taken, verdicts.refused)).toBeGreaterThan(20);
    },
  );
});
