import { BSON, type MongoError } from 'mongodb';
import {
  ArgumentError,
  DatabaseError,
  DecodeError,
  DuplicateKeyError,
  messageOf,
  RepoplanError,
  seeGuide,
} from '../../errors';
import { TimeoutError, TransactionError, VersionConflictError } from '../../errors';
import type { Model } from '../../model';
import { isWrite, type Command } from '../../plan';
import { isDriverError } from './classes';
import { duplicateOf, ID_INDEX, keyProperties, outOfScopeNote } from './duplicates';
import { asServerSaid, Code, invitesRerun, isClientTimeout, isPatternTooLong, isTooLarge } from './faults';
import { lacksReplicaSet, leavesOutcomeUnknown, refusesReadConcern, type ServerFault } from './faults';
import { isInTransaction, type OperationContext } from '../operation-context';

const NO_PARENT = 'A path of the update leads through a stored value that is no document: set that whole first.';
const HINTS = new Map<unknown, string>([
  [Code.pathNotViable, NO_PARENT],
  [Code.mergeOfNoDocument, NO_PARENT],
  [Code.indexNotFound, "$text needs an index: declare index: 'text' and call db.syncIndexes()."],
  [Code.noPlan, "Near needs an index: declare index: '2dsphere' and call db.syncIndexes()."],
]);

/** Turns what the driver threw into one of our errors. Anything else passes unchanged. */
export function translateDriverError(error: unknown, command: Command, context: OperationContext): unknown {
  const { label } = context.methodInfo;
  const writes = isWrite(command);
  if (isTooLarge(error)) return tooLargeError(label, error);
  if (BSON.BSONError.isBSONError(error)) {
    if (error.name === 'BSONVersionError') return foreignValueError(label, error);
    return writes
      ? new ArgumentError(`${label}: ${error.message}`, { cause: error })
      : unreadableError(command.model, error);
  }
  if (!isDriverError(error) || needsDriverError(error, context)) return error;
  const inTransaction = isInTransaction(context);
  const unsupported = inTransaction && unsupportedTransactionError(error);
  if (unsupported) return unsupported;
  if (isTimeout(error)) {
    const limit = isClientTimeout(error) ? "past the client's timeoutMS" : 'out of time on the server';
    const message = `${label} ran ${limit}. Add an index, or raise timeoutMS.`;
    return new TimeoutError(message, { cause: error, outcomeUnknown: writes && !inTransaction });
  }
  return writeError(error, error, command, label, writes && !inTransaction && leavesOutcomeUnknown(error));
}

/**
 * Whether an error ends a bulk as it would a single write, with no report. The time limits of the server and the client
 * race with ours, and the caller should get the same error from each.
 */
export function endsWholeCall(error: MongoError, context: OperationContext): boolean {
  return needsDriverError(error, context) || isTimeout(error) || unsupportedTransactionError(error) !== undefined;
}

function isTimeout(error: MongoError): boolean {
  return error.code === Code.maxTimeExpired || isClientTimeout(error);
}

/** The driver's `withTransaction` retries only for its own error classes. */
function needsDriverError(error: MongoError, context: OperationContext): boolean {
  return !context.attempt && context.options.session !== undefined && invitesRerun(error);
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
  const duplicate = duplicateOf(fault);
  if (
    command.op === 'save' &&
    command.version !== undefined &&
    (duplicate?.index === ID_INDEX || fault.code === Code.immutableField)
  ) {
    return new VersionConflictError(model.name, command.id, command.version, cause, outOfScopeNote(model));
  }
  if (duplicate) {
    const note = duplicate.index === ID_INDEX ? outOfScopeNote(model) : '';
    return new DuplicateKeyError(model.name, keyProperties(model, duplicate), cause, note);
  }
  if (isPatternTooLong(fault))
    return new ArgumentError(`${label}: a text or pattern is too long for this server to search for. Shorten it.`, {
      cause,
    });
  const hint = HINTS.get(fault.code);
  return new DatabaseError(`${label} failed: ${oneLine(message)}${hint ? ` ${hint}` : ''}`, { cause, outcomeUnknown });
}

/** The server's messages may repeat stored text. */
function oneLine(message: string): string {
  return `${message.replace(/\p{Cc}+/gu, ' ').replace(/\.$/, '')}.`;
}

/** The error for a transaction that the server can never run as it is set up. Undefined after any other fault. */
export function unsupportedTransactionError(cause: unknown): TransactionError | undefined {
  if (refusesReadConcern(cause)) {
    return new TransactionError(
      `The server refuses the transaction's read concern: ${oneLine(messageOf(cause))} ` +
        "Give the transaction readConcern: 'local', as in db.transaction(work, { readConcern: 'local' }).",
      { cause },
    );
  }
  if (!lacksReplicaSet(cause)) return undefined;
  return new TransactionError(
    'Transactions need a replica set, and this server is standalone. One member is enough: start mongod with ' +
      '--replSet rs0 and run rs.initiate() once. For tests, startTestDatabase() from repoplan/testing starts one. ' +
      seeGuide('connect-to-mongodb'),
    { cause },
  );
}

export function tooLargeError(label: string, cause: unknown): ArgumentError {
  return new ArgumentError(`${label}: the data is larger than MongoDB's limit of 16 MiB. Split it, or use GridFS.`, {
    cause,
  });
}

function foreignValueError(label: string, cause: Error): ArgumentError {
  const message = `${label}: a value comes from another major version of bson. Make it with the classes that "mongodb" exports.`;
  return new ArgumentError(message, { cause });
}

function unreadableError(model: Model, cause: Error): DecodeError {
  return new DecodeError(model.name, undefined, '', `it is not valid BSON (${cause.message})`, cause);
}
