import { Module } from '@nestjs/common';
import { RepoplanModule } from 'repoplan/nest';
import { ItemsModule } from '../items/items.module.js';
import { StockController } from './stock.controller.js';
import { Stock } from './stock.js';

@Module({
  imports: [RepoplanModule.forFeature([Stock]), ItemsModule],
  controllers: [StockController],
  exports: [RepoplanModule],
})
export class StockModule {}
