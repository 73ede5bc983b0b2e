import {
  Body,
  Controller,
  Get,
  Module,
  ParseIntPipe,
  Post,
  Query,
  StandardSchemaValidationPipe,
  UseInterceptors,
  type Type,
} from '@nestjs/common';
import { schemaOf, type Page } from '../../../dist/index.js';
import { RepoplanModule, RepoplanSerializerInterceptor } from '../../../dist/integrations/nest/index.js';
import { CLIENT_OPTIONS, type Server } from '../contenders/contender.js';
import { Order } from '../orders/models.js';
import { Orders } from '../orders/repoplan.js';
import { PAGE_SIZE } from './applications.js';

@Controller('orders')
@UseInterceptors(RepoplanSerializerInterceptor)
class OrdersController {
  constructor(private readonly orders: Orders) {}

  @Get()
  page(@Query('state') state: string, @Query('page', ParseIntPipe) page: number): Promise<Page<Order>> {
    return this.orders.page({ state }, { sort: { placedAt: -1 }, page, size: PAGE_SIZE, include: { customer: true } });
  }

  @Post()
  async create(
    @Body({ schema: schemaOf(Order, 'create', { omit: ['riskScore'] }), pipes: [StandardSchemaValidationPipe] })
    order: Order,
  ): Promise<Order> {
    await this.orders.insert(order);
    return order;
  }
}

export function appModule(server: Server): Type {
  @Module({
    imports: [
      RepoplanModule.forRoot({ ...server, clientOptions: CLIENT_OPTIONS }),
      RepoplanModule.forFeature([Orders]),
    ],
    controllers: [OrdersController],
  })
  class AppModule {}
  return AppModule;
}
