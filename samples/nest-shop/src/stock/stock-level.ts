import { ObjectId } from 'mongodb';
import { Document, Field } from 'repoplan';

/** Kept apart from the item, which is cached, because it changes with every sale. */
@Document('stock')
export class StockLevel {
  @Field('_id') itemId!: ObjectId;
  @Field({ tenant: true, hidden: true }) tenantId?: string;
  @Field() quantity!: number;
}
