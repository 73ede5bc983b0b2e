import { BSON, BSONRegExp, Decimal128, Double, Int32, ObjectId } from 'mongodb';
import mongoose, { Schema } from 'mongoose';
import { Change, Document, Field, Is, Types, type GeoPoint } from 'repoplan';
import { collect, useDatabase } from '../support/database';
import { sharedUri } from '../support/server';
import { onBothDecoders, shown, storedIn } from './support';

const lineSchema = new Schema({ colour: String, count: Number, sku: String, note: String }, { timestamps: true });
const orderSchema = new Schema(
  {
    total: Number,
    title: String,
    coupon: String,
    tags: [String],
    readings: [Number],
    price: Schema.Types.Decimal128,
    main: lineSchema,
    lines: [lineSchema],
    bins: { type: Map, of: lineSchema },
    stock: { type: Map, of: Number },
    extra: Schema.Types.Mixed,
    pattern: Schema.Types.Mixed,
    place: { type: { type: String, enum: ['Point'] }, coordinates: [Number] },
    unmapped: { by: String },
  },
  { timestamps: true },
);

// The classes order their fields otherwise, and lack `__v`, `unmapped`, and a line's colour and timestamps.

@Document()
class Line {
  @Field('_id') id!: ObjectId;
  @Field() sku!: string;
  @Field() count!: number;
  @Field() note?: string;
}

@Document('orders', { discriminatorKey: '__t' })
class Order {
  @Field() id!: ObjectId;
  @Field() createdAt!: Date;
  @Field() updatedAt!: Date;
  @Field() title!: string;
  @Field() coupon?: string;
  @Field() total?: number;
  @Field() price?: Decimal128;
  @Field({ type: () => [Line] }) lines!: Line[];
  @Field() main?: Line;
  @Field({ type: () => [String] }) tags?: string[];
  @Field({ type: () => [Types.nullable(Number)] }) readings!: (number | null)[];
  @Field({ type: () => Types.map(Number) }) stock?: Map<string, number>;
  @Field({ type: () => Types.map(Line) }) bins?: Map<string, Line>;
  @Field({ type: () => RegExp }) pattern?: RegExp;
  @Field({ type: () => Types.any }) extra?: any;
  @Field({ type: () => Types.geoJson }) place?: GeoPoint;
}

@Document({ discriminator: 'Gift' })
class Gift extends Order {
  @Field() wrapping!: number;
}

@Document('orders')
class StampedOrder {
  @Field() id!: ObjectId;
  @Field({ createdAt: true }) createdAt!: Date;
  @Field({ updatedAt: true }) updatedAt!: Date;
}

const LONG_AGO = new Date('2020-01-02T03:04:05Z');
const line = (sku: string, count: number) => ({ sku, count, colour: `${sku} colour`, note: null });
const everything = () => ({
  title: 'full',
  total: 12,
  coupon: null,
  tags: ['a', 'b'],
  readings: [1, null, 2.5, 2 ** 40],
  price: '19.90',
  main: line('main', 1),
  lines: [line('bolt', 2), line('nut', 3), line('washer', 0.5)],
  bins: { top: line('top', 4), low: line('low', 5) },
  stock: { west: 6, east: 7.5 },
  extra: { z: 1, a: [null, { at: LONG_AGO, like: /x$/m }], half: 0.5 },
  pattern: /^a.c/i,
  place: { type: 'Point', coordinates: [174, -41.5] },
  unmapped: { by: 'Mongoose' },
});

describe('documents that Mongoose wrote', () => {
  onBothDecoders(() => {
    const context = useDatabase();
    let connection: mongoose.Connection;
    let Theirs: any;
    let TheirGifts: any;
    let orders: any;
    const stored = () => storedIn(context.raw('orders'));
    /** With each number's type, for a test to edit into what it expects. */
    const storedTrees = async () =>
      (await context.raw('orders').find({}, { raw: true }).sort({ _id: 1 }).toArray()).map((bytes) =>
        BSON.deserialize(bytes, { promoteValues: false, bsonRegExp: true }),
      );
    const read = (): Promise<any[]> => orders.find({}, { sort: { id: 1 } });

    beforeAll(async () => {
      connection = await mongoose.createConnection(sharedUri(), { dbName: context.raw('orders').dbName }).asPromise();
      Theirs = connection.model('Order', orderSchema.clone(), 'orders');
      TheirGifts = Theirs.discriminator('Gift', new Schema({ wrapping: Number }));
      orders = await context.repository(Order);
    });
    beforeEach(async () => {
      const idOf = (digit: string) => digit.repeat(24);
      await Theirs.create({ _id: idOf('1'), ...everything() });
      await Theirs.create({ _id: idOf('2'), title: 'bare', createdAt: LONG_AGO, tags: null, main: null, extra: null });
      await TheirGifts.create({ _id: idOf('3'), title: 'gift', wrapping: 2, lines: [line('card', 1)], extra: 'text' });
    });
    afterAll(() => connection?.close());

    it('read whole', async () => {
      const [full, bare, gift] = await read();
      const [tree, bareTree] = await storedTrees();
      const lineOf = ({ _id, sku }: any, count: number) => ({ id: _id, sku, count });
      expect(full).toEqual({
        ...everything(),
        id: tree!._id,
        createdAt: tree!.createdAt,
        updatedAt: tree!.updatedAt,
        coupon: undefined,
        unmapped: undefined,
        price: new Decimal128('19.90'),
        main: lineOf(tree!.main, 1),
        lines: [2, 3, 0.5].map((count, index) => lineOf(tree!.lines[index], count)),
        bins: new Map(Object.entries({ top: lineOf(tree!.bins.top, 4), low: lineOf(tree!.bins.low, 5) })),
        stock: new Map(Object.entries({ west: 6, east: 7.5 })),
      });
      expect(bareTree).toMatchObject({ place: { coordinates: [] }, tags: null, __v: new Int32(0) });
      expect(bare).toMatchObject({ title: 'bare', createdAt: LONG_AGO, lines: [] });
      expect([bare.place, bare.tags, bare.main]).toEqual([undefined, undefined, undefined]);
      expect([full, bare, gift].map((order) => order.constructor)).toEqual([Order, Order, Gift]);
      expect(gift).toMatchObject({ wrapping: 2, extra: 'text' });
    });

    it.each<[string, () => Promise<unknown>]>([
      ['one by one', async () => Promise.all((await read()).map((order) => orders.save(order)))],
      ['in an import', async () => orders.importAll(await collect(orders.stream()), { mode: 'save' })],
      ['in a bulk', async () => (await read()).reduce((bulk, order) => bulk.save(order), orders.bulk()).execute()],
    ])('save back byte for byte, %s', async (_how, saveAll) => {
      const before = await stored();
      await saveAll();
      expect(await stored()).toEqual(before);
    });

    it('change only in updatedAt when the timestamps are managed', async () => {
      const trees = await storedTrees();
      const stamped = await context.repository(StampedOrder);
      const bare = await stamped.save(await stamped.getById(trees[1]!._id));
      expect(bare.updatedAt.getTime()).toBeGreaterThan(LONG_AGO.getTime());
      trees[1]!.updatedAt = bare.updatedAt;
      expect(await stored()).toEqual(trees.map(shown));
    });

    // Each edit gets the three orders: first as instances, then as stored. Without a second, the first does for both.
    type Edit = (orders: any[]) => unknown;
    it.each<[string, Edit, Edit?]>([
      ['an integer', ([full]) => (full.total = 13), ([full]) => (full.total = new Int32(13))],
      ['an integer, to a fraction', ([full]) => (full.total = 0.5)],
      ['a null', ([full]) => (full.coupon = 'SPRING')],
      ['a null list', ([, bare]) => (bare.tags = ['new'])],
      ['a removed field', ([full]) => delete full.total],
      ['a subdocument', ([full]) => (full.main.sku = 'other')],
      ['an element', ([full]) => (full.lines[1].count = 9)],
      ['the order of elements', ([full]) => full.lines.reverse()],
      ['a removed element', ([full]) => full.lines.shift()],
      ['a null element', ([full]) => (full.readings[1] = 0.25)],
      ["a map's number", ([full]) => full.stock.set('east', 8), ([full]) => (full.stock.east = new Double(8))],
      ["a map's subdocument", ([full]) => (full.bins.get('low').count = 1), ([full]) => (full.bins.low.count = 1)],
      ['a Mixed value', ([full]) => (full.extra.a[1].at = new Date(0))],
      ['a regular expression', ([full]) => (full.pattern = /b+/m)],
      ['a coordinate', ([full]) => (full.place.coordinates[1] = -40.5)],
      ["a discriminator's field", ([, , gift]) => (gift.wrapping = 3)],
    ])('change only in what was edited: %s', async (_what, edit, editStored = edit) => {
      const [instances, trees] = [await read(), await storedTrees()];
      edit(instances);
      editStored(trees);
      for (const order of instances) await orders.save(order);
      expect(await stored()).toEqual(trees.map(shown));
    });

    // The driver stores /b/gm with the options "sm", where BSONRegExp sorts them.
    it('take an edit beside a regular expression whose stored options are not sorted', async () => {
      const { id } = await Theirs.create({ title: 'flags', extra: { like: /b/gm, count: 1 } });
      const order = await orders.getById(new ObjectId(id as string));
      order.extra.count = 2;
      await orders.save(order);
      const { extra } = (await context.raw('orders').findOne({ _id: order.id }, { bsonRegExp: true }))!;
      expect(extra).toEqual({ like: new BSONRegExp('b', 'ms'), count: 2 });
    });

    it('have elements that are found, not doubled, and pulled', async () => {
      const [[full], trees] = [await read(), await storedTrees()];
      expect(await orders.count({ lines: Is.containing(full.lines[1]) })).toBe(1);
      await orders.patch(full.id, { lines: Change.addToSet(full.lines[0]) });
      await orders.patch(full.id, { lines: Change.pull(full.lines[1]) });
      trees[0]!.lines.splice(1, 1);
      expect(await stored()).toEqual(trees.map(shown));
    });

    it('are still read, validated and saved by Mongoose after edits', async () => {
      const [full, bare, gift] = await read();
      const added = Object.assign(new Line(), { id: new ObjectId(), sku: 'added', count: 1 });
      full.lines = [full.lines[2], added, full.lines[0]];
      bare.place = { type: 'Point', coordinates: [1.5, 2] };
      gift.wrapping = 3;
      for (const order of [full, bare, gift]) await orders.save(order);

      const theirs = await Theirs.find().sort({ _id: 1 });
      expect(theirs[0].lines.map(({ colour }: any) => colour)).toEqual(['washer colour', undefined, 'bolt colour']);
      expect(theirs[1].toObject().place).toEqual(bare.place);
      expect(theirs[2]).toBeInstanceOf(TheirGifts);
      // A change by position is guarded by `__v`.
      theirs[0].lines.id(added.id.toHexString()).count = 8;
      theirs[1].title = 'placed';
      theirs[2].wrapping += 1;
      for (const order of theirs) await order.save();

      const [again, placed, wrapped] = await read();
      expect([again.lines[1].count, placed.title, wrapped.wrapping]).toEqual([8, 'placed', 4]);
    });
  });
});
