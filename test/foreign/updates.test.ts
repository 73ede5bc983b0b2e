import { Double, Long, MongoClient, ObjectId } from 'mongodb';
import { ArgumentError, Change, connect, DatabaseError, Document, Field, Is, Types } from 'repoplan';
import { container } from 'tsyringe';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { sharedUri } from '../support/server';
import { onBothDecoders, shown, storedIn } from './support';

@Document()
class Size {
  @Field() width?: number;
  @Field({ type: () => [String] }) notes?: string[];
}

@Document({ discriminatorKey: 'kind' })
class Line {
  @Field() sku!: string;
  @Field() count?: number = 1;
  @Field({ type: () => Size }) size?: Size;
  @Field({ type: () => [Size] }) sizes?: Size[];
}

@Document({ discriminator: 'gift' })
class GiftLine extends Line {}

@Document()
class Entry {
  @Field('_id') id?: ObjectId = new ObjectId();
  @Field() text!: string;
}

@Document()
class Settings {
  @Field() theme?: string = 'light';
  @Field() font?: string;
}

@Document('carts')
class Cart {
  @Field() id!: number;
  @Field() name?: string;
  @Field() state?: string = 'new';
  @Field() credit?: number = 5;
  @Field() total?: number;
  @Field() serial?: bigint;
  @Field({ type: () => [String] }) tags: string[] = [];
  @Field({ type: () => [Line] }) lines?: Line[];
  @Field({ type: () => [Entry] }) log?: Entry[];
  @Field({ type: () => [Types.geoJson] }) stops?: object[];
  @Field({ type: () => Size }) size?: Size;
  @Field({ type: () => Settings }) settings?: Settings;
  @Field({ type: () => Types.record(Size) }) boxes?: Record<string, Size>;
}

const t = useDatabase();
const raw = () => t.raw('carts').findOne();
let carts: any;
beforeAll(
  async () => (carts = await t.repository(Cart, 'upsertByName', 'updateById', 'findByTags', 'updateLinesPullById')),
);

type Patcher = (patch: object, options?: object) => Promise<unknown>;
const WAYS: [string, Patcher][] = [
  ['patch', (patch, options) => carts.patch(1, patch, options)],
  ['updateMany', (patch, options) => carts.updateMany({ id: 1 }, patch, options)],
  ['a bulk', (patch, options) => carts.bulk().patch(1, patch, options).execute()],
  ['a transaction', (patch, options) => t.db.transaction(() => carts.patch(1, patch, options))],
];

onBothDecoders(() => {
  test.each<[string, object]>([
    ['another key order', { count: 2, sku: 'a' }],
    ['an absent default', { sku: 'a' }],
    ['a null for a default', { sku: 'a', count: null }],
    ['an unmapped field', { theirs: 1, sku: 'a', count: 1 }],
    ['a foreign document inside', { sku: 'a', size: { x: 1, notes: null, width: Long.fromNumber(1) } }],
    ['foreign elements inside', { sku: 'a', sizes: [{ x: 1, width: 1 }] }],
    ['a subclass', { kind: 'gift', sku: 'a' }],
  ])('an element with %s is found, not doubled, and pulled', async (_what, element) => {
    const others = [
      { sku: 'a', count: 9 },
      { sku: 'a', size: {} },
      { x: 1, sku: 'b' },
    ];
    await t.raw('carts').insertMany([
      { _id: 1, lines: [element, ...others] },
      { _id: 2, lines: others },
    ]);
    const [line] = (await carts.getById(1)).lines;
    const idsOf = async (lines: unknown) => (await carts.find({ lines })).map((cart: Cart) => cart.id);
    expect([await idsOf(Is.containing(line)), await idsOf(line), await idsOf(Is.notContaining(line))]).toEqual([
      [1],
      [1],
      [2],
    ]);

    await carts.patch(1, { lines: Change.addToSet(line) });
    expect((await storedIn(t.raw('carts')))[0]).toBe(shown({ _id: 1, lines: [element, ...others] }));
    await carts.updateLinesPullById(line, 1);
    expect((await storedIn(t.raw('carts')))[0]).toBe(shown({ _id: 1, lines: others }));
    await carts.patch(1, { lines: Change.addToSet(line) });
    expect((await carts.getById(1)).lines.at(-1)).toEqual(line);
  });

  test('an element whose generated id was never stored is pulled, and so is a point with other members', async () => {
    const stop = { coordinates: [1, 2], type: 'Point', street: 's' };
    await t.raw('carts').insertOne({ _id: 1, log: [{ text: 'a' }, { _id: new ObjectId(), text: 'a' }], stops: [stop] });
    const { log, stops } = await carts.getById(1);
    expect(await carts.count({ log: Is.containing(log[0]), stops: Is.containing(stops[0]) })).toBe(1);
    await carts.patch(1, { log: Change.pull(log[0]), stops: Change.pull(stops[0]) });
    expect(await raw()).toEqual({ _id: 1, log: [{ _id: log[1].id, text: 'a' }], stops: [] });
  });

  test('an embedded document and an array that were read equal what is stored', async () => {
    await t.raw('carts').insertMany([
      { _id: 1, size: { x: 1, width: 1 }, lines: [{ x: 1, sku: 'a' }] },
      { _id: 2, size: { width: 1 } },
      { _id: 3, size: { width: 2 } },
    ]);
    const { size, lines } = await carts.getById(1);
    const filters = [{ size }, { size: Is.in([size]) }, { size: Is.not(size) }, { lines }];
    expect(await Promise.all(filters.map((filter) => carts.count(filter)))).toEqual([2, 2, 1, 1]);
  });
});

test('a copy of an element, as a request brings it, counts as that element', async () => {
  await t.raw('carts').insertOne({
    _id: 1,
    lines: [
      { x: 1, sku: '$a' },
      { sku: '$a', count: 1 },
      { kind: 'gift', sku: '$a' },
    ],
  });
  await carts.patch(1, { lines: Change.pull({ sku: '$a', count: 1 }) });
  expect((await carts.getById(1)).lines).toStrictEqual([Object.assign(new GiftLine(), { sku: '$a' })]);
});

describe.each(WAYS)('through %s', (_way, patch) => {
  const NULLS = { _id: 1, tags: null, total: null, credit: null, size: null, boxes: null, lines: null, last: 1 };

  test.each<[object, object]>([
    [{ tags: Change.push('$a') }, { tags: ['$a'] }],
    [{ tags: Change.addToSet('a') }, { tags: ['a'] }],
    [{ tags: Change.pull('a'), lines: Change.pull({ sku: 'a' }) }, {}],
    [{ total: Change.inc(2.5) }, { total: 2.5 }],
    [{ total: Change.mul(2) }, { total: new Double(0) }],
    [{ total: Change.min(2.5) }, { total: 2.5 }],
    [{ total: Change.max(-2.5) }, { total: -2.5 }],
    [{ credit: Change.inc(0.5) }, { credit: 5.5 }],
    [{ credit: Change.max(2) }, { credit: new Double(5) }],
    [{ size: { width: 1.5, notes: Change.push('n') } }, { size: { width: 1.5, notes: ['n'] } }],
    [{ 'boxes.a.width': Change.inc(1.5) }, { boxes: { a: { width: 1.5 } } }],
    [{ 'size.width': Change.unset(), 'size.notes': Change.pull('n') }, {}],
    [
      { tags: Change.push('a'), name: '$total', total: Change.unset() },
      { tags: ['a'], name: '$total', total: undefined },
    ],
  ])('a stored null takes a change (%#)', async (change, result) => {
    await t.raw('carts').insertOne({ ...NULLS });
    await patch(change);
    expect(await storedIn(t.raw('carts'))).toEqual([shown({ ...NULLS, ...result })]);
  });

  test('a change leaves the rest of a foreign document as it is', async () => {
    const size = { x: Long.fromNumber(1), width: 1.5, '2': null };
    await t.raw('carts').insertOne({ _id: 1, z: 1, size, tags: ['a', 'b', 'a'], total: 3.5 });
    await patch({ 'size.width': Change.mul(3), tags: Change.pull('a'), total: Change.min(4) });
    expect(await storedIn(t.raw('carts'))).toEqual([
      shown({ _id: 1, z: 1, size: { ...size, width: 4.5 }, tags: ['b'], total: 3.5 }),
    ]);
  });

  test.each([{ 'size.width': 1 }, { tags: Change.push('a') }, { total: Change.inc(1) }, { serial: Change.inc(1n) }])(
    'a change that the stored value cannot take is refused, and changes nothing (%#)',
    async (change) => {
      const document = { _id: 1, size: 'large', tags: 'a', total: new Date(0), serial: Long.MAX_VALUE };
      await t.raw('carts').insertOne({ ...document });
      const error = await errorOf(patch(change));
      expect(error.failed?.[0].error ?? error).toBeInstanceOf(DatabaseError);
      expect(await storedIn(t.raw('carts'))).toEqual([shown(document)]);
    },
  );

  test('an upsert stores the initializers of a new document, and adds none to a stored one', async () => {
    await patch({ credit: Change.inc(1), 'settings.font': 'mono' }, { upsert: true });
    const settings = { theme: 'light', font: 'mono' };
    expect(await raw()).toEqual({ _id: 1, state: 'new', tags: [], credit: 6, settings });
    await t.raw('carts').replaceOne({}, { old: true });
    await patch({ total: Change.inc(1) }, { upsert: true });
    expect(await raw()).toEqual({ _id: 1, old: true, total: 1 });
    await t.raw('carts').deleteMany({});
    await patch({ total: Change.inc(1) }, { upsert: true });
    expect(await raw()).toEqual({ _id: 1, state: 'new', tags: [], credit: 5, total: 1 });
  });

  test('a new element and a new embedded document get their initializers', async () => {
    await t.raw('carts').insertOne({ _id: 1 });
    await patch({ log: Change.push({ text: 'a' }), lines: Change.addToSet({ sku: 'a' }), settings: { font: 'mono' } });
    const log = [{ _id: expect.any(ObjectId), text: 'a' }];
    expect(await raw()).toEqual({
      _id: 1,
      log,
      lines: [{ sku: 'a', count: 1 }],
      settings: { theme: 'light', font: 'mono' },
    });
    expect(await carts.getById(1)).toEqual(await carts.getById(1));
  });
});

describe('initializers', () => {
  const DEFAULTS = { state: 'new', credit: 5, tags: [] };

  test("do not replace what an upsert's filter gives", async () => {
    await carts.updateOne({ id: 1, state: 'old', 'settings.font': 'mono' }, { name: 'a' }, { upsert: true });
    expect(await raw()).toEqual({
      ...DEFAULTS,
      _id: 1,
      name: 'a',
      state: 'old',
      settings: { font: 'mono', theme: 'light' },
    });
  });

  test.each<[string, (cart: object) => Promise<unknown>]>([
    ['save', (cart) => carts.save(cart)],
    ['an import', (cart) => carts.importAll([cart], { mode: 'save' })],
    ['the upsert of a model', (cart) => carts.upsertByName(cart, 'a')],
  ])('are stored by %s of a plain object, in what it makes and nowhere else', async (_way, write) => {
    await write({ id: 1, name: 'a' });
    expect(await raw()).toEqual({ ...DEFAULTS, _id: 1, name: 'a' });

    await t.raw('carts').replaceOne({}, { name: 'a', state: 'old' });
    await write({ id: 1, name: 'a', settings: {}, lines: [{ sku: 'a' }] });
    const made = { _id: 1, name: 'a', state: 'old', lines: [{ sku: 'a', count: 1 }] };
    expect(await raw()).toEqual({ ...made, settings: { theme: 'light' } });

    await t.raw('carts').updateOne({}, { $set: { settings: { theme: 'dark' } } });
    await write({ id: 1, name: 'a', settings: { font: 'mono' } });
    expect(await raw()).toEqual({ ...made, settings: { theme: 'dark', font: 'mono' } });

    await t.raw('carts').deleteMany({});
    await write({ id: 1, name: 'a', settings: {} });
    expect(await raw()).toEqual({ ...DEFAULTS, _id: 1, name: 'a', settings: { theme: 'light' } });
  });

  test('that are generated stay the same for a plain element, which still counts as the one that was given', async () => {
    const cart = Object.assign(new Cart(), { id: 1, log: [{ text: 'a' }] as Entry[] });
    await carts.insert(cart);
    cart.log.push({ text: 'b' });
    await carts.save(cart);
    const saved = await raw();
    await carts.save(cart);
    await carts.patch(1, { log: Change.addToSet({ text: 'a' }) });
    expect(await raw()).toEqual(saved);
    expect(saved.log).toEqual(cart.log.map(({ id, text }) => ({ _id: id, text })));
    expect(await carts.count({ log: Is.containing({ text: 'a' }) })).toBe(1);
    await carts.patch(1, { log: Change.pull({ text: 'a' }) });
    expect((await raw()).log).toEqual([saved.log[1]]);
  });

  test('are stored for a plain element in an instance, which keeps its other elements as they are', async () => {
    await t.raw('carts').insertOne({ _id: 1, ...DEFAULTS, lines: [{ x: 1, count: 2, sku: 'a' }] });
    const cart = await carts.getById(1);
    cart.lines.push({ sku: 'b' });
    expect(await carts.save(cart)).toBe(cart);
    const lines = [
      { x: 1, count: 2, sku: 'a' },
      { sku: 'b', count: new Double(1) },
    ];
    expect(await storedIn(t.raw('carts'))).toEqual([shown({ _id: 1, ...DEFAULTS, lines })]);
  });
});

test('one element stands for the arrays that hold it, and an array for itself', async () => {
  await t.raw('carts').insertMany([
    { _id: 1, tags: ['a', 'b'] },
    { _id: 2, tags: ['a'] },
    { _id: 3, tags: ['c'] },
  ]);
  expect([(await carts.findByTags('a')).length, (await carts.findByTags(['a'])).length]).toEqual([2, 1]);
  expect(await carts.count({ tags: Is.not('a') })).toBe(1);
  for (const call of [
    () => carts.findByTags({ $ne: null }),
    () => carts.updateOne({ id: 4, tags: 'a' }, { name: 'a' }, { upsert: true }),
  ]) {
    expect(await errorOf(call)).toBeInstanceOf(ArgumentError);
  }
});

test('a single update goes out as update operators, in one command, unless it meets a null', async () => {
  await t.raw('carts').insertMany([
    { _id: 1, tags: [] },
    { _id: 2, tags: null },
  ]);
  const sent = async (id: number) => {
    t.commands.length = 0;
    await carts.patch(id, { tags: Change.push('a') });
    return t.commands.map(({ command }) => (Array.isArray(command.updates[0].u) ? 'pipeline' : 'operators'));
  };
  expect([await sent(1), await sent(2)]).toEqual([['operators'], ['operators', 'pipeline']]);
});

test('a client that encrypts fields sends update operators, and saves what it read as it is stored', async () => {
  const document = { _id: 1, x: Long.fromNumber(1), total: new Double(1), credit: 2, state: null, tags: [] };
  await t.raw('carts').insertOne({ ...document });
  const client = await new MongoClient(sharedUri(), { monitorCommands: true }).connect();
  // Real encryption needs a native library. The option is all that these choices look at.
  Object.assign(client, { options: { ...client.options, autoEncryption: {} } });
  const updates: unknown[] = [];
  client.on('commandStarted', ({ command }) => updates.push(...(command.updates ?? []).map(({ u }: any) => u)));
  const Repository = defineRepository(Cart);
  try {
    const options = { client, database: t.db.databaseName, container: container.createChildContainer() };
    const encrypted = (await connect({ ...options, repositories: [Repository] })).get(Repository);
    await encrypted.save(await encrypted.getById(1));
    await encrypted
      .bulk()
      .patch(1, { total: Change.inc(0) })
      .execute();
    expect(updates.map(Array.isArray)).toEqual([false, false]);
    expect(await storedIn(t.raw('carts'))).toEqual([shown(document)]);
  } finally {
    await client.close();
  }
});

test('a time series, which takes no pipeline, takes a change inside its metadata', async () => {
  @Document('readings')
  class Reading {
    @Field() at!: Date;
    @Field({ type: () => Size }) meta!: Size;
  }
  const db = t.db.client.db(t.db.databaseName);
  await db.createCollection('readings', { timeseries: { timeField: 'at', metaField: 'meta' } });
  try {
    const readings = await t.repository(Reading);
    await readings.insert({ at: new Date(), meta: { width: 1 } });
    await readings.updateMany({ 'meta.width': 1 }, { 'meta.width': 2 });
    expect(await readings.count({ 'meta.width': 2 })).toBe(1);
  } finally {
    await db.dropCollection('readings');
  }
});

test("Go's null element, which reads as an empty list, is found and pulled as one", async () => {
  @Document('carts')
  class Grid {
    @Field() id!: number;
    @Field({ type: () => [[Number]] }) rows?: number[][];
  }
  await t.raw('carts').insertMany([{ _id: 1, rows: [null, [1], []] }, { _id: 2, rows: [null] }, { _id: 3 }]);
  const grids = await t.repository(Grid);
  expect(await grids.count({ rows: Is.containing([]) })).toBe(2);
  await grids.patch(1, { rows: Change.pull([]) });
  expect((await raw()).rows).toEqual([[1]]);
});
