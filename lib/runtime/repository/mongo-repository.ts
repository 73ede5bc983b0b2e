import type { Collection, Document } from 'mongodb';
import { ArgumentError, checkOptions, rule } from '../errors';
import type { CallOptions, Page, Scroll } from '../execution';
import type { Class } from '../model';
import type { Arguments, BaseMethod } from '../plan';
import type {
  Filter,
  FindOneOptions,
  FindOptions,
  IdOf,
  NewDocument,
  PageRequest,
  PatchArgument,
  Path,
} from './argument-types';
import type { ScrollRequest, Selected, SelectOptions, StreamOptions, UpdateOptions } from './argument-types';
import { bindingOf } from './binding';
import { BulkBuilder } from './bulk-builder';
import { importAll, type ImportOptions, type ImportProgress } from './import';

function call<Result>(repository: object, name: BaseMethod, args: Arguments): Result {
  return bindingOf(repository).base(name).call(args) as Result;
}

/** A read with no arguments matches everything. One with an undefined filter is still an error. */
export function withFilter(args: Arguments): Arguments {
  return args.length === 0 ? [{}] : args;
}

/**
 * The optional base class of a repository: reads and writes on property names, for what a method name says badly.
 * `Id` is the type of the property stored as `_id`; give it when that property is not called `id`.
 */
export abstract class MongoRepository<T extends object, Id = IdOf<T>> {
  /** The driver's collection. It takes stored names, checks nothing, and joins a transaction only given its session. */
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
  findById<P extends Path<T> = never>(id: Id, options?: SelectOptions<P>): Promise<Selected<T, P> | null>;
  findById(...args: unknown[]): Promise<unknown> {
    return call(this, 'findById', args);
  }

  /** The document with this id. Throws a `NotFoundError` when there is none. */
  getById(id: Id, options?: CallOptions): Promise<T>;
  /** The selected fields of the document with this id. Throws a `NotFoundError` when there is none. */
  getById<P extends Path<T> = never>(id: Id, options?: SelectOptions<P>): Promise<Selected<T, P>>;
  getById(...args: unknown[]): Promise<unknown> {
    return call(this, 'getById', args);
  }

  /** The first match, or null. */
  findOne<P extends Path<T> = never>(
    ...args: [filter: Filter<T>, options?: FindOneOptions<T, P>]
  ): Promise<Selected<T, P> | null> {
    return call(this, 'findOne', args);
  }

  /** All matches. */
  find<P extends Path<T> = never>(
    ...args: [filter?: Filter<T>, options?: FindOptions<T, P>]
  ): Promise<Selected<T, P>[]> {
    return call(this, 'find', withFilter(args));
  }

  /** One numbered page of the matches, with their total. */
  page<P extends Path<T> = never>(
    ...args: [filter?: Filter<T>, request?: PageRequest<T> & SelectOptions<P>]
  ): Promise<Page<Selected<T, P>>> {
    return call(this, 'page', withFilter(args));
  }

  /** The matches after a cursor. Unlike pages, windows do not shift when documents are added, or slow with depth. */
  scroll<P extends Path<T> = never>(
    ...args: [filter?: Filter<T>, request?: ScrollRequest<T> & SelectOptions<P>]
  ): Promise<Scroll<Selected<T, P>>> {
    return call(this, 'scroll', withFilter(args));
  }

  /** The matches one by one, fetched a batch at a time. */
  stream<P extends Path<T> = never>(
    ...args: [filter?: Filter<T>, options?: FindOptions<T, P> & StreamOptions]
  ): AsyncIterable<Selected<T, P>> {
    return call(this, 'stream', withFilter(args));
  }

  /** The number of matches. */
  count(...args: [filter?: Filter<T>, options?: CallOptions]): Promise<number> {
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

  /**
   * Runs a pipeline, written in the server's words with stored names. Results are as the driver gives them, or
   * instances of the `@Document` class given as `as`.
   */
  aggregate<Result extends object = Record<string, unknown>>(
    ...args: [pipeline: readonly Document[], options?: CallOptions & { as?: Class<Result> }]
  ): Promise<Result[]> {
    return call(this, 'aggregate', args);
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
