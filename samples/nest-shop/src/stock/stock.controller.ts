import { Body, Controller, Get, Param, Post } from '@nestjs/common';
import { ObjectId } from 'mongodb';
import { Change } from 'repoplan';
import { ParseIdPipe } from 'repoplan/nest';
import { Items } from '../items/items.js';
import type { StockLevel } from './stock-level.js';
import { Delivery } from './stock.dto.js';
import { Stock } from './stock.js';

@Controller('items/:id/stock')
export class StockController {
  constructor(
    private readonly items: Items,
    private readonly stock: Stock,
  ) {}

  @Get()
  async level(@Param('id', ParseIdPipe) id: ObjectId): Promise<StockLevel> {
    const item = await this.items.findWithStockById(id);
    return item.stock ?? { itemId: item.id, quantity: 0 };
  }

  @Post()
  async deliver(@Param('id', ParseIdPipe) id: ObjectId, @Body() { quantity }: Delivery): Promise<StockLevel> {
    const item = await this.items.getById(id);
    return this.stock.updateAndGet({ itemId: item.id }, { quantity: Change.inc(quantity) }, { upsert: true });
  }
}
