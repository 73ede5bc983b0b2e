import { deepStrictEqual, strictEqual } from 'node:assert';
import { ObjectId, type Db } from 'mongodb';
import { range, type Data } from '../data.js';
import { brokenOrders, makeOrder, ORDERS, shownCustomerOf, shownOrder } from '../orders/data.js';
import { PAGE_SIZE } from './applications.js';

export interface Request {
  method: 'GET' | 'POST';
  path: string;
  headers?: Record<string, string>;
  body?: string;
}

export interface Endpoint {
  name: string;
  writes?: boolean;
  /** Each connection sends these in a circle. */
  requests: Request[];
  /** Throws unless the application answers each request, and stores, exactly what is expected. */
  verify(url: string, db: Db): Promise<void>;
}

async function send(url: string, { path, ...request }: Request): Promise<{ status: number; body: Data }> {
  const response = await fetch(url + path, request);
  return { status: response.status, body: (await response.json()) as Data };
}

export const PAGE: Endpoint = {
  name: `page of ${PAGE_SIZE} orders with customers`,
  requests: range(5, (index) => ({ method: 'GET', path: `/orders?state=paid&page=${index + 1}` })),
  async verify(url) {
    const paid = range(ORDERS, (index): Data => ({ ...shownOrder(index), customer: shownCustomerOf(index) }))
      .filter(({ state }) => state === 'paid')
      .toReversed();
    const totals = { size: PAGE_SIZE, total: paid.length, totalPages: Math.ceil(paid.length / PAGE_SIZE) };
    for (const [index, request] of this.requests.entries()) {
      const items = paid.slice(index * PAGE_SIZE, (index + 1) * PAGE_SIZE);
      const body = { items, page: index + 1, ...totals, hasNext: true };
      deepStrictEqual(await send(url, request), { status: 200, body });
    }
  },
};

const post = (order: Data): Request => ({
  method: 'POST',
  path: '/orders',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ ...order, riskScore: undefined }),
});

export const CREATE: Endpoint = {
  name: 'validated create',
  writes: true,
  requests: range(5, (index) => post(makeOrder(index))),
  async verify(url, db) {
    const orders = db.collection('orders');
    const before = await orders.countDocuments();
    for (const [fault, order] of brokenOrders(makeOrder(0)))
      strictEqual((await send(url, post(order))).status, 400, `It did not refuse an order with ${fault}.`);
    for (const [index, request] of this.requests.entries()) {
      const answer = await send(url, request);
      deepStrictEqual(answer, { status: 201, body: { ...shownOrder(index), id: answer.body.id } });
      const _id = new ObjectId(answer.body.id as string);
      const { riskScore, ...fields } = makeOrder(index, (hex) => new ObjectId(hex));
      deepStrictEqual(await orders.findOne({ _id }), { _id, ...fields });
    }
    strictEqual(await orders.countDocuments(), before + this.requests.length);
  },
};
