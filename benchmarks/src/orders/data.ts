// The data of a request's work: orders with one to five lines, and their customers.
import { ObjectId, type Db } from 'mongodb';
import { hexId, randomIntegers, range, type Data } from '../data.js';

export const ORDERS = 2000;
const CUSTOMERS = 400;
const PRODUCTS = 300;
export const STATES = ['new', 'paid', 'shipped', 'cancelled'];
export const ORDER_NUMBER = /^[A-Z]{2}-\d{6}$/;
export const SKU = /^[A-Z]{3}-\d{4}$/;
export const SUMMARY_FIELDS = ['number', 'state', 'total', 'placedAt'] as const;
export const PIPELINE = [{ $match: { state: { $ne: 'cancelled' } } }, { $sort: { placedAt: -1 as const } }];

const customerOf = (order: number): number => (order * 7) % CUSTOMERS;
const padded = (value: number, digits: number): string => String(value).padStart(digits, '0');

/** The order numbered `index`, without its own id. The ids in it are text, unless `id` makes a library's own. */
export function makeOrder(index: number, id: (hex: string) => unknown = String): Data {
  const next = randomIntegers(index + 1);
  const below = (bound: number): number => (next() >>> 8) % bound;
  const lines = range(1 + (index % 5), () => {
    const product = below(PRODUCTS);
    return {
      productId: hexId(ORDERS + CUSTOMERS + product),
      sku: `TEA-${padded(product, 4)}`,
      name: `Loose leaf tea, blend ${product}`,
      quantity: 1 + below(9),
      price: (250 + below(4000)) / 100,
    };
  });
  const fields = {
    number: `EU-${padded(index, 6)}`,
    customerId: hexId(ORDERS + customerOf(index)),
    email: `customer${customerOf(index)}@example.com`,
    state: index % 20 === 19 ? 'cancelled' : STATES[index % 3],
    total: Math.round(100 * lines.reduce((sum, line) => sum + line.quantity * line.price, 0)) / 100,
    placedAt: Date.UTC(2024, 0, 1) + index * 60_000,
    note: index % 4 === 0 ? 'Please leave the parcel with a neighbour.' : undefined,
    riskScore: below(100),
    lines,
  };
  // Through JSON, so that its strings are flat and its objects as fast as parsed ones.
  const order = JSON.parse(JSON.stringify(fields)) as Data;
  order.customerId = id(fields.customerId);
  order.placedAt = new Date(fields.placedAt);
  for (const line of order.lines as Data[]) line.productId = id(line.productId as string);
  return order;
}

const makeCustomer = (index: number): Data => ({
  name: `Customer ${index}`,
  email: `customer${index}@example.com`,
  city: `Town ${index % 40}`,
  joinedAt: new Date(Date.UTC(2023, 0, 1) + index * 3_600_000),
  passwordHash: hexId(index).repeat(2),
});

/** Makes the orders anew, with the first `count` of them. */
export async function seedOrders(db: Db, count: number): Promise<void> {
  await db.dropCollection('orders').catch(() => false);
  const collection = await db.createCollection('orders');
  const id = (hex: string): ObjectId => new ObjectId(hex);
  if (count > 0) await collection.insertMany(range(count, (at) => ({ _id: id(hexId(at)), ...makeOrder(at, id) })));
}

export async function seedCustomers(db: Db): Promise<void> {
  await db.dropCollection('customers').catch(() => false);
  const customers = range(CUSTOMERS, (at) => ({ _id: new ObjectId(hexId(ORDERS + at)), ...makeCustomer(at) }));
  await db.collection('customers').insertMany(customers);
}

function asJson(index: number, fields: Data): Data {
  return JSON.parse(JSON.stringify({ id: hexId(index), ...fields })) as Data;
}

/** What a client is shown of an order, and of its customer. */
export const shownOrder = (index: number): Data => asJson(index, { ...makeOrder(index), riskScore: undefined });
export const shownCustomerOf = (index: number): Data =>
  asJson(ORDERS + customerOf(index), { ...makeCustomer(customerOf(index)), passwordHash: undefined });

/** An order's values, whatever classes hold them. */
export function canonicalOrder(order: Data): unknown {
  const lines = (order.lines as Data[] | undefined)?.map((each) => [
    each.productId,
    each.sku,
    each.name,
    each.quantity,
    each.price,
  ]);
  return [
    SUMMARY_FIELDS.map((field) => order[field]),
    order.customerId,
    order.email,
    order.note,
    order.riskScore,
    lines,
  ];
}

/** Copies of a good order that each break one rule, under what is wrong with them. */
export function brokenOrders(order: Data): [fault: string, order: Data][] {
  const [line] = order.lines as Data[];
  const faults: Record<string, Data> = {
    'a malformed number': { number: '17' },
    'no customer': { customerId: undefined },
    'a malformed email': { email: 'nobody' },
    'an unknown state': { state: 'lost' },
    'a negative total': { total: -1 },
    'no date': { placedAt: undefined },
    'a long note': { note: 'x'.repeat(201) },
    'no lines': { lines: [] },
    'too many lines': { lines: range(51, () => line) },
    'a line without a product': { lines: [{ ...line, productId: undefined }] },
    'a malformed SKU': { lines: [{ ...line, sku: 'tea' }] },
    'an empty name': { lines: [{ ...line, name: '' }] },
    'a quantity of 0': { lines: [{ ...line, quantity: 0 }] },
    'a quantity of 1.5': { lines: [{ ...line, quantity: 1.5 }] },
    'a quantity of 1,001': { lines: [{ ...line, quantity: 1001 }] },
    'a negative price': { lines: [{ ...line, price: -1 }] },
  };
  return Object.entries(faults).map(([fault, change]) => [fault, { ...order, ...change }]);
}
