// The orders as repoplan models.
import { Exclude } from 'class-transformer';
import { ObjectId } from 'mongodb';
import { Document, Field, Relation, Types } from '../../../dist/index.js';
import { LINE_RULES, ORDER_RULES, WithRules } from './rules.js';

@Document('customers')
class Customer {
  @Field({ type: () => ObjectId }) id!: ObjectId;
  @Field() name!: string;
  @Field() email!: string;
  @Field() city!: string;
  @Field() joinedAt!: Date;
  @Field() @Exclude() passwordHash!: string;
}

function orderClass({ withRules }: { withRules: boolean }) {
  @Document()
  @WithRules(withRules ? LINE_RULES : {})
  class Line {
    @Field({ type: () => ObjectId }) productId!: ObjectId;
    @Field() sku!: string;
    @Field() name!: string;
    @Field({ type: () => Types.int32 }) quantity!: number;
    @Field() price!: number;
  }

  @Document('orders')
  @WithRules(withRules ? ORDER_RULES : {})
  class Order {
    @Field({ type: () => ObjectId }) id!: ObjectId;
    @Field() number!: string;
    @Field({ type: () => ObjectId }) customerId!: ObjectId;
    @Field() email!: string;
    @Field() state!: string;
    @Field() total!: number;
    @Field() placedAt!: Date;
    @Field() note?: string;
    @Field({ type: () => Types.int32 }) @Exclude() riskScore?: number;
    @Field({ type: () => [Line] }) lines!: Line[];
    @Relation(() => Customer, { by: 'customerId' }) customer?: Customer;
  }
  return Order;
}

export const Order = orderClass({ withRules: true });
export const UncheckedOrder = orderClass({ withRules: false });
export type Order = InstanceType<typeof Order>;
