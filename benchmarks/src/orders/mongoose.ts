import { isEmail } from 'class-validator';
import mongoose, { Schema, type Model } from 'mongoose';
import type { Store } from '../contenders/contender.js';
import type { Data } from '../data.js';
import { inBatches, showOrder, SUMMARY_PROJECTION } from './by-hand.js';
import { ORDER_NUMBER, PIPELINE, SKU, STATES } from './data.js';

const { ObjectId } = Schema.Types;
const required = true;

/** A `toJSON` transform that gives `id` for `_id`, and leaves a field out. */
export function hiding(secret: string): (document: unknown, fields: Data) => Data {
  return (_document, { _id, [secret]: _secret, ...shown }) => ({ id: _id, ...shown });
}

export function orderSchema({ withRules }: { withRules: boolean }): Schema {
  const field = (type: unknown, rules: object): never => ({ type, ...(withRules && rules) }) as never;
  const line = new Schema(
    {
      productId: field(ObjectId, { required }),
      sku: field(String, { required, match: SKU }),
      name: field(String, { required, maxLength: 80 }),
      quantity: field(Number, { required, min: 1, max: 1000, validate: Number.isInteger }),
      price: field(Number, { required, min: 0 }),
    },
    { _id: false },
  );
  return new Schema<Data>(
    {
      number: field(String, { required, match: ORDER_NUMBER }),
      customerId: field(ObjectId, { required }),
      email: field(String, { required, validate: (email: string) => isEmail(email) }),
      state: field(String, { required, enum: STATES }),
      total: field(Number, { required, min: 0 }),
      placedAt: field(Date, { required }),
      note: field(String, { maxLength: 200 }),
      riskScore: Number,
      lines: field([line], { validate: ({ length }: unknown[]) => length >= 1 && length <= 50 }),
    },
    { versionKey: false, toJSON: { transform: hiding('riskScore') } },
  ) as Schema;
}

const modelOf = (name: string, withRules: boolean): Model<Data> =>
  mongoose.model(name, orderSchema({ withRules }), 'orders') as never;
const id = (hex: string): unknown => new mongoose.Types.ObjectId(hex);

export function mongooseOrders(): Store {
  const [orders, unchecked] = [modelOf('Order', true), modelOf('UncheckedOrder', false)];
  return {
    id,
    insertChecked: (list) => orders.insertMany(list),
    findAsJson: async () => JSON.stringify(await orders.find().exec()),
    findSummaries: () => orders.find({}, SUMMARY_PROJECTION).exec(),
    findByPipeline: async () => (await orders.aggregate(PIPELINE).exec()).map((row) => orders.hydrate(row)),
    findByIdBatched: (id) => orders.findById(id).exec(),
    importAll: (list, size) => inBatches(list, size, (batch) => unchecked.insertMany(batch, { ordered: false })),
  };
}

export function leanOrders(): Store {
  const orders = modelOf('Order', false);
  return {
    id,
    findAsJson: async () => JSON.stringify((await orders.find().lean().exec()).map(showOrder)),
    findSummaries: () => orders.find({}, SUMMARY_PROJECTION).lean().exec(),
    findByPipeline: () => orders.aggregate(PIPELINE).exec(),
    findByIdBatched: (id) => orders.findById(id).lean().exec(),
    importAll: (list, size) =>
      inBatches(list, size, (batch) => orders.insertMany(batch, { ordered: false, lean: true })),
  };
}
