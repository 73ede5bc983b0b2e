import { ConflictException, Injectable } from '@nestjs/common';
import { Transactional } from 'repoplan';
import { Items } from '../items/items.js';
import { Stock } from '../stock/stock.js';
import type { Cart } from './cart.js';
import type { Order, OrderLine } from './order.js';
import { Orders } from './orders.js';

@Injectable()
export class Checkout {
  constructor(
    private readonly items: Items,
    private readonly stock: Stock,
    private readonly orders: Orders,
  ) {}

  /** Takes every line from stock and records the order, or does neither. */
  @Transactional()
  async place(cart: Cart): Promise<Order> {
    const lines: OrderLine[] = [];
    for (const { sku, quantity } of cart.lines) {
      const item = await this.items.findBySku(sku);
      if (!(await this.stock.take(item.id, quantity))) throw new ConflictException(`Not enough ${item.sku} in stock`);
      lines.push({ itemId: item.id, sku, quantity, priceCents: item.priceCents });
    }
    const totalCents = lines.reduce((sum, line) => sum + line.quantity * line.priceCents, 0);
    const id = await this.orders.insert({ customer: cart.customer, lines, totalCents });
    return this.orders.getById(id, { include: { 'lines.item': true } });
  }
}
