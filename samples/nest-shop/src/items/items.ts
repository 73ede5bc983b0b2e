import type { ObjectId } from 'mongodb';
import { MongoRepository, Repository, type Page, type PageRequest, type With } from 'repoplan';
import { Item } from './item.js';

@Repository(Item, {
  cache: { ttlMS: 60_000 },
  // Listings cost the most, so they may not take the whole connection pool.
  methodPolicies: { findAllOrderByName: { limit: { concurrent: 10, queue: 100 } } },
})
export abstract class Items extends MongoRepository<Item> {
  abstract findAllOrderByName(request: PageRequest): Promise<Page<Item>>;
  abstract findByCategoryOrderByName(category: string, request: PageRequest): Promise<Page<Item>>;
  abstract findByStockQuantityGreaterThanOrderByName(quantity: number, request: PageRequest): Promise<Page<Item>>;
  abstract findWithStockById(id: ObjectId): Promise<With<Item, 'stock'>>;
  abstract findBySku(sku: string): Promise<Item>;
}
