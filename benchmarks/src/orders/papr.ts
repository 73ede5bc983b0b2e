import { ObjectId } from 'mongodb';
import { schema, types, type default as Papr } from 'papr';
import type { Store } from '../contenders/contender.js';
import { inBatches, showOrder, SUMMARY_PROJECTION } from './by-hand.js';
import { ORDER_NUMBER, PIPELINE, SKU, STATES } from './data.js';

const required = true;

const line = types.object({
  productId: types.objectId({ required }),
  sku: types.string({ required, pattern: SKU.source }),
  name: types.string({ required, minLength: 1, maxLength: 80 }),
  quantity: types.number({ required, multipleOf: 1, minimum: 1, maximum: 1000 }),
  price: types.number({ required, minimum: 0 }),
});

/** The server checks it, and has only a pattern for an email address. */
const order = schema({
  number: types.string({ required, pattern: ORDER_NUMBER.source }),
  customerId: types.objectId({ required }),
  email: types.string({ required, pattern: '^[^@\\s]+@[^@\\s]+\\.[^@\\s]+$' }),
  state: types.string({ required, enum: STATES }),
  total: types.number({ required, minimum: 0 }),
  placedAt: types.date({ required }),
  note: types.string({ maxLength: 200 }),
  riskScore: types.number(),
  lines: types.array(line, { required, minItems: 1, maxItems: 50 }),
});

export function paprOrders(papr: Papr): Store {
  const orders = papr.model('orders', order);
  return {
    id: (hex) => new ObjectId(hex),
    installRules: () => papr.updateSchema(orders),
    insertChecked: (list: never[]) => orders.insertMany(list),
    findAsJson: async () => JSON.stringify((await orders.find({})).map(showOrder)),
    findSummaries: () => orders.find({}, { projection: SUMMARY_PROJECTION }),
    findByPipeline: () => orders.aggregate(PIPELINE),
    findByIdBatched: (id: ObjectId) => orders.findById(id),
    importAll: (list, size) =>
      inBatches(list, size, (batch) => orders.insertMany(batch as never[], { ordered: false })),
  };
}
