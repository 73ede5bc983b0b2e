import type { ObjectId } from 'mongodb';
import { Derived, MongoRepository, Repository } from 'repoplan';
import { User } from './user.js';

@Repository(User)
export abstract class Users extends MongoRepository<User> {
  @Derived() abstract findByAgeBetweenOrderByAgeDesc: (from: number, to: number) => Promise<User[]>;
  @Derived({ returns: 'one' }) abstract findByContactPhone: (phone: string) => Promise<User | null>;
  @Derived() abstract updateAgeIncTagsAddToSetById: (by: number, tag: string, id: ObjectId) => Promise<boolean>;
  @Derived() abstract countByTagsContaining: (tag: string) => Promise<number>;
}
