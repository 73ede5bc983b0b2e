import type { Collection, Document } from 'mongodb';
import { ArgumentError, checkOptions, rule } from '../errors';
import type { CallOptions, Page, Scroll } from '../execution';
import type { Class } from '../model';
import type { Arguments, BaseMethod, Filter, PatchArgument, Path } from '../plan';
import { Aggregation } from './aggregation';
import type { CountOptions, FindOneOptions, FindOptions, IdOf, NewDocument, PageRequest } from './argument-types';
import type { ScrollRequest, SelectOptions, StreamOptions, Uncallable } from './argument-types';
import type { UpdateAndGetOptions, UpdateOptions } from './argument-types';
import { bindingOf } from './binding';
import { BulkBuilder } from './bulk-builder';
import { importAll, type ImportOptions, type ImportProgress } from './import';
import type { Include, Loaded, Shaped, StrayKeys } from './relation-types';
import type { ValueOf } from './result-types';

function call<Result>(repository: object, name: BaseMethod, args: Arguments): Result {
  return bindingOf(repository).base(name).call(args) as Result;
}

/** A read whose arguments end before its filter matches everything. One with an undefined filter is still an error. */
export function withFilter(args: Arguments, at = 0): Arguments {
  return args.length === at ? [...args, {}] : args;
}

// Once more than three signatures of a call fail, the compiler quotes only the one that it tried last, and it tries these
// after the class's own. So a missing field is reported as that, in a document or in a list. The first two repeat the
// class's, because a union of repositories takes the first that fits. `Parameters` and mocks take the class's last.
/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging */
export interface MongoRepository<T extends object, Id = IdOf<T>> {
  /** Inserts documents in order, and returns their ids. */
  insert(documents: readonly NewDocument<T>[], options?: CallOptions): Promise<Id[]>;
  /** Inserts a document, and returns its id. */
  insert(document: NewDocument<T>, options?: CallOptions): Promise<Id>;
  /** Inserts a document or a list of them, and returns its id or their ids. */
  insert(
    // As one object type, of which the generated fields are not said to be missing.
    documents: Omit<NewDocument<T>, never> | readonly NewDocument<T>[],
    options?: CallOptions,
  ): Promise<Id | Id[]>;
}

/**
 * The optional base class of a repository: reads and writes on property names, for what a method name says badly.
 * `Id` is the type of the property stored as `_id`; give it when that property is not called `id`.
 */
export abstract class MongoRepository<T extends object, Id = IdOf<T>> {
  /** The driver's collection. It takes stored names, checks nothing, has no scopes, and joins a transaction only given its session. */
  get collection(): Collection {
    const { target, definition } = bindingOf(this);
    return target.rawCollection(definition.model);
  }

  /** Inserts documents in order, and returns their ids. If one is refused, a `BulkError` says which were written. */
  insert(documents: readonly NewDocument<T>[], options?: CallOptions): Promise<Id[]>;
  /** Inserts a document, and returns its id. A generated id, timestamps and version are set on the document too. */
  insert(document: NewDocument<T>, options?: CallOptions): Promise<Id>;
  insert(...args: unknown[]): Promise<Id | Id[]> {
    return call(this, 'insert', args);
  }

  /**
   * Writes a document under its id, or inserts it. What has not changed stays as it is stored. With a version
   * field, throws a `VersionConflictError` when the stored document has changed since this one was read.
   */
  save(...args: [document: NewDocument<T>, options?: CallOptions]): Promise<T> {
    return call(this, 'save', args);
  }

  /** The document with this id, or null. */
  findById(id: Id, options?: CallOptions): Promise<T | null>;
  /** The selected fields of the document with this id, or null. */
  findById<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    id: Id,
    options?: SelectOptions<T, P, O, I>,
  ): Promise<Shaped<T, P, O, I> | null>;
  findById(...args: unknown[]): Promise<unknown> {
    return call(this, 'findById', args);
  }

  /** The document with this id. Throws a `NotFoundError` when there is none. */
  getById(id: Id, options?: CallOptions): Promise<T>;
  /** The selected fields of the document with this id. Throws a `NotFoundError` when there is none. */
  getById<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    id: Id,
    options?: SelectOptions<T, P, O, I>,
  ): Promise<Shaped<T, P, O, I>>;
  getById(...args: unknown[]): Promise<unknown> {
    return call(this, 'getById', args);
  }

  /** Not for use. */
  findOne<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: Uncallable
  ): Promise<Shaped<T, P, O, I> | null>;
  /** The first match, or null. */
  findOne<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: [filter: Filter<T>, options?: FindOneOptions<T, P, O, I>]
  ): Promise<Shaped<T, P, O, I> | null>;
  findOne(...args: unknown[]): Promise<unknown> {
    return call(this, 'findOne', args);
  }

  /** The only match. Throws a `NotFoundError` when there is none, and an `IntegrityError` when there are several. */
  getExactlyOne<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: [filter: Filter<T>, options?: SelectOptions<T, P, O, I>]
  ): Promise<Shaped<T, P, O, I>> {
    return call(this, 'getExactlyOne', args);
  }

  /** Not for use. */
  find<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: Uncallable
  ): Promise<Shaped<T, P, O, I>[]>;
  /** All matches. */
  find<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: [filter?: Filter<T>, options?: FindOptions<T, P, O, I>]
  ): Promise<Shaped<T, P, O, I>[]>;
  find(...args: unknown[]): Promise<unknown> {
    return call(this, 'find', withFilter(args));
  }

  /** Not for use. */
  page<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: Uncallable
  ): Promise<Page<Shaped<T, P, O, I>>>;
  /** One numbered page of the matches, with their total. */
  page<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: [filter?: Filter<T>, request?: PageRequest<T> & SelectOptions<T, P, O, I>]
  ): Promise<Page<Shaped<T, P, O, I>>>;
  page(...args: unknown[]): Promise<unknown> {
    return call(this, 'page', withFilter(args));
  }

  /** Not for use. */
  scroll<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: Uncallable
  ): Promise<Scroll<Shaped<T, P, O, I>>>;
  /** The matches after a cursor. Unlike pages, windows do not shift when documents are added, or slow with depth. */
  scroll<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: [filter?: Filter<T>, request?: ScrollRequest<T> & SelectOptions<T, P, O, I>]
  ): Promise<Scroll<Shaped<T, P, O, I>>>;
  scroll(...args: unknown[]): Promise<unknown> {
    return call(this, 'scroll', withFilter(args));
  }

  /** Not for use. */
  stream<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: Uncallable
  ): AsyncIterable<Shaped<T, P, O, I>>;
  /** The matches one by one, fetched a batch at a time. */
  stream<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: [filter?: Filter<T>, options?: FindOptions<T, P, O, I> & StreamOptions]
  ): AsyncIterable<Shaped<T, P, O, I>>;
  stream(...args: unknown[]): AsyncIterable<unknown> {
    return call(this, 'stream', withFilter(args));
  }

  /** The distinct values at a path among the matches, sorted and without null. A list gives its elements. */
  valuesOf<P extends Path<T>>(...args: [path: P, filter?: Filter<T>, options?: CallOptions]): Promise<ValueOf<T, P>[]> {
    return call(this, 'valuesOf', withFilter(args, 1));
  }

  /** Loads relations into documents that were read before, and gives the same array. */
  includeIn<Read extends object, I extends Include<T>>(
    documents: readonly Read[],
    include: I & NoInfer<StrayKeys<T, I>>,
    options?: CallOptions,
  ): Promise<Loaded<Read, T, I>[]>;
  /** Loads relations into a document that was read before, and gives the same object. */
  includeIn<Read extends object, I extends Include<T>>(
    document: Read,
    include: I & NoInfer<StrayKeys<T, I>>,
    options?: CallOptions,
  ): Promise<Loaded<Read, T, I>>;
  includeIn(...args: unknown[]): Promise<unknown> {
    return call(this, 'includeIn', args);
  }

  /** The number of matches. */
  count(...args: [filter?: Filter<T>, options?: CountOptions]): Promise<number> {
    return call(this, 'count', withFilter(args));
  }

  /** Whether anything matches. */
  exists(...args: [filter?: Filter<T>, options?: CallOptions]): Promise<boolean> {
    return call(this, 'exists', withFilter(args));
  }

  /** Changes the named fields of the document with this id, and says whether there was one. */
  patch(...args: [id: Id, patch: PatchArgument<T>, options?: UpdateOptions]): Promise<boolean> {
    return call(this, 'patch', args);
  }

  /** Changes the named fields of the first match, and says whether there was one. */
  updateOne(...args: [filter: Filter<T>, patch: PatchArgument<T>, options?: UpdateOptions]): Promise<boolean> {
    return call(this, 'updateOne', args);
  }

  /** Changes the named fields of every match, and returns how many matched. */
  updateMany(...args: [filter: Filter<T>, patch: PatchArgument<T>, options?: UpdateOptions]): Promise<number> {
    return call(this, 'updateMany', args);
  }

  /** Changes the first match in one atomic step, and gives it as it is afterwards. Null when there is none. */
  updateAndGet<
    P extends Path<T> = never,
    O extends Path<T> = never,
    I extends Include<T> = never,
    Upsert extends boolean = false,
  >(
    ...args: [filter: Filter<T>, patch: PatchArgument<T>, options?: UpdateAndGetOptions<T, P, O, I, Upsert>]
  ): Promise<Shaped<T, P, O, I> | (Upsert extends true ? never : null)> {
    return call(this, 'updateAndGet', args);
  }

  /** Changes the first match in one atomic step, and gives it as it was before. Null when there was none. */
  getAndUpdate<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: [filter: Filter<T>, patch: PatchArgument<T>, options?: UpdateAndGetOptions<T, P, O, I, boolean>]
  ): Promise<Shaped<T, P, O, I> | null> {
    return call(this, 'getAndUpdate', args);
  }

  /** Deletes the first match in one atomic step, and gives it. Null when there was none. */
  getAndDelete<P extends Path<T> = never, O extends Path<T> = never, I extends Include<T> = never>(
    ...args: [filter: Filter<T>, options?: FindOneOptions<T, P, O, I>]
  ): Promise<Shaped<T, P, O, I> | null> {
    return call(this, 'getAndDelete', args);
  }

  /** Deletes the document with this id, and says whether there was one. */
  deleteById(...args: [id: Id, options?: CallOptions]): Promise<boolean> {
    return call(this, 'deleteById', args);
  }

  /** Deletes the first match, and says whether there was one. */
  deleteOne(...args: [filter: Filter<T>, options?: CallOptions]): Promise<boolean> {
    return call(this, 'deleteOne', args);
  }

  /** Deletes every match, and returns how many. The filter `{}` matches all. */
  deleteMany(...args: [filter: Filter<T>, options?: CallOptions]): Promise<number> {
    return call(this, 'deleteMany', args);
  }

  /** Makes every soft-deleted match live again, and returns how many. */
  undeleteMany(...args: [filter: Filter<T>, options?: CallOptions]): Promise<number> {
    return call(this, 'undeleteMany', args);
  }

  /** Removes every match for good, soft-deleted or live, and returns how many. With `deleted: 'only'` it spares the live. */
  purgeMany(...args: [filter: Filter<T>, options?: CallOptions]): Promise<number> {
    return call(this, 'purgeMany', args);
  }

  /**
   * Runs a pipeline, written in the server's words with stored names. Results are as the driver gives them, or
   * instances of the `@Document` class given as `as`.
   */
  aggregate<Result extends object = Record<string, unknown>>(
    ...args: [pipeline: readonly Document[], options?: CallOptions & { as?: Class<Result>; reveal?: readonly string[] }]
  ): Promise<Result[]> {
    return call(this, 'aggregate', args);
  }

  /** Starts a pipeline on property names, whose rows are typed after each stage. */
  aggregation(): Aggregation<T> {
    return new Aggregation(bindingOf(this).base('aggregation'));
  }

  /** Starts a bulk write. An ordered one, the default, stops at the first step that the server refuses. */
  bulk(options: { ordered?: boolean } = {}): BulkBuilder<T, Id> {
    const method = bindingOf(this).base('bulk');
    checkOptions(method.methodInfo.label, options, { ordered: rule.boolean }, ArgumentError);
    return new BulkBuilder(method, options.ordered ?? true);
  }

  /** Writes any number of documents in batches. If any is not written, a `BulkError` gives the fate of each. */
  importAll(
    ...args: [source: Iterable<NewDocument<T>> | AsyncIterable<NewDocument<T>>, options?: ImportOptions]
  ): Promise<ImportProgress> {
    const binding = bindingOf(this);
    return importAll(binding.base('importAll'), binding.definition.model, args);
  }
}
