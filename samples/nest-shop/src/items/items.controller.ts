import { Body, Controller, Delete, Get, HttpCode, NotFoundException, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiParam } from '@nestjs/swagger';
import { ObjectId } from 'mongodb';
import type { Infer, Page } from 'repoplan';
import { ParseIdPipe } from 'repoplan/nest';
import { ItemsQuery, PageQuery, readQuery } from '../queries.js';
import type { Item } from './item.js';
import { Items } from './items.js';
import { itemPage, itemPatch, newItem, oneItem } from './schemas.js';

@Controller('items')
export class ItemsController {
  constructor(private readonly items: Items) {}

  @Get()
  @ApiOkResponse({ standardSchema: itemPage })
  list(@Query(readQuery) { category, page, size }: ItemsQuery): Promise<Page<Item>> {
    return category === undefined
      ? this.items.findAllOrderByName({ page, size })
      : this.items.findByCategoryOrderByName(category, { page, size });
  }

  @Get('in-stock')
  @ApiOkResponse({ standardSchema: itemPage })
  inStock(@Query(readQuery) { page, size }: PageQuery): Promise<Page<Item>> {
    return this.items.findByStockQuantityGreaterThanOrderByName(0, { page, size });
  }

  @Get('sku/:sku')
  @ApiOkResponse({ standardSchema: oneItem })
  bySku(@Param('sku') sku: string): Promise<Item> {
    return this.items.findBySku(sku);
  }

  @Get(':id')
  @ApiParam({ name: 'id', type: String })
  @ApiOkResponse({ standardSchema: oneItem })
  byId(@Param('id', ParseIdPipe) id: ObjectId): Promise<Item> {
    return this.items.findWithStockById(id);
  }

  @Post()
  @ApiCreatedResponse({ standardSchema: oneItem })
  async add(@Body({ schema: newItem }) item: Infer<typeof newItem>): Promise<Item> {
    return this.items.getById(await this.items.insert(item));
  }

  @Patch(':id')
  @ApiParam({ name: 'id', type: String })
  @ApiOkResponse({ standardSchema: oneItem })
  async edit(
    @Param('id', ParseIdPipe) id: ObjectId,
    @Body({ schema: itemPatch }) patch: Infer<typeof itemPatch>,
  ): Promise<Item> {
    await this.items.patch(id, patch);
    return this.items.getById(id);
  }

  @Delete(':id')
  @ApiParam({ name: 'id', type: String })
  @HttpCode(204)
  async remove(@Param('id', ParseIdPipe) id: ObjectId): Promise<void> {
    if (!(await this.items.deleteById(id))) throw new NotFoundException();
  }
}
