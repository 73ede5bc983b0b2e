import { Module, StandardSchemaValidationPipe, type MiddlewareConsumer, type NestModule } from '@nestjs/common';
import { APP_FILTER, APP_INTERCEPTOR, APP_PIPE } from '@nestjs/core';
import { TerminusModule } from '@nestjs/terminus';
import { RepoplanExceptionFilter, RepoplanModule, RepoplanSerializerInterceptor } from 'repoplan/nest';
import { contextMiddleware } from './context.middleware.js';
import { HealthController } from './health.controller.js';
import { ItemsModule } from './items/items.module.js';
import { OrdersModule } from './orders/orders.module.js';
import { policy } from './policy.js';
import { StockModule } from './stock/stock.module.js';

@Module({
  imports: [
    RepoplanModule.forRootAsync({
      useFactory: () => {
        const { MONGODB_URI: uri, MONGODB_DATABASE: database = 'shop' } = process.env;
        if (!uri) throw new Error('Set MONGODB_URI to a replica set, or use "npm run shop" in the root folder.');
        return { uri, database, policy, syncIndexes: true };
      },
    }),
    TerminusModule,
    ItemsModule,
    StockModule,
    OrdersModule,
  ],
  controllers: [HealthController],
  providers: [
    { provide: APP_FILTER, useClass: RepoplanExceptionFilter.with({ overload: true }) },
    { provide: APP_INTERCEPTOR, useClass: RepoplanSerializerInterceptor },
    { provide: APP_PIPE, useClass: StandardSchemaValidationPipe },
  ],
})
export class AppModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(contextMiddleware).exclude('health').forRoutes('{*path}');
  }
}
