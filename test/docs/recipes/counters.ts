import { Change, Document, Field, MongoRepository, Repository } from 'repoplan';

@Document('counters')
export class Counter {
  @Field() id!: string;
  @Field() value!: number;
}

@Repository(Counter)
export abstract class Counters extends MongoRepository<Counter> {
  async next(name: string): Promise<number> {
    const counter = await this.updateAndGet({ id: name }, { value: Change.inc(1) }, { upsert: true });
    return counter.value;
  }
}
