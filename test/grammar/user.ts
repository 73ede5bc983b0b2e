import { ObjectId } from 'mongodb';
import { Document, Field } from 'repoplan';

@Document()
export class Name {
  @Field() first!: string;
  @Field() last!: string;
}

@Document()
export class Entry {
  @Field() value!: boolean;
}

/** Several of its properties contain keywords. */
@Document('users')
export class User {
  @Field() id!: ObjectId;
  @Field() username!: string;
  @Field('phone_number') phoneNumber!: string;
  @Field() city!: string;
  @Field() gender!: string;
  @Field() age!: number;
  @Field() enabled!: boolean;
  @Field() name!: Name;
  @Field({ type: () => User }) referrer?: User;
  @Field({ type: () => [Entry] }) history!: Entry[];
  @Field({ type: () => [String] }) tags!: string[];
  @Field() orderId!: string;
  @Field() loggedIn!: boolean;
  @Field() createdBy!: string;
  @Field() termsAndConditions!: boolean;
  @Field() limit!: number;
  @Field() notes!: string;
}
