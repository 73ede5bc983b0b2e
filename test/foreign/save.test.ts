import { BSON, Double, Int32, Long, MongoClient, ObjectId } from 'mongodb';
import { ArgumentError, Change, connect, Document, Field, Is, Types, VersionConflictError } from 'repoplan';
import { container } from 'tsyringe';
import { decodeBytes, encodeRoot, storedFormOf, UNWRITABLE } from '../../lib/runtime/codec';
import * as codegen from '../../lib/runtime/codec/codegen';
import { modelOf } from '../../lib/runtime/model';
import { collect, defineRepository, errorOf, useDatabase } from '../support/database';
import { sharedUri } from '../support/server';
import { onBothDecoders, shown, storedIn } from './support';

@Document()
class Line {
  @Field() sku!: string;
  @Field() count?: number;
}

@Document()
class Numbered extends Line {
  @Field('_id') id!: number;
}

@Document('carts', { discriminatorKey: 'kind' })
class Cart {
  @Field() id!: number;
  @Field() total?: number;
  @Field() note?: string;
  @Field({ type: () => [String] }) tags: string[] = [];
  @Field({ type: () => [Number] }) sizes?: number[];
  @Field({ type: () => Line }) main?: Line;
  @Field({ type: () => [Line] }) lines?: Line[];
  @Field({ type: () => [Numbered] }) numbered?: Numbered[];
}

@Document({ discriminator: 'gift' })
class Gift extends Cart {
  @Field() wrap?: string;
}

@Document({ discriminator: 'bulk' })
class Wholesale extends Cart {
  @Field() pallets?: number;
}

const t = useDatabase();
const stored = () => storedIn(t.raw('carts'));
const FOREIGN = {
  _id: 1,
  theirs: { z: Long.fromNumber(1), a: new Double(2) },
  note: null,
  tags: null,
  total: new Int32(5),
  sizes: [1, new Double(2)],
  main: { count: Long.fromNumber(1), x: 1, sku: 'm' },
  lines: [
    { x: 1, count: 1, sku: 'a' },
    { sku: 'b', y: null },
  ],
};

async function seeded(document: object = FOREIGN, model: any = Cart) {
  await t.raw('carts').insertOne({ ...document });
  return t.repository(model);
}

async function cached(model: any) {
  const Cached = defineRepository(model, [], { cache: { ttlMS: 60_000 } });
  const options = { client: t.db.client, database: t.db.databaseName, container: container.createChildContainer() };
  return (await connect({ ...options, repositories: [Cached] })).get(Cached);
}

onBothDecoders(() => {
  test.each<[string, (carts: any) => Promise<Cart>]>([
    ['getById', (carts) => carts.getById(1)],
    ['scroll', async (carts) => (await carts.scroll()).items[0]],
    ['stream', async (carts) => (await collect<Cart>(carts.stream()))[0]!],
    ['aggregate', async (carts) => (await carts.aggregate([{ $set: { computed: 1 } }], { as: Cart }))[0]],
    [
      'the cache',
      async () => {
        const carts = await cached(Cart);
        await carts.getById(1);
        t.commands.length = 0;
        const hit = await carts.getById(1);
        expect(t.commands).toEqual([]);
        return hit;
      },
    ],
  ])('an instance from %s is saved as it is stored, but for its change', async (_way, read) => {
    const carts = await seeded();
    const cart = await read(carts);
    await carts.save(cart);
    expect(await stored()).toEqual([shown(FOREIGN)]);
    cart.total = 6;
    await carts.save(cart);
    expect(await stored()).toEqual([shown({ ...FOREIGN, total: 6 })]);
  });

  test('the last save wins, and what the model does not know stays as another program left it', async () => {
    const carts = await seeded();
    const cart = await carts.getById(1);
    await t.raw('carts').updateOne({}, { $set: { total: 9, note: 'n', theirs: 2, 'main.x': 2, 'main.sku': 'z' } });
    await carts.save(cart);
    expect(await stored()).toEqual([shown({ ...FOREIGN, theirs: 2, main: { ...FOREIGN.main, x: 2 } })]);
  });

  test.each(['save', 'insert'])('%s puts a deleted document back whole', async (method) => {
    const carts = await seeded();
    const cart = await carts.getById(1);
    await carts.deleteById(1);
    await carts[method](cart);
    expect(await stored()).toEqual([shown(FOREIGN)]);
  });

  test('a clone, a result of a pipeline and an embedded copy take no unknown fields of the root along', async () => {
    @Document('receipts')
    class Receipt {
      @Field() id!: number;
      @Field({ type: () => Cart }) cart!: Cart;
    }
    const carts = await seeded({ _id: 1, secret: 's', tags: [] });
    await carts.insert(Object.assign(await carts.getById(1), { id: 2 }));
    await carts.insert(await carts.aggregate([{ $limit: 1 }, { $set: { _id: 3 } }], { as: Cart }));
    await (await t.repository(Receipt)).insert({ id: 1, cart: await carts.getById(1) });
    expect((await stored()).slice(1)).toEqual([shown({ _id: new Double(2), tags: [] }), shown({ _id: 3, tags: [] })]);
    expect((await t.raw('receipts').findOne()).cart).toEqual({ _id: 1, tags: [] });
  });

  test('a retried transaction saves an instance that was read before it', async () => {
    @Document('carts')
    class Versioned {
      @Field() id!: number;
      @Field({ type: () => [Line] }) lines!: Line[];
      @Field('__v', { version: true }) version!: number;
    }
    const carts = await seeded({ ...FOREIGN, __v: 0 }, Versioned);
    await t.raw('carts').insertOne({ _id: 2 });
    const cart = await carts.getById(1);
    const stale = await carts.getById(1);
    cart.lines.reverse();
    let attempts = 0;
    await t.db.transaction(async () => {
      await carts.save(cart);
      if (++attempts === 1) await t.raw('carts').updateOne({ _id: 2 }, { $set: { rival: 1 } });
      await carts.deleteById(2);
    });
    expect(attempts).toBe(2);
    expect(await stored()).toEqual([shown({ ...FOREIGN, lines: FOREIGN.lines.toReversed(), __v: 1 })]);
    expect(await errorOf(carts.save(stale))).toBeInstanceOf(VersionConflictError);
  });

  test('an element brings its unknown fields to another document, and a new one inherits none', async () => {
    const carts = await seeded();
    const cart = await carts.getById(1);
    await carts.insert({ id: 2, lines: [cart.lines[0]] });
    cart.lines[0] = { sku: 'new' };
    await carts.save(cart);
    expect(await stored()).toEqual([
      shown({ ...FOREIGN, lines: [{ sku: 'new' }, FOREIGN.lines[1]] }),
      shown({ _id: new Double(2), tags: [], lines: [FOREIGN.lines[0]] }),
    ]);
  });

  test('a copied element is recognised by its value, or by its id', async () => {
    const numbered = [
      { x: 1, count: 1, _id: 1 },
      { x: 2, count: 2, _id: 2 },
    ];
    const carts = await seeded({ ...FOREIGN, numbered });
    const cart = await carts.getById(1);
    cart.lines = structuredClone(cart.lines).reverse();
    cart.numbered = [{ ...cart.numbered[1], count: 7 }];
    await carts.save(cart);
    const expected = { ...FOREIGN, lines: FOREIGN.lines.toReversed(), numbered: [{ ...numbered[1], count: 7 }] };
    expect(await stored()).toEqual([shown(expected)]);
  });

  test('a shallow copy keeps nulls and number types too', async () => {
    const carts = await seeded();
    await carts.save({ ...(await carts.getById(1)), total: 6 });
    expect(await stored()).toEqual([shown({ ...FOREIGN, total: 6 })]);
  });

  test('a shallow copy keeps empty values, and the types in free-form values and maps', async () => {
    @Document('carts')
    class Mixed {
      @Field() id!: number;
      @Field(',omitempty') done?: boolean;
      @Field(',omitempty') note?: string;
      @Field({ type: () => Types.any }) free: unknown;
      @Field({ type: () => Types.record([Number]) }) sizes!: Record<string, number[]>;
    }
    const document = { _id: 1, done: false, note: 'n', free: new Double(5), sizes: { a: [Long.fromNumber(5), 1] } };
    const carts = await seeded(document, Mixed);
    await carts.save({ ...(await carts.getById(1)), note: '' });
    expect(await stored()).toEqual([shown({ ...document, note: undefined })]);
  });

  test('an instance that is saved again and again takes back what it moved, removed or set', async () => {
    @Document('carts')
    class Moving {
      @Field() id!: number;
      @Field() state: string = 'new';
      @Field({ type: () => Line }) first?: Line;
      @Field({ type: () => Line }) second?: Line;
      @Field({ type: () => Types.record(Line) }) bins?: Record<string, Line>;
    }
    const bins = { a: { z: 1, sku: 'c' }, b: { w: 1, sku: 'd' } };
    const document = { _id: 1, state: null, first: { x: 1, sku: 'a' }, second: { y: 2, sku: 'b' }, bins };
    const carts = await seeded(document, Moving);
    const cart = await carts.getById(1);
    const asRead = { ...cart };
    for (const change of [
      { state: 'paid', first: cart.second, second: cart.first, bins: { b: cart.bins.b } },
      { first: undefined, bins: undefined },
    ]) {
      await carts.save(Object.assign(cart, change));
      await carts.save(Object.assign(cart, asRead));
      expect(await t.raw('carts').findOne()).toEqual({ ...document, state: 'new' });
    }
  });

  test('a document that was read at version 0 and is gone is not put back', async () => {
    @Document('carts')
    class Versioned {
      @Field({ type: () => Types.int32 }) id!: number;
      @Field('__v', { type: () => Types.int32, version: true }) version!: number;
    }
    const carts = await seeded({ _id: 1, __v: 0 }, Versioned);
    const cart = await carts.getById(1);
    await carts.deleteById(1);
    expect(await errorOf(carts.save(cart))).toBeInstanceOf(VersionConflictError);
    expect((await errorOf(carts.bulk().save(cart).execute())).failed[0].error).toBeInstanceOf(VersionConflictError);
    expect(await stored()).toEqual([]);
    await carts.save(Object.assign(new Versioned(), { id: 1, version: 0 }));
    expect(await stored()).toEqual([shown({ _id: 1, __v: 1 })]);
  });

  test('a number that no longer fits its stored type takes the declared one', async () => {
    const carts = await seeded({ _id: 1, tags: [], total: 1, sizes: [1, Long.fromNumber(2), 3] });
    await carts.save(Object.assign(await carts.getById(1), { total: 2 ** 31, sizes: [1.5, 2 ** 40, -0] }));
    const sizes = [1.5, Long.fromNumber(2 ** 40), new Double(-0)];
    expect(await stored()).toEqual([shown({ _id: 1, tags: [], total: new Double(2 ** 31), sizes })]);
  });

  test("a subclass's document keeps a field that has the name of its sibling's", async () => {
    const gift = { _id: 1, pallets: 'theirs', kind: 'gift', wrap: 'red', tags: [] };
    const carts = await seeded(gift);
    const cart = await carts.getById(1);
    expect(cart).toBeInstanceOf(Gift);
    await carts.save(cart);
    expect(await stored()).toEqual([shown(gift)]);
    await (await t.repository(Cart, 'updateById')).updateById(cart, 1);
    await carts.save(Object.assign(new Gift(), { id: 1, wrap: 'red' }));
    expect(await stored()).toEqual([shown(gift)]);
    await carts.save(Object.assign(new Wholesale(), { id: 1, pallets: 1.5 }));
    expect(await stored()).toEqual([shown({ _id: 1, pallets: 1.5, kind: 'bulk', tags: [] })]);
  });

  test("a custom type's stored value stays while its value does", async () => {
    const url = Types.custom<URL, string>({
      stored: String,
      is: (value) => value instanceof URL,
      encode: (value) => value.href,
      decode: (href) => new URL(href),
    });
    @Document('carts')
    class Linked {
      @Field() id!: number;
      @Field({ type: () => [url] }) links!: URL[];
    }
    const carts = await seeded({ _id: 1, links: ['HTTP://A.example', 'HTTP://B.example'] }, Linked);
    const cart = await carts.getById(1);
    cart.links[1].pathname = '/b';
    await carts.save(cart);
    expect((await t.raw('carts').findOne()).links).toEqual(['HTTP://A.example', 'http://b.example/b']);
    expect(await carts.count({ links: Is.containing(cart.links[0]) })).toBe(1);
    await carts.patch(1, { links: Change.addToSet(cart.links[0]) });
    await carts.patch(1, { links: Change.pull(cart.links[1]) });
    expect((await t.raw('carts').findOne()).links).toEqual(['HTTP://A.example']);
    await carts.patch(1, { links: Change.pull(cart.links[0]) });
    expect((await t.raw('carts').findOne()).links).toEqual([]);
  });

  test('a date beyond the range of Date stays in an element', async () => {
    const never = Object.assign(new Date(0), { getTime: () => 2 ** 63 });
    const document = { _id: 1, tags: [], lines: [{ sku: 'a', until: never }] };
    const carts = await seeded(document);
    const before = await t.raw('carts').findOne({}, { raw: true });
    await carts.save(await carts.getById(1));
    expect(await t.raw('carts').findOne({}, { raw: true })).toEqual(before);
  });

  describe('a compound id', () => {
    @Document()
    class Key {
      @Field() shop!: string;
      @Field() day?: string;
      @Field() shift?: number = 1;
    }
    @Document('carts')
    class Takings {
      @Field() id!: Key;
      @Field() note!: string;
    }
    const ids = [
      { shop: 's', day: 'mon', shift: 1 },
      { day: 'mon', shop: 's', shift: 1 },
      { shop: 's', day: 'mon' },
      { shop: 's', day: null, shift: 1 },
      { shop: 's', day: 'mon', shift: 1, till: 'a' },
    ];

    test('that is a plain object in an instance gets no initializer, which would name another document', async () => {
      const takings = await t.repository(Takings);
      const day = Object.assign(new Takings(), { id: { shop: 's' }, note: 'a' });
      await takings.insert(day);
      await takings.save(day);
      await takings.save({ ...day });
      expect([await takings.deleteById(day.id), await takings.count()]).toEqual([true, 0]);
    });

    test('that was read finds, saves and deletes its own document, among others that read the same', async () => {
      await t.raw('carts').insertMany(ids.map((_id, index) => ({ _id, note: `${index}` })));
      const takings = await t.repository(Takings);
      const before = await stored();
      const all: Takings[] = await takings.find();
      for (const each of all) {
        expect((await takings.getById(each.id)).note).toBe(each.note);
        expect(await takings.count({ id: Is.in([each.id]) })).toBe(1);
        await takings.save(each);
        await takings
          .bulk()
          .save({ ...each })
          .execute();
      }
      expect(await stored()).toEqual(before);
      for (const [index, each] of all.entries()) {
        expect(await takings.patch(each.id, { note: 'n' }, { upsert: true })).toBe(true);
        expect(await takings.deleteById(each.id)).toBe(true);
        expect(await takings.count()).toBe(ids.length - index - 1);
        expect(await takings.count({ note: 'n' })).toBe(0);
      }
    });
  });
});

test('a validator that demands an int32 takes the save of an instance and of a copy', async () => {
  @Document('checked')
  class Checked {
    @Field() id!: ObjectId;
    @Field() count!: number;
  }
  const validator = { $jsonSchema: { properties: { count: { bsonType: 'int' } } } };
  await t.db.client.db(t.db.databaseName).createCollection('checked', { validator });
  await t.raw('checked').insertOne({ count: 3 });
  const checked = await t.repository(Checked);
  const [read] = await checked.find();
  await checked.save(Object.assign(read, { count: 4 }));
  await checked.save({ ...read, count: 5 });
  expect(await t.raw('checked').countDocuments({ count: { $eq: 5, $type: 'int' } })).toBe(1);
});

test('a stored value that the driver cannot write is left on the server, or the save is refused', async () => {
  const withUndefined = (document: object) => {
    const bytes = Buffer.from(BSON.serialize(document));
    bytes[bytes.indexOf('old') - 1] = 6;
    return decodeBytes(modelOf(Cart), bytes);
  };
  expect(encodeRoot(modelOf(Cart), withUndefined({ _id: 1, old: null }), 'save').old).toBe(UNWRITABLE);
  const carts = await t.repository(Cart);
  const error = await errorOf(carts.save(withUndefined({ _id: 1, lines: [{ old: null }] })));
  expect(error).toBeInstanceOf(ArgumentError);
  expect(error.message).toMatch(/"lines.0.old" is stored as .* would be lost. Change this document with patch/);
});

test('the compiled decoder remembers a foreign document, and none of our own', async () => {
  const choice = jest.spyOn(codegen, 'canGenerateCode').mockReturnValue(true);
  try {
    const carts = await seeded();
    const own = { total: 1, sizes: [1], main: { sku: 'a' }, numbered: [{ sku: 'a', id: 1 }] };
    await carts.insert([{ id: 2, ...own }, Object.assign(new Gift(), { id: 3, wrap: 'red' }, own)]);
    await carts.save({ id: 4, ...own });
    await carts.patch(5, { note: 'n' }, { upsert: true });
    const remembered = (await carts.find()).filter(storedFormOf);
    expect(remembered.map((cart: Cart) => cart.id)).toEqual([1]);
    expect(storedFormOf(remembered[0])?.document).toHaveLength(BSON.calculateObjectSize(FOREIGN));
  } finally {
    choice.mockRestore();
  }
});

test('an embedded id stays stored, and one warning names the fix', async () => {
  @Document()
  class Item {
    @Field() id?: string;
  }
  @Document()
  class Explicit {
    @Field('_id') id?: string;
  }
  @Document('carts')
  class Holder {
    @Field() id!: number;
    @Field({ type: () => [Item] }) items!: Item[];
    @Field({ type: () => Explicit }) explicit!: Explicit;
  }
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  try {
    const carts = await seeded({ _id: 0, id: 'root', items: [{ _id: 'ours', x: 1 }] }, Holder);
    await carts.find();
    expect(warn).not.toHaveBeenCalled();
    const document = { _id: 1, items: [{ id: 'a' }, { id: 'b' }], explicit: { id: 'c' } };
    await t.raw('carts').insertOne({ ...document });
    await carts.save(await carts.getById(1));
    await carts.find();
    expect((await stored())[1]).toBe(shown(document));
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/^Item.id .*@Field\('id'\)/), 'RepoplanWarning']]);
  } finally {
    warn.mockRestore();
  }
});

test('a listener can stringify every command and reply', async () => {
  @Document('carts')
  class Counted {
    @Field() id!: bigint;
    @Field() views!: bigint;
  }
  const client = new MongoClient(sharedUri(), { monitorCommands: true });
  const texts: string[] = [];
  client.on('commandStarted', ({ command }) => texts.push(JSON.stringify(command)));
  client.on('commandSucceeded', ({ reply }) => texts.push(JSON.stringify(reply)));
  const Repository = defineRepository(Counted, ['findDistinctViewsAll']);
  const options = { client, database: t.db.databaseName, container: container.createChildContainer() };
  try {
    const counted = (await connect({ ...options, repositories: [Repository] })).get(Repository);
    const views = 2n ** 60n + 1n;
    await counted.insert([1n, 2n].map((id) => ({ id, views })));
    const { next } = await counted.scroll({ views }, { size: 1, select: ['views'] });
    expect((await counted.scroll({}, { after: next })).items).toEqual([{ id: 2n, views }]);
    expect(await counted.findDistinctViewsAll()).toEqual([views]);
    expect(await counted.aggregate([{ $limit: 1 }], { as: Counted })).toEqual([{ id: 1n, views }]);
    expect([await counted.count(), await counted.exists()]).toEqual([2, true]);
    expect(texts).toHaveLength(14);
  } finally {
    await client.close();
  }
});
