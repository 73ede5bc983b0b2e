import { Body, Controller, Get, Param, Post } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiParam } from '@nestjs/swagger';
import { ObjectId } from 'mongodb';
import { Change, schemaOf } from 'repoplan';
import { ParseIdPipe } from 'repoplan/nest';
import { Items } from '../items/items.js';
import { Delivery } from './delivery.js';
import { StockLevel } from './stock-level.js';
import { Stock } from './stock.js';

const stockLevel = schemaOf(StockLevel, 'response');

@Controller('items/:id/stock')
@ApiParam({ name: 'id', type: String })
export class StockController {
  constructor(
    private readonly items: Items,
    private readonly stock: Stock,
  ) {}

  @Get()
  @ApiOkResponse({ standardSchema: stockLevel })
  async level(@Param('id', ParseIdPipe) id: ObjectId): Promise<StockLevel> {
    const item = await this.items.findWithStockById(id);
    return item.stock ?? { itemId: item.id, quantity: 0 };
  }

  @Post()
  @ApiCreatedResponse({ standardSchema: stockLevel })
  async deliver(
    @Param('id', ParseIdPipe) id: ObjectId,
    @Body({ schema: schemaOf(Delivery, 'create') }) { quantity }: Delivery,
  ): Promise<StockLevel> {
    const item = await this.items.getById(id);
    return this.stock.updateAndGet({ itemId: item.id }, { quantity: Change.inc(quantity) }, { upsert: true });
  }
}
