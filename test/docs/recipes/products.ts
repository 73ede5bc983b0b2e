import { ObjectId } from 'mongodb';
import { Document, Field, given, Is, MongoRepository, Repository } from 'repoplan';

@Document('products')
export class Product {
  @Field() id!: ObjectId;
  @Field() name!: string;
  @Field({ index: true }) category!: string;
  @Field() cents!: number;
}

@Repository(Product)
export abstract class Products extends MongoRepository<Product> {
  search({ text, category, maxCents }: { text?: string; category?: string; maxCents?: number }): Promise<Product[]> {
    const filter = given({
      category,
      name: text ? Is.containing(text, { ignoreCase: true }) : undefined,
      cents: maxCents === undefined ? undefined : Is.lessThanEqual(maxCents),
    });
    return this.find(filter, { sort: { name: 'asc' }, limit: 50 });
  }
}
