import { BulkError, DatabaseError, RepoplanError, TimeoutError, TransactionError } from '../errors';
import { buildsOnStored, isConnectionFault, isDriverError } from '../execution';
import { shapeOf, writesOf, type Command } from '../plan';

/** The server's codes for a member that is unreachable, shutting down, not primary or short of time. */
const UNAVAILABLE_CODES = new Set<unknown>([
  6, 7, 50, 89, 91, 133, 134, 189, 202, 262, 9001, 10107, 11600, 11602, 13435, 13436,
]);
const TIMEOUT_NAMES = ['MongoWaitQueueTimeoutError', 'MongoOperationTimeoutError'];
const UNAVAILABLE_LABELS = ['RetryableWriteError', 'SystemOverloadedError'];

/** Errors of calls that never left a limit's queue, and so say nothing of the server. */
export const unsent = new WeakSet<object>();

/** Whether an error says that the server could not be reached or could not answer, rather than that it said no. */
export function isUnavailable(error: unknown): boolean {
  if (error instanceof TimeoutError) return !unsent.has(error);
  if (error instanceof DatabaseError || error instanceof BulkError || error instanceof TransactionError)
    return isUnavailable(error.cause);
  if (!isDriverError(error)) return false;
  return (
    isConnectionFault(error) ||
    TIMEOUT_NAMES.includes(error.name) ||
    UNAVAILABLE_CODES.has(error.code) ||
    UNAVAILABLE_LABELS.some((label) => error.hasErrorLabel(label)) ||
    // The error of a bulk wraps the one that broke it off, and has only its message and stack.
    isUnavailable((error as { errorResponse?: unknown }).errorResponse)
  );
}

/** Whether a call ended without showing how the server is. */
export function isInconclusive(error: unknown): boolean {
  if (!(error instanceof RepoplanError)) return !isDriverError(error);
  return unsent.has(error) || ['CANCELLED', 'LIMIT', 'CONNECTION', 'ARGUMENT'].includes(error.code);
}

/** Whether a failed write may have been applied, or may yet be. */
export function hasUnknownOutcome(error: unknown): boolean {
  if (error instanceof BulkError) return error.unknown.length > 0;
  return (error as { outcomeUnknown?: unknown } | null | undefined)?.outcomeUnknown === true;
}

/** Whether a write builds on what is stored, or gives it, so that sending it twice is wrong whatever was declared. */
export function accumulates(command: Command): boolean {
  if (command.op === 'aggregate') return command.output !== undefined && '$merge' in command.output;
  return shapeOf(command) !== undefined || writesOf(command).some(buildsOnStored);
}
