import { MongoRepository, Repository, type Page, type PageRequest } from 'repoplan';
import { Order } from './order.js';

@Repository(Order)
export abstract class Orders extends MongoRepository<Order> {
  abstract findByCustomerOrderByPlacedAtDesc(customer: string, request: PageRequest): Promise<Page<Order>>;
}
