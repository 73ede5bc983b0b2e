import { BSONRegExp, Double, Int32, Long, MinKey, ObjectId, Timestamp } from 'mongodb';
import { Document, Field, Types, type GeoPoint } from 'repoplan';
import { RandomBson } from '../codec/random-bson';
import { collect, useDatabase } from '../support/database';
import { onBothDecoders, shown, storedIn } from './support';

// Each document is made as a tree of Maps and typed numbers. An edit is made to the instance and to the tree, which
// then says what must be stored.

@Document()
class Size {
  @Field() width?: number;
}

@Document()
class Part {
  @Field('code') sku!: string;
  @Field() count?: number;
  @Field(',omitempty') note?: string;
  @Field({ type: () => Size }) size?: Size;
  @Field({ type: () => [String] }) marks: string[] = [];
}

@Document('orders')
class Order {
  @Field() id!: number;
  @Field() total?: number;
  @Field() serial?: bigint;
  @Field({ type: () => Types.int32 }) rank?: number;
  @Field(',omitempty') label?: string;
  @Field({ type: () => [String] }) tags: string[] = [];
  @Field({ type: () => Types.set(String) }) flags?: Set<string>;
  @Field({ type: () => [Number] }) numbers?: number[];
  @Field({ type: () => Types.record(Number) }) prices?: Record<string, number>;
  @Field({ type: () => Part }) main?: Part;
  @Field({ type: () => [Part] }) parts?: Part[];
  @Field({ type: () => Types.map(Part) }) bins?: Map<string, Part>;
  @Field({ type: () => Types.geoJson }) place?: GeoPoint;
  @Field({ type: () => [Types.geoJson] }) stops?: GeoPoint[];
  @Field({ type: () => Types.any }) extra?: any;
  @Field({ type: () => Types.union(String, Number) }) depth?: string | number;
  @Field({ type: () => Types.tuple(String, Number) }) pair?: [string, number];
  @Field({ type: () => [Types.nullable(Number)] }) readings?: (number | null)[];
}

type Tree = Map<string, any>;

class Foreign {
  private readonly random: RandomBson;
  /** No two numbers are equal, so that each can be told from its neighbours. */
  private last = 0;
  /** What stood in the place of each edited number when it was read. */
  private readonly asRead = new Map<unknown, unknown>();

  constructor(seed: number) {
    this.random = new RandomBson(seed, 0);
  }

  chance = (share: number) => this.random.next() < share;
  below = (limit: number) => this.random.below(limit);
  pick = <T>(options: readonly T[]) => options[this.below(options.length)]!;
  some = <T>(make: () => T) => Array.from({ length: this.below(4) }, make);
  fresh = () => ++this.last;
  whole = () => this.pick([new Int32(this.fresh()), new Double(this.fresh()), Long.fromNumber(this.fresh())]);
  number = () => (this.chance(0.2) ? new Double(this.fresh() + 0.5) : this.whole());

  shuffled<T>(items: readonly T[]): T[] {
    const rest = [...items];
    return items.map(() => rest.splice(this.below(rest.length), 1)[0]!);
  }

  unknown(depth = 0): unknown {
    if (depth < 2 && this.chance(0.2)) return this.some(() => this.unknown(depth + 1));
    if (depth < 2 && this.chance(0.2))
      return new Map(this.some(() => [this.pick(['z', '7', 'a.b', '3']), this.unknown(depth + 1)]));
    const rare = [new BSONRegExp('a/b', 'x'), new Timestamp({ t: 1, i: 2 }), new MinKey(), new Double(NaN), 2n ** 60n];
    return this.pick([null, '$text', true, new Date(5), new ObjectId(), this.number(), this.number(), this.pick(rare)]);
  }

  /** Fields in any order, some absent or null, among unknown ones. `kept` are never absent. */
  document(fields: Record<string, () => unknown>, kept: string[] = []): Tree {
    const known = Object.entries(fields)
      .filter(([key]) => kept.includes(key) || this.chance(0.85))
      .map(([key, make]): [string, unknown] => [key, this.chance(0.12) ? null : make()]);
    const unknown = this.chance(0.5)
      ? this.some((): [string, unknown] => [this.pick(['__v', 'x', '12', 'é']), this.unknown()])
      : [];
    return new Map(this.chance(0.6) ? this.shuffled([...known, ...unknown]) : [...known, ...unknown]);
  }

  part = (): Tree =>
    this.document(
      {
        code: () => `sku${this.fresh()}`,
        count: this.number,
        note: () => this.pick(['', 'note']),
        size: () => this.document({ width: this.number }),
        marks: () => this.some(() => 'm'),
      },
      ['marks'],
    );

  point = (): Tree =>
    new Map(
      this.shuffled<[string, unknown]>([
        ['type', 'Point'],
        ['coordinates', [this.number(), this.number()]],
        ...(this.chance(0.5) ? [['street', this.unknown()] as [string, unknown]] : []),
      ]),
    );

  order(id: number): Tree {
    const keyed = (make: () => unknown) => new Map(this.some(() => [this.pick(['b', 'a', '9', '2', 'x.y']), make()]));
    const fields = {
      total: () => (this.chance(0.1) ? new Double(NaN) : this.number()),
      serial: this.whole,
      rank: () => (this.chance(0.2) ? Long.fromNumber(2 ** 40) : this.number()),
      label: () => this.pick(['', 'label']),
      tags: () => this.some(() => 't'),
      flags: () => this.some(() => this.pick(['a', 'b'])),
      numbers: () => this.some(this.number),
      prices: () => keyed(this.number),
      main: this.part,
      parts: () => this.some(this.part),
      bins: () => keyed(this.part),
      place: () => (this.chance(0.2) ? new Map([['coordinates', []]]) : this.point()),
      stops: () => this.some(this.point),
      extra: () => new Map([...this.document({}), ['level', this.number()], ['4', this.unknown()]]),
      depth: () => this.pick(['', this.number()]),
      pair: () => ['p', this.number()],
      readings: () => this.some(() => this.pick([null, this.number()])),
    };
    return new Map([['_id', new Int32(id)], ...this.document(fields, ['tags'])]);
  }

  /** Makes one edit to both, and says which; undefined when the document has nothing for it. */
  edit(order: any, tree: Tree): string | undefined {
    const setNumber = (holder: any, property: string | number, node: any, key = property): boolean => {
      const current = node instanceof Map ? node.get(key) : node?.[key];
      const stored = this.asRead.get(current) ?? current;
      if (typeof holder?.[property] !== 'number') return false;
      const value = (holder[property] = this.fresh() + (this.chance(0.2) ? 0.25 : 0));
      const isWhole = Number.isInteger(value);
      const typed =
        isWhole && stored instanceof Int32
          ? new Int32(value)
          : isWhole && stored instanceof Long
            ? Long.fromNumber(value)
            : new Double(value);
      this.asRead.set(typed, stored);
      if (node instanceof Map) node.set(key, typed);
      else node[key] = typed;
      return true;
    };
    const rearrange = (key: string): boolean => {
      if (!order[key]?.length) return false;
      const kept = this.shuffled([...order[key].keys()] as number[]).filter(() => this.chance(0.8));
      order[key] = kept.map((index) => order[key][index]);
      tree.set(
        key,
        kept.map((index) => tree.get(key)[index]),
      );
      return true;
    };
    const [part, bin, price] = [
      this.below(order.parts?.length ?? 0),
      this.pick([...(order.bins?.keys() ?? [])]),
      this.pick(Object.keys(order.prices ?? {})),
    ];
    const edits: Record<string, () => boolean> = {
      total: () => setNumber(order, 'total', tree),
      depth: () => setNumber(order, 'depth', tree),
      pair: () => setNumber(order.pair, 1, tree.get('pair')),
      price: () => setNumber(order.prices, price, tree.get('prices')),
      free: () => setNumber(order.extra, 'level', tree.get('extra')),
      embedded: () => setNumber(order.main, 'count', tree.get('main')),
      element: () => setNumber(order.parts?.[part], 'count', tree.get('parts')?.[part]),
      inElement: () => setNumber(order.parts?.[part]?.size, 'width', tree.get('parts')?.[part]?.get('size')),
      mapValue: () => setNumber(order.bins?.get(bin), 'count', tree.get('bins')?.get(bin)),
      coordinate: () => setNumber(order.place?.coordinates, 1, tree.get('place')?.get('coordinates')),
      stop: () => setNumber(order.stops?.[0]?.coordinates, 0, tree.get('stops')?.[0]?.get('coordinates')),
      parts: () => rearrange('parts'),
      stops: () => rearrange('stops'),
      numbers: () => rearrange('numbers'),
      readings: () => rearrange('readings'),
      push: () => Boolean(order.tags.push('new') && tree.set('tags', [...(tree.get('tags') ?? []), 'new'])),
      remove: () => order.serial !== undefined && !(order.serial = undefined) && tree.delete('serial'),
      dropKey: () => Boolean(order.bins?.delete(bin) && tree.get('bins').delete(bin)),
      swap() {
        const [first, second] = order.bins?.keys() ?? [];
        if (second === undefined) return false;
        for (const map of [order.bins, tree.get('bins')]) {
          const held = map.get(first);
          map.set(first, map.get(second)).set(second, held);
        }
        return true;
      },
      move() {
        if (!order.main || !order.parts?.length) return false;
        [order.main, order.parts[part]] = [order.parts[part], order.main];
        const held = tree.get('main');
        tree.set('main', tree.get('parts')[part]).get('parts')[part] = held;
        return true;
      },
    };
    const name = this.pick(Object.keys(edits));
    return edits[name]!() ? name : undefined;
  }
}

const SEED = Number(process.env.REPOPLAN_FUZZ_SEED ?? 20261221);
const COUNT = Number(process.env.REPOPLAN_FUZZ_RUNS ?? 1000) / 5;
jest.setTimeout(60_000 + COUNT * 100);
const t = useDatabase();

const WAYS: [string, (orders: any) => Promise<Order[]>, (orders: any, all: Order[]) => Promise<unknown>][] = [
  [
    'find and save',
    (orders) => orders.find({}, { sort: { id: 1 } }),
    (orders, all) => Promise.all(all.map((each) => orders.save(each))),
  ],
  [
    'stream and bulk',
    (orders) => collect(orders.stream({}, { sort: { id: 1 } })),
    (orders, all) => all.reduce((bulk, each) => bulk.save(each), orders.bulk()).execute(),
  ],
  [
    'page and import',
    async (orders) => (await orders.page({}, { size: COUNT })).items,
    (orders, all) => orders.importAll(all, { mode: 'save' }),
  ],
];

onBothDecoders(() => {
  test.each(WAYS)('%s store the same bytes, and after edits only those', async (way, read, write) => {
    const foreign = new Foreign(SEED + way.length);
    const trees = Array.from({ length: COUNT }, (_, id) => foreign.order(id));
    // The driver would give a Map an id of its own.
    await t.raw('orders').insertMany(trees as never[], { forceServerObjectId: true });
    const orders = await t.repository(Order);
    const expectStored = async (notes: string[][] = []) => {
      const stored = await storedIn(t.raw('orders'));
      expect(stored).toHaveLength(COUNT);
      for (const [id, tree] of trees.entries())
        expect(`${notes[id]} ${stored[id]}`).toBe(`${notes[id]} ${shown(tree)}`);
    };

    await write(orders, await read(orders));
    await expectStored();

    const all = await read(orders);
    const made = all.map((order, id) => [1, 2, 3].flatMap(() => foreign.edit(order, trees[id]!) ?? []));
    expect(new Set(made.flat()).size).toBeGreaterThanOrEqual(19);
    await write(orders, all);
    await expectStored(made);
  });
});
