import { Module } from '@nestjs/common';
import { RepoplanModule } from 'repoplan/nest';
import { ItemsModule } from '../items/items.module.js';
import { StockModule } from '../stock/stock.module.js';
import { Checkout } from './checkout.js';
import { OrdersController } from './orders.controller.js';
import { Orders } from './orders.js';

@Module({
  imports: [RepoplanModule.forFeature([Orders]), ItemsModule, StockModule],
  controllers: [OrdersController],
  providers: [Checkout],
})
export class OrdersModule {}
