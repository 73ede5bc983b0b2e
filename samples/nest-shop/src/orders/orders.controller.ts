import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ObjectId } from 'mongodb';
import type { Page } from 'repoplan';
import { ParseIdPipe } from 'repoplan/nest';
import { Checkout } from './checkout.js';
import type { Order } from './order.js';
import { Cart } from './orders.dto.js';
import { Orders } from './orders.js';

/** An old order still shows an item that has been deleted since. */
const ITEMS = { 'lines.item': { deleted: 'include' } } as const;

@Controller('orders')
export class OrdersController {
  constructor(
    private readonly checkout: Checkout,
    private readonly orders: Orders,
  ) {}

  @Post()
  place(@Body() cart: Cart): Promise<Order> {
    return this.checkout.place(cart);
  }

  /** No class checks this query, on purpose: the repository itself refuses ?customer[$ne]=x, or no customer at all. */
  @Get()
  async list(@Query() query: { customer: string; page?: string }): Promise<Page<Order>> {
    const page = await this.orders.findByCustomerOrderByPlacedAtDesc(query.customer, { page: Number(query.page ?? 1) });
    // One more query loads the items of all the lines on the page.
    return { ...page, items: await this.orders.includeIn(page.items, ITEMS) };
  }

  @Get(':id')
  byId(@Param('id', ParseIdPipe) id: ObjectId): Promise<Order> {
    return this.orders.getById(id, { include: ITEMS });
  }
}
