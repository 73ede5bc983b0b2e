import { Min } from 'class-validator';
import { ObjectId } from 'mongodb';
import { Derived, Document, Field, MongoRepository, Repository } from 'repoplan';

@Document('accounts')
export class Account {
  @Field('_id,omitempty', { type: () => ObjectId }) id!: ObjectId;
  @Field({ type: () => String, unique: true }) number!: string;
  @Field({ type: () => Number }) @Min(0) cents!: number;
}

@Document('transfers')
export class Transfer {
  @Field('_id,omitempty', { type: () => ObjectId }) id!: ObjectId;
  /** Chosen by the caller, so that a transfer that is asked for twice is made once. */
  @Field({ type: () => String, unique: true }) reference!: string;
  @Field({ type: () => String }) from!: string;
  @Field({ type: () => String }) to!: string;
  @Field({ type: () => Number }) @Min(1) cents!: number;
}

@Repository(Account)
export abstract class Accounts extends MongoRepository<Account> {
  @Derived({ returns: 'required' }) abstract findByNumber: (number: string) => Promise<Account>;
}

@Repository(Transfer)
export abstract class Transfers extends MongoRepository<Transfer> {}
