import { ObjectId } from 'mongodb';
import { Document, Field, Relation } from 'repoplan';
import { Item } from '../items/item.js';

@Document()
export class OrderLine {
  @Field() itemId!: ObjectId;
  @Relation(() => Item, { by: 'itemId' }) item?: Item;
  @Field() sku!: string;
  @Field() quantity!: number;
  /** What was paid. The item has today's price. */
  @Field() priceCents!: number;
}

@Document('orders', { indexes: [{ keys: { tenantId: 1, customer: 1, placedAt: -1, id: -1 } }] })
export class Order {
  @Field() id!: ObjectId;
  @Field({ tenant: true, hidden: true }) tenantId?: string;
  @Field() customer!: string;
  // Reflection sees only "an array" here. The plugin fills in the element's type.
  @Field() lines!: OrderLine[];
  @Field() totalCents!: number;
  @Field({ createdAt: true }) placedAt?: Date;
  @Field({ createdBy: true }) createdBy?: string;
}
