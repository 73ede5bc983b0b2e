import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiCreatedResponse, ApiOkResponse, ApiParam, ApiQuery } from '@nestjs/swagger';
import { ObjectId } from 'mongodb';
import { schemaOf, type Page } from 'repoplan';
import { ParseIdPipe } from 'repoplan/nest';
import { Cart } from './cart.js';
import { Checkout } from './checkout.js';
import { Order } from './order.js';
import { Orders } from './orders.js';

/** An old order still shows an item that has been deleted since. */
const ITEMS = { 'lines.item': { deleted: 'include' } } as const;

const oneOrder = schemaOf(Order, 'response');

@Controller('orders')
export class OrdersController {
  constructor(
    private readonly checkout: Checkout,
    private readonly orders: Orders,
  ) {}

  @Post()
  @ApiCreatedResponse({ standardSchema: oneOrder })
  place(@Body({ schema: schemaOf(Cart, 'create') }) cart: Cart): Promise<Order> {
    return this.checkout.place(cart);
  }

  /** No class checks this query, on purpose: the repository itself refuses ?customer[$ne]=x, or no customer at all. */
  @Get()
  @ApiQuery({ name: 'customer', type: String })
  @ApiQuery({ name: 'page', type: Number, required: false })
  @ApiOkResponse({ standardSchema: schemaOf(Order, 'response', { as: 'page' }) })
  async list(@Query() query: { customer: string; page?: string }): Promise<Page<Order>> {
    const page = await this.orders.findByCustomerOrderByPlacedAtDesc(query.customer, { page: Number(query.page ?? 1) });
    // One more query loads the items of all the lines on the page.
    return { ...page, items: await this.orders.includeIn(page.items, ITEMS) };
  }

  @Get(':id')
  @ApiParam({ name: 'id', type: String })
  @ApiOkResponse({ standardSchema: oneOrder })
  byId(@Param('id', ParseIdPipe) id: ObjectId): Promise<Order> {
    return this.orders.getById(id, { include: ITEMS });
  }
}
