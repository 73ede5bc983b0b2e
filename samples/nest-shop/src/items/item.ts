import { IsInt, Length, Matches, Max, Min } from 'class-validator';
import { ObjectId } from 'mongodb';
import { Document, Field, Relation } from 'repoplan';
import { StockLevel } from '../stock/stock-level.js';

/** The rules here check each request, appear in Swagger, and hold for every write. */
@Document('items', {
  indexes: [{ keys: { tenantId: 1, category: 1, name: 1, id: 1 } }, { keys: { tenantId: 1, name: 1, id: 1 } }],
})
export class Item {
  @Field() id!: ObjectId;
  /** Comes from the context. It is hidden, so no response has it. */
  @Field({ tenant: true, hidden: true }) tenantId?: string;
  /** Unique among a tenant's live items. */
  @Field({ unique: true }) @Matches(/^[A-Z0-9-]{3,20}$/) sku!: string;
  @Field() @Length(1, 100) name!: string;
  @Field() @Length(1, 40) category!: string;
  @Field() @IsInt() @Min(0) @Max(100_000_000) priceCents!: number;
  @Field({ softDelete: true }) deletedAt?: Date;
  /** Absent until the first delivery. It is read anew each time, also for an item from the cache. */
  @Relation(() => StockLevel, { from: 'itemId', one: true }) stock?: StockLevel;
}
