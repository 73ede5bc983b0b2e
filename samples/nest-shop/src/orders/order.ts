import { ObjectId } from 'mongodb';
import { Document, Field } from 'repoplan';

@Document()
export class OrderLine {
  @Field() sku!: string;
  @Field() quantity!: number;
  @Field() priceCents!: number;
}

@Document('orders', { indexes: [{ keys: { customer: 1, placedAt: -1, id: -1 } }] })
export class Order {
  @Field() id!: ObjectId;
  @Field() customer!: string;
  // Reflection sees only "an array" here. The plugin fills in the element's type.
  @Field() lines!: OrderLine[];
  @Field() totalCents!: number;
  @Field({ createdAt: true }) placedAt?: Date;
}
