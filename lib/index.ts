// Everything named here is public and stays: see "Compatibility" in the README.
import 'reflect-metadata';

export { memoryStore, redisStore } from './cache';
export type { CacheOptions, CacheStore, MemoryStoreOptions, RedisClient, RedisStoreOptions } from './cache';
export type { CallEvent, CallInfo } from './call';
export { connect, Database, tokenOf } from './container';
export type { ConnectionOptions, ConnectOptions } from './container';
export {
  ArgumentError,
  BulkError,
  CancelledError,
  CircuitOpenError,
  ConnectionError,
  DatabaseError,
  DecodeError,
  DefinitionError,
  DuplicateKeyError,
  LimitError,
  NotFoundError,
  RepoplanError,
  TimeoutError,
  TransactionError,
  ValidationError,
  VersionConflictError,
} from './errors';
export type { BulkFailure, ErrorCode, ValidationIssue } from './errors';
export { Transactional, Transactions } from './execution';
export type { BulkResult, CallOptions, IndexReport, Page, Scroll, Transaction, TransactionOptions } from './execution';
export { Document, Field, Related, Types } from './model';
export type { CustomCodec, DocumentOptions, FieldOptions, Geometry, GeoPoint, NearPoint } from './model';
export { Change, Is } from './plan';
export type {
  BackupOptions,
  BreakerOptions,
  FallbackOptions,
  Interceptor,
  Limiter,
  LimitOptions,
  PayloadValidator,
  Policy,
  RetryOptions,
  SlowCallOptions,
  WritePayload,
} from './policy';
export { Derived, explain, MongoRepository, Repository } from './repository';
export type {
  BulkBuilder,
  Filter,
  FindOptions,
  ImportOptions,
  ImportProgress,
  NewDocument,
  PageRequest,
  Patch,
  RepositoryOptions,
  ScrollRequest,
  Sort,
  StreamOptions,
} from './repository';
