import { ObjectId } from 'mongodb';
import { Change, Document, Field, Is, MongoRepository, Repository } from 'repoplan';

@Document('jobs')
export class Job {
  @Field() id!: ObjectId;
  @Field() task!: string;
  @Field({ index: true }) dueAt!: Date;
  @Field() attempts!: number;
}

@Repository(Job)
export abstract class Jobs extends MongoRepository<Job> {
  add(task: string): Promise<ObjectId> {
    return this.insert({ task, dueAt: new Date(), attempts: 0 });
  }

  claim(leaseMS = 60_000): Promise<Job | null> {
    return this.updateAndGet(
      { dueAt: Is.lessThanEqual(new Date()) },
      { dueAt: new Date(Date.now() + leaseMS), attempts: Change.inc(1) },
      { sort: { dueAt: 'asc' } },
    );
  }

  finish(job: Job): Promise<boolean> {
    return this.deleteOne({ id: job.id, attempts: job.attempts });
  }
}
