import { IsEmail, Min, registerDecorator } from 'class-validator';
import { DBRef, Long, ObjectId } from 'mongodb';
import { Document, Field, Types } from 'repoplan';
import { decodePlainly, deserialize } from '../../lib/runtime/codec';
import { modelOf } from '../../lib/runtime/model';
import { NO_DOUBTS } from '../../lib/runtime/verify';
import { reportMisfits } from '../../lib/runtime/verify/misfits';
import { reportUnknownFields } from '../../lib/runtime/verify/unknown-fields';
import { Everything, Loose } from '../codec/every-type';
import { RandomBson } from '../codec/random-bson';
import { defineRepository } from '../support/database';
import { lines, useStore } from './support';

const store = useStore();

const code = Types.custom<string, string>({
  stored: String,
  is: (value) => typeof value === 'string',
  encode: (value) => value,
  decode: (value) => {
    if (value.startsWith('secret')) throw new Error(`bad code ${value}`);
    return value;
  },
});

@Document()
class Line {
  @Field('n') @Min(1, { message: '$value is too few' }) count: number = 1;
}

@Document()
class Audit {
  @Field('by') author?: string;
}

@Document('orders')
class Order {
  @Field() id!: number;
  @Field({ type: () => [Line] }) lines?: Line[];
  @Field({ type: () => Types.map(Line) }) byBuyer?: Map<string, Line>;
  @Field({ type: () => Types.tuple(Number, Line) }) pair?: [number, Line];
  @Field({ type: () => Types.union(String, Line) }) either?: string | Line;
  @Field({ type: () => code }) code?: string;
  @Field({ type: () => Types.any }) free?: unknown;
  @Field({ type: () => Types.geoJson }) at?: object;
  @Field({ inline: true }) audit?: Audit;
  @Field({ hidden: true }) pin?: string;
}

test('a collection that fits has no findings', async () => {
  const whole = { lines: [{ n: 1 }], byBuyer: { a: { n: 2 } }, pair: [1, {}], either: 'x', by: 'ada', pin: '1' };
  await store.fill({
    orders: [
      { _id: 1, ...whole, free: { any: [{ thing: 1 }] } },
      { _id: 2, lines: null },
    ],
  });
  expect(await store.verify(Order)).toEqual({
    ok: true,
    collections: [{ name: 'orders', type: 'collection', models: ['Order'], documents: 2, unreadable: 0 }],
    findings: [],
  });
});

test('every path of an unreadable document is named, and no stored value', async () => {
  await store.fill({
    orders: [
      { _id: 1, lines: [{ n: 'secret' }, { n: 'secret' }, null], byBuyer: { 'secret@x.org': { n: true } }, pin: 1 },
      { _id: 2, lines: [{ n: 'secret' }], pair: [1, { n: [] }], either: { n: 'secret' }, code: 'secret', by: 5 },
      { _id: 3, lines: 'secret', pair: [1], either: 5, code: 5, at: 'secret' },
      { _id: 4 },
    ],
  });
  const report = await store.verify(Order);
  expect(report).toMatchObject({ ok: false, collections: [{ documents: 4, unreadable: 3 }] });
  expect(report.findings[0]).toEqual({
    kind: 'unreadable',
    collection: 'orders',
    path: 'lines[].n',
    subject: 'Line.count',
    message: 'expected a number, found a string',
    count: 2,
    ids: [1, 2],
  });
  expect(lines(report)).toEqual([
    expect.stringMatching(/^unreadable at \(Order.at\) must be a GeoJSON geometry.*: 1 \[3\]$/),
    'unreadable by (Audit.author) expected a string, found a number: 1 [2]',
    'unreadable byBuyer.*.n (Line.count) expected a number, found a boolean: 1 [1]',
    'unreadable code (Order.code) expected a string, found a number: 1 [3]',
    'unreadable code (Order.code) its custom codec threw: 1 [2]',
    'unreadable either (Order.either) expected string | Line, found a number: 1 [3]',
    'unreadable either.n (Line.count) expected a number, found a string: 1 [2]',
    'unreadable lines (Order.lines) expected an array, found a string: 1 [3]',
    'unreadable lines[] (Order.lines) expected a document, found null: 1 [1]',
    'unreadable lines[].n (Line.count) expected a number, found a string: 2 [1,2]',
    'unreadable pair (Order.pair) expected 2 elements, found 1: 1 [3]',
    'unreadable pair[1].n (Line.count) expected a number, found an array: 1 [2]',
    'unreadable pin (Order.pin) expected a string, found a number: 1 [1]',
  ]);
  expect(JSON.stringify(report)).not.toContain('secret');
});

test.each([Everything, Loose])('paths are found exactly where the decoder refuses: %p', (target) => {
  const model = modelOf(target);
  const random = new RandomBson(20260101, 0.02);
  let refused = 0;
  for (let run = 0; run < 300; run++) {
    const bytes = random.documentOf(model);
    let [stored, problem]: [any, string?] = [undefined];
    try {
      stored = deserialize(model, bytes);
      decodePlainly(model, bytes);
    } catch (error) {
      problem = (error as Error).message;
    }
    if (!stored) continue;
    const messages: string[] = [];
    reportMisfits(model, stored, NO_DOUBTS, ({ message }) => messages.push(message));
    reportUnknownFields([model], stored, NO_DOUBTS, () => undefined);
    // Where no value is at fault, all that is left to blame is the class.
    if (!problem) expect(messages).toEqual(['a constructor or a setter threw']);
    else if (problem.includes('no subclass')) expect(messages[0]).toContain('no subclass');
    else expect(problem).toContain(messages[0]);
    if (problem) refused += 1;
  }
  expect(refused).toBeGreaterThan(10);
  expect(refused).toBeLessThan(290);
});

test('text that is not UTF-8 is a finding with its id', async () => {
  // The driver writes only valid text, so its bytes are spoilt on the way.
  const write = Buffer.prototype.write;
  const spy = jest.spyOn(Buffer.prototype, 'write').mockImplementation(function (this: Buffer, ...args: any[]) {
    const written = (write as any).apply(this, args);
    if (args[0] === 'é') this.fill(0xff, args[1], args[1] + 2);
    return written;
  });
  await store.fill({ orders: [{ _id: 7, by: 'é' }, { _id: 8 }] }).finally(() => spy.mockRestore());
  expect(lines(await store.verify(Order))).toEqual([
    'unreadable  (Order) it is not valid BSON, as with text that is not UTF-8: 1 [7]',
  ]);
});

test('unknown fields are found at any depth, also in a document that cannot be read', async () => {
  const extra = { x: 1 };
  await store.fill({
    orders: [
      { _id: 1, old: { deep: 1 }, lines: [extra, extra], byBuyer: { ada: extra }, pair: [1, extra], either: extra },
      { _id: 2, old: null, by: 5, audit: {}, 'a.b\n': 1, at: { type: 'Point', coordinates: [1, 2], crs: 1 } },
      { _id: 3, lines: [new DBRef('lines', new ObjectId())], ...JSON.parse('{"__proto__":1,"constructor":1}') },
    ],
  });
  const { findings } = await store.verify(Order);
  const unknown = findings.filter(({ kind }) => kind === 'unknownField');
  expect(unknown.map(({ path, subject, ids }) => `${path} ${subject} ${ids}`).sort()).toEqual([
    '"a.b\\n" Order 2',
    '__proto__ Order 3',
    'at.crs GeoJSON 2',
    'audit Order 2',
    'byBuyer.*.x Line 1',
    'constructor Order 3',
    'either.x Line 1',
    'lines[].$id Line 3',
    'lines[].$ref Line 3',
    'lines[].x Line 1',
    'old Order 1,2',
    'pair[1].x Line 1',
  ]);
});

test('a field is known if any model of its collection knows it, and a document must fit them all', async () => {
  @Document()
  class Priced {
    @Field() price?: number;
  }
  @Document('orders')
  class Invoice {
    @Field({ type: () => [Priced] }) lines?: Priced[];
    @Field({ type: () => Types.any }) pair?: unknown;
  }
  await store.fill({
    orders: [
      { _id: 1, lines: [{ n: 1, price: 2, x: 3 }], pair: [1, { y: 1 }] },
      { _id: 2, lines: [{ price: '2' }] },
    ],
  });
  const report = await store.verify(Order, Invoice);
  expect(report.collections).toMatchObject([{ models: ['Order', 'Invoice'], documents: 2, unreadable: 1 }]);
  expect(lines(report)).toEqual([
    'unknownField lines[].x (Line, Priced) no model knows this field: 1 [1]',
    'unreadable lines[].price (Priced.price) expected a number, found a string: 1 [2]',
  ]);
});

describe('subclasses', () => {
  @Document('pets', { discriminatorKey: '__t' })
  class Pet {
    @Field() name?: string;
  }
  @Document({ discriminator: 'cat' })
  class Cat extends Pet {
    @Field() lives?: number;
  }
  @Document({ discriminator: 'dog' })
  class Dog extends Pet {
    @Field() tricks?: number;
  }
  const pets = [
    { _id: 1, __t: 'cat', lives: 'nine' },
    { _id: 2, __t: 'dog', tricks: 1, lives: 1 },
    { _id: 3, __t: 'secret', name: 5, fins: 2 },
    { _id: 4, name: 'plain' },
  ];

  test('each document is held to its own class, once', async () => {
    await store.fill({ pets });
    expect(lines(await store.verify(Cat, Pet, Dog))).toEqual([
      'unknownField lives (Dog) no model knows this field: 1 [2]',
      'unreadable __t (Pet) no subclass has this discriminator, or its file is not imported: 1 [3]',
      'unreadable lives (Cat.lives) expected a number, found a string: 1 [1]',
      'unreadable name (Pet.name) expected a string, found a number: 1 [3]',
    ]);
  });

  test('what no repository is given is not unreadable', async () => {
    await store.fill({ pets });
    const report = await store.verify(Dog);
    expect(report.ok).toBe(true);
    expect(lines(report)).toEqual([
      'unknownField __t (Dog) no model reads the documents of this discriminator: 3 [1,3,4]',
      'unknownField lives (Dog) no model knows this field: 1 [2]',
    ]);
  });
});

describe('rules', () => {
  test('are named by stored path, without the value or the key of a map', async () => {
    const few = { n: -77 };
    await store.fill({
      orders: [
        { _id: 1, lines: [{ n: 1 }, few, few], byBuyer: { secret: { n: 1 }, 'secret.org': few } },
        { _id: 2, lines: [few], pair: [1, few], either: few },
      ],
    });
    const report = await store.verify(Order);
    expect(report.ok).toBe(true);
    expect(lines(report)).toEqual([
      'rule byBuyer.*.n (Line.count) it breaks the rule "min": 1 [1]',
      'rule either.n (Line.count) it breaks the rule "min": 1 [2]',
      'rule lines[].n (Line.count) it breaks the rule "min": 2 [1,2]',
      'rule pair[1].n (Line.count) it breaks the rule "min": 1 [2]',
    ]);
  });

  test('may be asynchronous, or throw', async () => {
    @Document('users')
    class User {
      @Field() @IsEmail() email!: string;
    }
    const validate = async (value = '') => (value.startsWith('secret') ? Promise.reject(new Error(value)) : !!value);
    registerDecorator({ name: 'isGiven', target: User, propertyName: 'email', async: true, validator: { validate } });
    await store.fill({ users: [{ _id: 1, email: 'a@b.org' }, { _id: 2 }, { _id: 3, email: 'secret@b.org' }] });
    expect(lines(await store.verify(User))).toEqual([
      'rule  (User) a rule threw: 1 [3]',
      'rule email (User.email) it breaks the rule "isEmail": 1 [2]',
      'rule email (User.email) it breaks the rule "isGiven": 1 [2]',
    ]);
  });

  test("of a validator's read make a document unreadable, as they do in a find", async () => {
    const read = (order: any) => (order.pin ? [] : [{ path: 'pin', rule: 'given', message: 'secret' }]);
    const repositories = [defineRepository(Order, [], { policy: { validator: { read } } })];
    await store.fill({ orders: [{ _id: 1, pin: '1' }, { _id: 2 }] });
    const report = await (await store.open([], { repositories })).verify();
    expect(report).toMatchObject({ ok: false, collections: [{ unreadable: 1 }] });
    expect(lines(report)).toEqual(['unreadable pin (Order.pin) it breaks the rule "given": 1 [2]']);
  });
});

describe('the report stays small', () => {
  test('with five ids for a finding, each as the driver gives it', async () => {
    const ids = [Long.fromString('9007199254740993'), new ObjectId(), 'a', { b: 1 }, 5, 6, 7];
    @Document('notes')
    class Note {}
    await store.fill({ notes: ids.map((_id) => ({ _id, x: 1 })) });
    expect((await store.verify(Note)).findings).toMatchObject([{ path: 'x', count: 7, ids: ids.slice(0, 5) }]);
  });

  test('with 10,000 unknown keys, which hide no finding elsewhere', async () => {
    const keys = Object.fromEntries(Array.from({ length: 10_000 }, (_, at) => [`k${at}`, 1]));
    await store.fill({
      orders: [
        { _id: 1, either: keys },
        { _id: 2, either: keys, old: 1 },
      ],
    });
    const { findings } = await store.verify(Order);
    expect(findings).toHaveLength(102);
    expect(findings.slice(-2)).toMatchObject([
      { path: 'either.*', count: 2, message: expect.stringContaining('declare a map') },
      { path: 'old', count: 1 },
    ]);
  });

  test('with a fault at each of the 2,047 paths of a tree', async () => {
    @Document('trees')
    class Tree {
      @Field() size?: number;
      @Field({ type: () => Tree }) left?: Tree;
      @Field({ type: () => Tree }) right?: Tree;
    }
    const tree = (depth: number): object => ({
      size: 'x',
      ...(depth && { left: tree(depth - 1), right: tree(depth - 1) }),
    });
    await store.fill({ trees: [tree(10)] });
    const { findings } = await store.verify(Tree);
    expect(findings).toHaveLength(1001);
    expect(findings.at(-1)).toMatchObject({
      kind: 'unreadable',
      count: 1,
      message: expect.stringContaining('too many'),
    });
  });
});
