import type { ObjectId } from 'mongodb';
import { MongoRepository } from 'repoplan';

export abstract class Named<T extends object, One = T | null> extends MongoRepository<T> {
  abstract findByName(name: string): Promise<One>;
  abstract deleteByName(name: string): Promise<boolean>;
  abstract updateNameById(name: string, id: ObjectId): Promise<void>;
  abstract describe(): string;
}
