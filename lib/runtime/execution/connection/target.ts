import type { Collection } from 'mongodb';
import type { Model } from '../../model';
import { consistencyOf, type Consistency } from '../call-options';
import type { Connection } from './connection';

/** Pins how the driver reads replies, whatever options the user's client has. No bigint, which JSON cannot print. */
const REPLY_OPTIONS = {
  useBigInt64: false,
  promoteLongs: true,
  promoteValues: true,
  promoteBuffers: false,
  bsonRegExp: true,
  raw: false,
} as const;

/** The collections of one repository on one connection. */
export class Target {
  readonly consistency: Consistency;
  private readonly collections = new Map<Model, Collection>();

  constructor(
    readonly connection: Connection,
    consistency: Consistency,
    /** Whether its reads by id share queries. */
    readonly batches = false,
  ) {
    this.consistency = { ...connection.consistency, ...consistencyOf(consistency) };
  }

  /** The collection, with the BSON settings that our own calls need. */
  collection(model: Model): Collection {
    let collection = this.collections.get(model);
    if (!collection) {
      const options = { ...this.consistency, ...REPLY_OPTIONS, enableUtf8Validation: true, checkKeys: false };
      this.collections.set(model, (collection = this.connection.db.collection(model.collection as string, options)));
    }
    return collection;
  }

  /** The collection with the client's own BSON settings. */
  rawCollection(model: Model): Collection {
    return this.connection.db.collection(model.collection as string, this.consistency);
  }
}

/** One method of one repository on one connection. */
export interface MethodInfo {
  readonly target: Target;
  /** `Class.method`, for messages. */
  readonly label: string;
}
