import { Module } from '@nestjs/common';
import { RepoplanModule } from 'repoplan/nest';
import { ItemsController } from './items.controller.js';
import { Items } from './items.js';

@Module({
  imports: [RepoplanModule.forFeature([Items])],
  controllers: [ItemsController],
  exports: [RepoplanModule],
})
export class ItemsModule {}
