import type { ObjectId } from 'mongodb';
import { MongoRepository, Repository } from 'repoplan';
import { StockLevel } from './stock-level.js';

@Repository(StockLevel)
export abstract class Stock extends MongoRepository<StockLevel, ObjectId> {
  protected abstract updateQuantityIncByItemIdAndQuantityGreaterThanEqual(
    by: number,
    itemId: ObjectId,
    atLeast: number,
  ): Promise<boolean>;

  /** Takes `quantity` if there is that much. The check and the change are one statement, so no sale comes between. */
  take(itemId: ObjectId, quantity: number): Promise<boolean> {
    return this.updateQuantityIncByItemIdAndQuantityGreaterThanEqual(-quantity, itemId, quantity);
  }
}
