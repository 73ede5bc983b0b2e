import { ObjectId } from 'mongodb';
import { Document, Field, MongoRepository, Repository } from 'repoplan';

const anyCase = { locale: 'en', strength: 2 } as const;

@Document('users')
export class User {
  @Field() id!: ObjectId;
  @Field({ unique: true, collation: anyCase }) email!: string;
}

@Repository(User)
export abstract class Users extends MongoRepository<User> {
  findByEmail(email: string): Promise<User | null> {
    return this.findOne({ email }, { collation: anyCase });
  }
}
