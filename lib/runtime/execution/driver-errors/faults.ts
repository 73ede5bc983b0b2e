import { BSON, type MongoError } from 'mongodb';
import { RepoplanError, TRANSIENT } from '../../errors';
import { isDriverError } from './classes';

// What a driver error says about the fate of a write or a transaction.

export const Code = {
  badValue: 2,
  typeMismatch: 14,
  illegalOperation: 20,
  namespaceNotFound: 26,
  indexNotFound: 27,
  pathNotViable: 28,
  maxTimeExpired: 50,
  immutableField: 66,
  invalidOptions: 72,
  majorityNotEnabled: 148,
  transactionTooOld: 225,
  snapshotUnavailable: 246,
  noSuchTransaction: 251,
  transactionCommitted: 256,
  noPlan: 291,
  duplicateKey: 11000,
  mergeOfNoDocument: 40400,
  invalidPattern: 51091,
} as const;

/** Time limits, lost shards, shutdowns, step-downs and kills, which may strike in the middle of a write. */
const INTERRUPTIONS = new Set<unknown>([6, 7, 50, 89, 91, 189, 262, 9001, 10107, 11600, 11601, 11602, 13435, 13436]);

/** The server's complaint, about a command or about one write in it. */
export interface ServerFault {
  readonly code?: unknown;
  readonly errmsg?: string | undefined;
  readonly originalError?: ServerFault;
}

/** The driver rewords every IllegalOperation on a write as a lack of retryable writes. */
export function asServerSaid(fault: ServerFault): ServerFault {
  return fault.originalError ?? fault;
}

export function hasLabel(error: unknown, label: string): boolean {
  return (isDriverError(error) || error instanceof RepoplanError) && error.hasErrorLabel(label);
}

/** The driver's error behind one of ours, or behind the server error that the driver makes of any in a bulk. */
export function driverErrorOf(error: unknown): MongoError | undefined {
  if (error instanceof RepoplanError) return driverErrorOf(error.cause);
  if (isDriverError(error, 'MongoBulkWriteError') && isDriverError(error.errorResponse)) return error.errorResponse;
  return isDriverError(error) ? error : undefined;
}

/** Whether an error reached the server or the network, after which the server has ended any transaction. */
export function comesFromDriver(error: unknown): boolean {
  return driverErrorOf(error) !== undefined;
}

export function isConnectionFault(error: unknown): boolean {
  const cause = driverErrorOf(error);
  return isDriverError(cause, 'MongoNetworkError') || isDriverError(cause, 'MongoServerSelectionError');
}

/**
 * Whether a transaction is worth another attempt after a statement failed in this way. The driver leaves the label off
 * when it finds no primary, when it clears its pool, and on every socket but the first that a dying server drops.
 */
export function isTransient(error: unknown): boolean {
  return invitesRerun(driverErrorOf(error)) || isConnectionFault(error);
}

/** Whether this is the driver's own error, labelled transient. The server also labels one that would never pass. */
export function invitesRerun(error: unknown): boolean {
  return isDriverError(error) && error.hasErrorLabel(TRANSIENT) && !refusesReadConcern(error);
}

/** Before MongoDB 8 a capped collection has no snapshots, and the engine ephemeralForTest no majority reads either. */
export function refusesReadConcern(error: unknown): boolean {
  if (!isDriverError(error)) return false;
  const { code, message } = error;
  if (code === Code.snapshotUnavailable) return message.includes('capped collection');
  return (
    code === Code.majorityNotEnabled || (code === Code.invalidOptions && message.includes('not support read concern'))
  );
}

/** Whether the client's own `timeoutMS` ran out, in the drivers that act on it. */
export function isClientTimeout(error: unknown): boolean {
  return isDriverError(driverErrorOf(error), 'MongoOperationTimeoutError');
}

export function isInterruption(fault: ServerFault): boolean {
  return INTERRUPTIONS.has(fault.code);
}

/** Whether a write outside a transaction may have been applied in spite of this error. */
export function leavesOutcomeUnknown(thrown: MongoError): boolean {
  const error = driverErrorOf(thrown) as MongoError;
  if (isDriverError(error, 'MongoWriteConcernError')) return true;
  if (error.hasErrorLabel('NoWritesPerformed')) return false;
  if (isDriverError(error, 'MongoServerError'))
    return isInterruption(error) || error.hasErrorLabel('RetryableWriteError');
  // Even "no server found" may be the end of the driver's own retry of a write whose answer was lost.
  return !/^Mongo(InvalidArgument|ExpiredSession|NotConnected|Compatibility)Error$/.test(error.name);
}

export function lacksReplicaSet(error: unknown): boolean {
  if (!isDriverError(error)) return false;
  const { code, errmsg = '' } = asServerSaid(error);
  return code === Code.illegalOperation && /Transaction numbers|replica set/.test(errmsg);
}

/** The limit is on the compiled pattern too, and MongoDB 7.0 has a lower one, so only the server can tell. */
export function isPatternTooLong({ code, errmsg = '' }: ServerFault): boolean {
  return code === Code.invalidPattern && /too large|too long|longer than the limit/.test(errmsg);
}

const LARGEST_DOCUMENT = 16 * 1024 * 1024;

export function isOversized(document: object): boolean {
  return BSON.calculateObjectSize(document) >= LARGEST_DOCUMENT;
}

/** The serializer runs off the end of its buffer for a document far beyond the limit. */
export function isTooLarge(error: unknown): boolean {
  const { name, code, message = '' } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  if (name === 'RangeError')
    return code === 'ERR_OUT_OF_RANGE' || code === 'ERR_BUFFER_OUT_OF_BOUNDS' || message === 'offset is out of bounds';
  if (name === 'MongoServerError')
    return /object to insert too large|BSONObj size: |after update is larger than/.test(message);
  return name === 'MongoInvalidArgumentError' && /larger than the maximum size/.test(message);
}
