import type { ObjectId } from 'mongodb';
import type { CallOptions } from '../execution';
import type { Path, Property, Sort } from '../plan';
import type { StrayKeys } from './relation-types';

/** The type of a model's id: that of its `id` or `_id` property, else ObjectId. */
export type IdOf<T> = '_id' extends keyof T
  ? NonNullable<T['_id']>
  : 'id' extends keyof T
    ? NonNullable<T['id']>
    : ObjectId;

type Generated =
  'id' | '_id' | 'createdAt' | 'updatedAt' | 'version' | 'createdBy' | 'updatedBy' | 'tenant' | 'tenantId';
type Data<T> = Pick<T, Property<T>>;

/** An instance, or a plain object with its properties. Those that repoplan usually fills in may be left out. */
export type NewDocument<T> = T | (Omit<Data<T>, Generated> & Partial<Pick<T, Generated & keyof T>>);

/** The options of every base method that gives documents. */
export interface SelectOptions<T, P = never, O = never, I = never> extends CallOptions {
  /** Fetch only these paths and the id. The result gets no defaults and cannot be saved whole. */
  select?: readonly P[];
  /** Fetch all but these paths. The result cannot be saved whole. */
  omit?: readonly O[];
  /** Fetch these hidden fields too. */
  reveal?: readonly Path<T>[];
  /** Load these relations. */
  include?: I & NoInfer<StrayKeys<T, I>>;
}

/** The options of `findOne` and `getAndDelete`. */
export interface FindOneOptions<T, P = never, O = never, I = never> extends SelectOptions<T, P, O, I> {
  sort?: Sort<T>;
}

/** The options of `find`. */
export interface FindOptions<T, P = never, O = never, I = never> extends FindOneOptions<T, P, O, I> {
  skip?: number;
  limit?: number;
}

/** The last argument of a method that returns a page. */
export interface PageRequest<T = never> extends CallOptions {
  /** From 1, the default. */
  page?: number;
  /** In place of `page`: how many documents come before this one. */
  offset?: number;
  /** Default: 20. */
  size?: number;
  /** Applies after any sort in the method's name. */
  sort?: Sort<T>;
}

/** The last argument of a method that returns a scroll window. */
export interface ScrollRequest<T = never> extends CallOptions {
  /** The `next` of the window before. Leave it out, or pass null, for the first. */
  after?: string | null;
  /** Default: 20. */
  size?: number;
  /** Applies after any sort in the method's name. */
  sort?: Sort<T>;
}

/** The last argument of a method that returns a stream. */
export interface StreamOptions extends CallOptions {
  /** How many documents each round trip fetches. Default: 1,000. */
  batchSize?: number;
}

/** The options of the updates. */
export interface UpdateOptions extends CallOptions {
  /** Insert a document, made of the filter's equalities and the patch, when none matches. */
  upsert?: boolean;
}

/** The options of `updateAndGet` and `getAndUpdate`. */
export interface UpdateAndGetOptions<T, P, O, I, Upsert extends boolean>
  extends FindOneOptions<T, P, O, I>, UpdateOptions {
  upsert?: Upsert;
}

/** The options of `count`. */
export interface CountOptions extends CallOptions {
  /** Stop counting here. */
  limit?: number;
  /** Take the collection's own record of its size, where there is no condition and no transaction. */
  estimated?: boolean;
}

/**
 * The parameters of a signature that cannot be called. Where a method has two, the compiler holds an override to it
 * without its type parameters, so that one written before an option existed still fits.
 */
export type Uncallable = [never, never, never];
