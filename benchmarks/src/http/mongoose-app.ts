import {
  Body,
  Controller,
  Get,
  Module,
  ParseIntPipe,
  Post,
  Query,
  ValidationPipe,
  type Type as Class,
} from '@nestjs/common';
import { InjectModel, MongooseModule } from '@nestjs/mongoose';
import { Type } from 'class-transformer';
import { IsMongoId, ValidateNested } from 'class-validator';
import { Schema, type Model } from 'mongoose';
import { CLIENT_OPTIONS, type Server } from '../contenders/contender.js';
import type { Data } from '../data.js';
import { showOrder } from '../orders/by-hand.js';
import { hiding, orderSchema } from '../orders/mongoose.js';
import { LINE_RULES, ORDER_RULES, WithRules } from '../orders/rules.js';
import { PAGE_SIZE } from './applications.js';

@WithRules({ ...LINE_RULES, productId: [IsMongoId()] })
class LineDto {}

@WithRules({ ...ORDER_RULES, customerId: [IsMongoId()] })
class CreateOrderDto {
  @Type(() => Date) placedAt!: Date;
  @ValidateNested() @Type(() => LineDto) lines!: LineDto[];
}

const customer = new Schema<Data>(
  { name: String, email: String, city: String, joinedAt: Date, passwordHash: String },
  { versionKey: false, toJSON: { transform: hiding('passwordHash') } },
);

// The DTO has the rules, so the schema does not check them again.
const order = orderSchema({ withRules: false });
order.virtual('customer', { ref: 'Customer', localField: 'customerId', foreignField: '_id', justOne: true });
order.set('toJSON', { ...order.get('toJSON'), virtuals: ['customer'] } as never);

function showLean(found: Data): Data {
  const { _id, name, email, city, joinedAt } = found.customer as Data;
  const shown = showOrder(found);
  shown.customer = { id: _id, name, email, city, joinedAt };
  return shown;
}

export function appModule({ uri, database }: Server, { lean }: { lean: boolean }): Class {
  @Controller('orders')
  class OrdersController {
    constructor(@InjectModel('Order') private readonly orders: Model<Data>) {}

    @Get()
    async page(@Query('state') state: string, @Query('page', ParseIntPipe) page: number): Promise<Data> {
      const query = this.orders
        .find({ state })
        .sort({ placedAt: -1, _id: -1 })
        .skip((page - 1) * PAGE_SIZE)
        .limit(PAGE_SIZE)
        .populate('customer');
      const [items, total] = await Promise.all([
        lean ? query.lean().then((found) => found.map(showLean)) : query.exec(),
        this.orders.countDocuments({ state }).exec(),
      ]);
      const totalPages = Math.ceil(total / PAGE_SIZE);
      return { items, page, size: PAGE_SIZE, total, totalPages, hasNext: page < totalPages };
    }

    @Post()
    create(@Body(new ValidationPipe({ whitelist: true, transform: true })) body: CreateOrderDto): Promise<unknown> {
      return new this.orders(body).save();
    }
  }

  @Module({
    imports: [
      MongooseModule.forRoot(uri, { ...CLIENT_OPTIONS, dbName: database, autoIndex: false, autoCreate: false }),
      MongooseModule.forFeature([
        { name: 'Order', schema: order, collection: 'orders' },
        { name: 'Customer', schema: customer, collection: 'customers' },
      ]),
    ],
    controllers: [OrdersController],
  })
  class AppModule {}
  return AppModule;
}
