import type { ObjectId } from 'mongodb';
import { Repository } from 'repoplan';
import { StockLevel } from './stock-level.js';

@Repository(StockLevel)
export abstract class Stock {
  abstract findByItemId(itemId: ObjectId): Promise<StockLevel | null>;
  abstract upsertQuantityIncByItemId(by: number, itemId: ObjectId): Promise<boolean>;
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
