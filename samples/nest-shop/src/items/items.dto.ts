import { IsNumber, IsOptional, IsString } from 'class-validator';
import { PageQuery } from '../page-query.js';

export class ItemsQuery extends PageQuery {
  @IsOptional() @IsString() category?: string;
}

export class NewPrice {
  @IsNumber() priceCents!: number;
}

export class NewItem extends NewPrice {
  @IsString() sku!: string;
  @IsString() name!: string;
  @IsString() category!: string;
}
