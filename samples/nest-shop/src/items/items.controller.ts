import { Body, Controller, Delete, Get, HttpCode, NotFoundException, Param, Patch, Post, Query } from '@nestjs/common';
import { ObjectId } from 'mongodb';
import type { Page } from 'repoplan';
import { ParseIdPipe } from 'repoplan/nest';
import { PageQuery } from '../page-query.js';
import type { Item } from './item.js';
import { ItemsQuery, NewItem, NewPrice } from './items.dto.js';
import { Items } from './items.js';

@Controller('items')
export class ItemsController {
  constructor(private readonly items: Items) {}

  @Get()
  list(@Query() { category, page, size }: ItemsQuery): Promise<Page<Item>> {
    return category === undefined
      ? this.items.findAllOrderByName({ page, size })
      : this.items.findByCategoryOrderByName(category, { page, size });
  }

  @Get('in-stock')
  inStock(@Query() { page, size }: PageQuery): Promise<Page<Item>> {
    return this.items.findByStockQuantityGreaterThanOrderByName(0, { page, size });
  }

  @Get('sku/:sku')
  bySku(@Param('sku') sku: string): Promise<Item> {
    return this.items.findBySku(sku);
  }

  @Get(':id')
  byId(@Param('id', ParseIdPipe) id: ObjectId): Promise<Item> {
    return this.items.findWithStockById(id);
  }

  @Post()
  async add(@Body() item: NewItem): Promise<Item> {
    return this.items.getById(await this.items.insert({ ...item }));
  }

  @Patch(':id')
  async reprice(@Param('id', ParseIdPipe) id: ObjectId, @Body() { priceCents }: NewPrice): Promise<Item> {
    await this.items.updatePriceCentsById(priceCents, id);
    return this.items.getById(id);
  }

  @Delete(':id')
  @HttpCode(204)
  async remove(@Param('id', ParseIdPipe) id: ObjectId): Promise<void> {
    if (!(await this.items.deleteById(id))) throw new NotFoundException();
  }
}
