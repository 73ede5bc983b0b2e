// Everything named here is public and stays: see "Compatibility" in the README.
import 'reflect-metadata';

export { memoryStore, redisStore } from './runtime/cache';
export type { CacheOptions, CacheStore, MemoryStoreOptions, RedisClient, RedisStoreOptions } from './runtime/cache';
export type { CallEvent, CallInfo } from './runtime/call';
export { connect, Database, tokenOf } from './runtime/container';
export type { ConnectionOptions, ConnectOptions } from './runtime/container';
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
  IntegrityError,
  LimitError,
  NotFoundError,
  RepoplanError,
  ScopeError,
  TimeoutError,
  TransactionError,
  ValidationError,
  VersionConflictError,
} from './runtime/errors';
export type { BulkFailure, ErrorCode, ValidationIssue } from './runtime/errors';
export { Transactional, Transactions } from './runtime/execution';
export type {
  BulkResult,
  CallOptions,
  IndexReport,
  Page,
  Scroll,
  Transaction,
  TransactionOptions,
} from './runtime/execution';
export { toJson } from './runtime/json';
export { Document, Field, Related, Relation, Types } from './runtime/model';
export type {
  CustomCodec,
  DocumentOptions,
  FieldOptions,
  Geometry,
  GeoPoint,
  NearPoint,
  RelationOptions,
} from './runtime/model';
export { acrossTenants, Change, given, Is, Total, withContext } from './runtime/plan';
export type { CallContext, Filter, Patch, Sort } from './runtime/plan';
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
} from './runtime/policy';
export { Derived, explain, MongoRepository, Repository } from './runtime/repository';
export type {
  Aggregation,
  BulkBuilder,
  FindOptions,
  ImportOptions,
  ImportProgress,
  Include,
  NewDocument,
  PageRequest,
  RepositoryOptions,
  ScrollRequest,
  StreamOptions,
  With,
} from './runtime/repository';
export { schemaOf } from './runtime/schema';
export type { Infer, ModelSchema, SchemaIssue, SchemaOptions, SchemaPatch } from './runtime/schema';
export type { VerifyFinding, VerifyOptions, VerifyReport } from './runtime/verify';
