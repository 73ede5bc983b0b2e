import { ObjectId, type Db } from 'mongodb';
import type { Store } from '../contenders/contender.js';
import { inBatches, showOrder, SUMMARY_PROJECTION } from './by-hand.js';
import { PIPELINE } from './data.js';

/** The baseline checks no rule, so that its row shows what the rules cost each of the others. */
export function driverOrders(db: Db): Store {
  const orders = db.collection('orders');
  const findAsJson = async (): Promise<string> => JSON.stringify((await orders.find().toArray()).map(showOrder));
  const findById = (_id: ObjectId): Promise<unknown> => orders.findOne({ _id });
  return {
    id: (hex) => new ObjectId(hex),
    insertChecked: (list) => orders.insertMany(list),
    findAsJson,
    findAsPlainJson: findAsJson,
    findSummaries: () => orders.find({}, { projection: SUMMARY_PROJECTION }).toArray(),
    findByPipeline: () => orders.aggregate(PIPELINE).toArray(),
    findById,
    findByIdBatched: findById,
    importAll: (list, size) => inBatches(list, size, (batch) => orders.insertMany(batch, { ordered: false })),
  };
}
