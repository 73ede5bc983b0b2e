import { inOperators, isWrite, writesOf, type Command, type TransactionCommand } from '../plan';
import { attemptFor } from './transactions/ambient';
import { asIdRead } from './batches/id-read';
import { readInBatch } from './batches/read-batch';
import { bulk } from './bulks/send-bulk';
import type { CallOptions } from './call-options';
import { withDeadline } from './commands/deadline';
import { translateDriverError } from './driver-errors/translate';
import { count, exists, fetch, page, scroll } from './commands/reads';
import { isInTransaction, type OperationContext } from './operation-context';
import { applyIds } from './commands/stamps';
import type { MethodInfo } from './connection/target';
import { runTransaction } from './transactions/propagation';
import { inSessionQueue } from './transactions/session-queue';
import { validate } from './validation/validate';
import { insertOne, remove, save, update } from './commands/writes';

type Statement = Exclude<Command, TransactionCommand>;

/** Runs a bound command. Every call of a derived or base method comes through here, except streams. */
export async function execute(command: Command, methodInfo: MethodInfo, options: CallOptions): Promise<unknown> {
  const { connection } = methodInfo.target;
  const writes = isWrite(command);
  const attempt = attemptFor(connection, options.session, writes);
  connection.enter(attempt !== undefined);
  if (attempt && writes) attempt.runningWrites += 1;
  const context: OperationContext = { methodInfo, options, attempt, limits: undefined };
  try {
    if (options.timeoutMS === undefined && options.signal === undefined)
      return await validateAndSend(command, context, writes);
    return await withDeadline(methodInfo.label, options, (limits) => {
      attempt?.failOnAbort(limits.signal);
      return validateAndSend(command, { ...context, limits }, writes);
    });
  } catch (error) {
    // A named transaction sets and undoes its own.
    const isUnknown = (error as { outcomeUnknown?: boolean } | undefined)?.outcomeUnknown === true;
    if (isUnknown && command.op !== 'transaction') applyIds(context, writesOf(command));
    throw error;
  } finally {
    if (attempt && writes) attempt.runningWrites -= 1;
    connection.leave();
  }
}

/** Validation runs before the transaction's queue, so that a rule may itself call a repository. */
function validateAndSend(command: Command, context: OperationContext, writes: boolean): Promise<unknown> {
  let validation: Promise<void> | undefined;
  try {
    validation = writes ? validate(command) : undefined;
  } catch (error) {
    return Promise.reject(error as Error);
  }
  return validation ? validation.then(() => enqueue(command, context)) : enqueue(command, context);
}

function enqueue(command: Command, context: OperationContext): Promise<unknown> {
  if (command.op === 'transaction') return sendParts(command, context);
  const read = context.methodInfo.target.batches && asIdRead(command, context);
  if (read) return readInBatch(read);
  if (context.attempt && isWrite(command)) context.attempt.queuedWrites += 1;
  return inSessionQueue(context, () => send(command, context));
}

async function send(command: Statement, context: OperationContext): Promise<unknown> {
  const { limits } = context;
  if (limits) {
    limits.signal.throwIfAborted();
    if (isWrite(command) && !isInTransaction(context)) limits.mayHaveWritten = true;
  }
  try {
    return await perform(
      context.methodInfo.target.connection.client.options.autoEncryption ? inOperators(command) : command,
      context,
    );
  } catch (error) {
    throw translateDriverError(error, command, context);
  }
}

function perform(command: Statement, context: OperationContext): Promise<unknown> {
  switch (command.op) {
    case 'find':
    case 'aggregate':
      return fetch(command, context);
    case 'include':
      return Promise.resolve(command.documents);
    case 'page':
      return page(command, context);
    case 'scroll':
      return scroll(command, context);
    case 'count':
      return count(command, context);
    case 'exists':
      return exists(command, context);
    case 'insertOne':
      return insertOne(command, context);
    case 'updateOne':
    case 'updateMany':
      return update(command, context);
    case 'save':
      return save(command, context);
    case 'deleteOne':
    case 'deleteMany':
      return remove(command, context);
    case 'insertMany':
    case 'bulk':
      return bulk(command, context);
  }
}

/** Runs a named transaction, and resolves to the result of each part. */
function sendParts({ parts }: TransactionCommand, context: OperationContext): Promise<unknown[]> {
  const { methodInfo, options, limits } = context;
  const sendAll = async (attempt: OperationContext['attempt']): Promise<unknown[]> => {
    const isOwn = attempt !== context.attempt;
    if (limits && isOwn) {
      limits.mayHaveWritten = false;
      attempt?.failOnAbort(limits.signal);
    }
    const results: unknown[] = [];
    for (const part of parts) results.push(await enqueue(part, { ...context, attempt }));
    limits?.signal.throwIfAborted();
    // From here the commit may be on its way, unless it is an outer transaction's.
    if (limits && isOwn) limits.mayHaveWritten = true;
    return results;
  };
  if (!context.attempt && options.session?.inTransaction()) return sendAll(undefined);
  const writeConcern = options.writeConcern ?? methodInfo.target.consistency.writeConcern;
  const origin = { session: options.session, signal: limits?.signal, isUnderway: true };
  return runTransaction(methodInfo.target.connection, { writeConcern }, sendAll, origin);
}
