import { BSON, MongoError } from 'mongodb';
import {
  ArgumentError,
  DatabaseError,
  DecodeError,
  DuplicateKeyError,
  messageOf,
  RepoplanError,
  TRANSIENT,
} from '../errors';
import { TimeoutError, TransactionError, VersionConflictError } from '../errors';
import { nestedModelOf, type Model } from '../model';
import { indexesOf, isWrite, type Command } from '../plan';
import { asServerSaid, Code, isTooLarge, lacksReplicaSet, leavesOutcomeUnknown } from './faults';
import type { ServerFault } from './faults';
import { isInTransaction, type Run } from './run';

const HINTS = new Map<unknown, string>([
  [Code.pathNotViable, 'The stored parent is null or no document: set the whole embedded document first.'],
  [Code.noPlan, "Near needs an index: declare index: '2dsphere' and call db.syncIndexes()."],
]);

/** Turns what the driver threw into one of our errors. Anything else passes unchanged. */
export function mapError(error: unknown, command: Command, run: Run): unknown {
  const { label } = run.site;
  const writes = isWrite(command);
  if (isTooLarge(error)) return tooLargeError(label, error);
  if (BSON.BSONError.isBSONError(error)) {
    return writes
      ? new ArgumentError(`${label}: ${error.message}`, { cause: error })
      : unreadableError(command.model, error);
  }
  if (!(error instanceof MongoError) || needsDriverError(error, run)) return error;
  const inTransaction = isInTransaction(run);
  if (inTransaction && lacksReplicaSet(error)) return replicaSetError(error);
  if (error.code === Code.maxTimeExpired) {
    const message = `${label} ran out of time on the server. Add an index, or raise timeoutMS.`;
    return new TimeoutError(message, { cause: error, outcomeUnknown: writes && !inTransaction });
  }
  return writeError(error, error, command, label, writes && !inTransaction && leavesOutcomeUnknown(error));
}

/** The driver's `withTransaction` retries only for its own error classes. */
export function needsDriverError(error: unknown, run: Pick<Run, 'attempt' | 'options'>): boolean {
  if (run.attempt || !run.options.session) return false;
  return error instanceof MongoError && error.hasErrorLabel(TRANSIENT);
}

/** The error for one refused statement, whether it ran alone or in a bulk. */
export function writeError(
  fault: ServerFault,
  cause: unknown,
  command: Command,
  label: string,
  outcomeUnknown = false,
): RepoplanError {
  const { model } = command;
  const message = asServerSaid(fault).errmsg ?? messageOf(cause);
  const index =
    fault.code === Code.duplicateKey ? / index: (.+?) (?:collation: .*? )?dup key: \{ ?([^:]*)/s.exec(message) : null;
  if (
    command.op === 'save' &&
    command.version !== undefined &&
    (index?.[1] === '_id_' || fault.code === Code.immutableField)
  ) {
    return new VersionConflictError(model.name, command.id, command.version, cause);
  }
  if (fault.code === Code.duplicateKey)
    return new DuplicateKeyError(model.name, keyProperties(model, index?.[1], index?.[2]), cause);
  const hint = HINTS.get(fault.code);
  return new DatabaseError(`${label} failed: ${oneLine(message)}${hint ? ` ${hint}` : ''}`, { cause, outcomeUnknown });
}

/** The server's messages may repeat stored text. */
function oneLine(message: string): string {
  return `${message.replace(/\p{Cc}+/gu, ' ').replace(/\.$/, '')}.`;
}

/** By the index's name, because the driver drops the key pattern from the errors of a bulk. */
function keyProperties(model: Model, indexName = '', firstKey = ''): string[] {
  const declared = indexesOf(model).find((index) => index.name === indexName);
  if (declared) return declared.paths.map((path) => path.property);
  const named = [...indexName.matchAll(/(.+?)_-?1(?:_|$)/g)].map((match) => match[1] as string);
  const keys = named[0] === firstKey ? named : [firstKey].filter(Boolean);
  return keys.map((key) => propertyPathOf(model, key.split('.')));
}

function propertyPathOf(model: Model | undefined, [name, ...rest]: readonly string[]): string {
  const path = model?.storedFields.find((each) => each.stored === name);
  const head = path?.property ?? (name as string);
  return rest.length === 0 ? head : `${head}.${propertyPathOf(path && nestedModelOf(path.field.type), rest)}`;
}

export function replicaSetError(cause: unknown): TransactionError {
  return new TransactionError(
    'Transactions need a replica set, and this server is standalone. One member is enough: start mongod with ' +
      '--replSet rs0 and run rs.initiate() once. For tests, startTestDatabase() from repoplan/testing starts one.',
    { cause },
  );
}

export function tooLargeError(label: string, cause: unknown): ArgumentError {
  return new ArgumentError(`${label}: the data is larger than MongoDB's limit of 16 MiB. Split it, or use GridFS.`, {
    cause,
  });
}

function unreadableError(model: Model, cause: Error): DecodeError {
  return new DecodeError(model.name, undefined, '', `it is not valid BSON (${cause.message})`, cause);
}
