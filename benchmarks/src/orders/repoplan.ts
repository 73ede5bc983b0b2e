import { instanceToPlain } from 'class-transformer';
import { Is, MongoRepository, Repository, toJson, type Database } from '../../../dist/index.js';
import type { Store } from '../contenders/contender.js';
import { SUMMARY_FIELDS } from './data.js';
import { Order, UncheckedOrder } from './models.js';

@Repository(Order)
export abstract class Orders extends MongoRepository<Order> {}

@Repository(Order, { batch: true })
abstract class BatchedOrders extends MongoRepository<Order> {}

@Repository(UncheckedOrder)
abstract class UncheckedOrders extends MongoRepository<Order> {}

export const ORDER_REPOSITORIES = [Orders, BatchedOrders, UncheckedOrders];

export function repoplanOrders(db: Database, id: Store['id']): Store {
  const [orders, batched, unchecked] = ORDER_REPOSITORIES.map((each) => db.get(each));
  return {
    id,
    insertChecked: (list: never[]) => orders.insert(list),
    findAsJson: async () => JSON.stringify(toJson(await orders.find())),
    findAsPlainJson: async () => JSON.stringify(instanceToPlain(await orders.find())),
    findSummaries: () => orders.find({}, { select: SUMMARY_FIELDS }),
    findByPipeline: () =>
      orders
        .aggregation()
        .match({ state: Is.not('cancelled') })
        .sort({ placedAt: -1 })
        .toArray(),
    findById: (id: never) => orders.findById(id),
    findByIdBatched: (id: never) => batched.findById(id),
    importAll: (list: never[], batchSize) => unchecked.importAll(list, { ordered: false, batchSize }),
  };
}
