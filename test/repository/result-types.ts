// Never run: the type check of the tests is the test. query-types.test.ts has the wrong uses, with their messages.
import type { Decimal128 } from 'mongodb';
import { Change, given, Is, MongoRepository, Total } from 'repoplan';
import type { CallOptions, Filter, FindOptions, Include, Page, PageRequest, Related, Sort, With } from 'repoplan';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only where the value has exactly this type. */
declare function typed<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

export class Customer {
  id!: number;
  name!: string;
  orders?: Order[];
}

export class Line {
  sku!: string;
  count!: number;
  notes: string[] = [];
  buyerId?: number;
  buyer?: Related<Customer>;
}

export class Order {
  id!: number;
  state!: 'new' | 'paid';
  placedAt!: Date;
  price!: Decimal128;
  units!: bigint;
  remark?: string;
  tags: string[] = [];
  marks: number[] = [];
  lines: Line[] = [];
  address?: { city: string; zip: string };
  customerId!: number;
  customer?: Related<Customer>;
  private seen = false;

  see(): boolean {
    return (this.seen = true);
  }
}

declare const orders: MongoRepository<Order>;
declare const customers: MongoRepository<Customer>;
declare const query: { state?: 'new' | 'paid'; tag?: string };

export async function arguments_(): Promise<void> {
  await orders.find(
    given({ state: query.state, tags: query.tag && Is.containing(query.tag), $or: [{ remark: query.tag }] }),
  );
  const kept = given({ state: query.state });
  await orders.deleteMany({ ...kept, id: 1 });
  await orders.find({
    lines: Is.some({ sku: 'a', count: Is.greaterThan(1), notes: Is.every(Is.like('a*')) }),
    marks: Is.allOf(Is.every(Is.greaterThan(1)), Is.ofSize(2)),
    tags: Is.containingAll(['a']),
    $nor: [{ 'customer.name': 'Ada' }],
    $text: 'tea',
  });
  await orders.patch(1, {
    lines: Change.where({ sku: 'a' }, { count: Change.inc(1), notes: Change.where(Is.like('a*'), 'b') }),
    marks: Change.pushAll([1], { sort: -1, slice: 3 }),
    tags: Change.pop(),
    remark: Change.onInsert('a'),
  });
  await orders.patch(1, { lines: Change.pullWhere({ count: 0 }), tags: Change.addAllToSet(new Set(['a'])) });
  await orders.patch(1, { lines: Change.pushAll([new Line()], { sort: { count: -1 } }) }, { touch: false });
}

export async function results(): Promise<void> {
  typed<Order | null>()(await orders.updateAndGet({}, {}));
  typed<Order>()(await orders.updateAndGet({}, {}, { upsert: true }));
  typed<Order | null>()(await orders.updateAndGet({}, {}, { upsert: query.tag === 'a' }));
  typed<Order | null>()(await orders.getAndUpdate({}, {}, { upsert: true }));
  typed<{ id: number; state: 'new' | 'paid' } | null>()(await orders.getAndDelete({}, { select: ['state'] }));
  typed<Order>()(await orders.getExactlyOne({ id: 1 }));
  typed<{ id: number; orders?: Order[] }[]>()(await customers.find({}, { omit: ['name'] }));
  typed<{ city: string } | undefined>()((await orders.getById(1, { omit: ['address.zip'] })).address);
  typed<string[]>()(await orders.valuesOf('tags'));
  typed<number[]>()(await orders.valuesOf('lines.count', { state: 'paid' }));
}

export async function rows(): Promise<void> {
  const sold = orders
    .aggregation()
    .match({ state: 'paid' })
    .unwind('lines')
    .group({ sku: 'lines.sku' }, { sold: Total.sum('lines.count'), last: Total.max('placedAt') });
  typed<{ sku: string; sold: number; last: Date }[]>()(await sold.sort({ sold: -1 }).limit(10).toArray());
  typed<AsyncIterable<{ sold: number }>>()(
    sold
      .match({ sold: Is.greaterThan(1) })
      .select(['sold'])
      .stream(),
  );
  const totals = {
    n: Total.count(),
    price: Total.avg('price'),
    units: Total.sum('units'),
    mean: Total.avg('units'),
    least: Total.min('remark'),
  };
  typed<{ city: string | null; n: number; price: Decimal128; units: bigint; mean: number; least: string | null }[]>()(
    await orders.aggregation().group({ city: 'address.city' }, totals).toArray(),
  );
  typed<Customer[]>()(await orders.aggregation().raw({ $replaceWith: '$buyer' }, Customer).toArray());
  typed<Record<string, unknown>[]>()(await orders.aggregation().raw({ $count: 'n' }).match({ n: 1 }).toArray());
}

export async function relations(): Promise<unknown[]> {
  const customer = await customers.getById(1, {
    include: { orders: { limit: 3, include: { customer: true, 'lines.buyer': { required: true } } } },
  });
  const [order] = customer.orders;
  typed<string | undefined>()(order!.customer?.name);
  typed<string>()(order!.lines[0]!.buyer.name);
  const whole: Order = await orders.getById(1, { include: { customer: true } });
  const [narrow] = await customers.includeIn([new Customer()], { orders: { select: ['state'] } });
  typed<{ id: number; state: 'new' | 'paid' }[]>()(narrow!.orders);
  const include = { orders: true } satisfies Include<Customer>;
  const named: With<Customer, 'orders'>[] = (await customers.page({}, { include })).items;
  typed<Order[]>()(named[0]!.orders);
  typed<Customer[]>()(await customers.find({}, { include: { orders: query.tag === 'a' } }));
  return [orders.save(whole), customers.save(customer)];
}

// Overrides and wrappers that know nothing of omit and include.

export abstract class Overriding extends MongoRepository<Order> {
  override findById(id: number, options?: CallOptions): Promise<Order | null> {
    return super.findById(id, options);
  }

  override find<P extends Extract<keyof Sort<Order>, string> = never>(
    filter: Filter<Order> = {},
    options?: FindOptions<Order, P>,
  ) {
    return super.find(filter, options);
  }

  override page(...args: Parameters<MongoRepository<Order>['page']>): Promise<any> {
    return super.page(...args);
  }

  override count(filter: Filter<Order> = {}, options?: CallOptions): Promise<number> {
    return super.count(filter, options);
  }
}

export const standIn: MongoRepository<Order>['findOne'] = (filter, options) => orders.findOne(filter, options);

export abstract class Generic<T extends object> extends MongoRepository<T> {
  all(filter: Filter<T>, options?: FindOptions<T>): Promise<T[]> {
    return this.find(filter, options);
  }

  first(request: PageRequest<T>): Promise<Page<T>> {
    return this.page({}, request);
  }
}
