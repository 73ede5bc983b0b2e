import { inOperators, isWrite, writesOf, type Command, type TransactionCommand } from '../plan';
import { attemptFor } from './ambient';
import { bulk } from './bulk';
import type { CallOptions } from './call-options';
import { withDeadline } from './deadline';
import { mapError } from './driver-errors';
import { count, exists, fetch, page, scroll } from './reads';
import { isInTransaction, type Run } from './run';
import { applyIds } from './stamps';
import type { Site } from './target';
import { runTransaction } from './transaction';
import { inTurn } from './turns';
import { validate } from './validation';
import { insertOne, remove, save, update } from './writes';

type Statement = Exclude<Command, TransactionCommand>;

/** Runs a bound command. Every call of a derived or base method comes through here, except streams. */
export async function execute(command: Command, site: Site, options: CallOptions): Promise<unknown> {
  const { connection } = site.target;
  const writes = isWrite(command);
  const attempt = attemptFor(connection, options.session, writes);
  connection.enter(attempt !== undefined);
  if (attempt && writes) attempt.runningWrites += 1;
  const run: Run = { site, options, attempt, limits: undefined };
  try {
    if (options.timeoutMS === undefined && options.signal === undefined)
      return await validateAndSend(command, run, writes);
    return await withDeadline(site.label, options, (limits) => {
      attempt?.failOnAbort(limits.signal);
      return validateAndSend(command, { ...run, limits }, writes);
    });
  } catch (error) {
    // A named transaction sets and undoes its own.
    const isUnknown = (error as { outcomeUnknown?: boolean } | undefined)?.outcomeUnknown === true;
    if (isUnknown && command.op !== 'transaction') applyIds(run, writesOf(command));
    throw error;
  } finally {
    if (attempt && writes) attempt.runningWrites -= 1;
    connection.leave();
  }
}

/** Validation runs before the transaction's queue, so that a rule may itself call a repository. */
function validateAndSend(command: Command, run: Run, writes: boolean): Promise<unknown> {
  let validation: Promise<void> | undefined;
  try {
    validation = writes ? validate(command) : undefined;
  } catch (error) {
    return Promise.reject(error as Error);
  }
  return validation ? validation.then(() => dispatch(command, run)) : dispatch(command, run);
}

function dispatch(command: Command, run: Run): Promise<unknown> {
  if (command.op === 'transaction') return sendParts(command, run);
  return inTurn(run, () => send(command, run));
}

async function send(command: Statement, run: Run): Promise<unknown> {
  const { limits } = run;
  if (limits) {
    limits.signal.throwIfAborted();
    if (isWrite(command) && !isInTransaction(run)) limits.mayHaveWritten = true;
  }
  try {
    return await perform(
      run.site.target.connection.client.options.autoEncryption ? inOperators(command) : command,
      run,
    );
  } catch (error) {
    throw mapError(error, command, run);
  }
}

function perform(command: Statement, run: Run): Promise<unknown> {
  switch (command.op) {
    case 'find':
    case 'aggregate':
      return fetch(command, run);
    case 'page':
      return page(command, run);
    case 'scroll':
      return scroll(command, run);
    case 'count':
      return count(command, run);
    case 'exists':
      return exists(command, run);
    case 'insertOne':
      return insertOne(command, run);
    case 'updateOne':
    case 'updateMany':
      return update(command, run);
    case 'save':
      return save(command, run);
    case 'deleteOne':
    case 'deleteMany':
      return remove(command, run);
    case 'insertMany':
    case 'bulk':
      return bulk(command, run);
  }
}

/** Runs a named transaction, and resolves to the result of each part. */
function sendParts({ parts }: TransactionCommand, run: Run): Promise<unknown[]> {
  const { site, options, limits } = run;
  const sendAll = async (attempt: Run['attempt']): Promise<unknown[]> => {
    const isOwn = attempt !== run.attempt;
    if (limits && isOwn) {
      limits.mayHaveWritten = false;
      attempt?.failOnAbort(limits.signal);
    }
    const results: unknown[] = [];
    for (const part of parts) results.push(await dispatch(part, { ...run, attempt }));
    limits?.signal.throwIfAborted();
    // From here the commit may be on its way, unless it is an outer transaction's.
    if (limits && isOwn) limits.mayHaveWritten = true;
    return results;
  };
  if (!run.attempt && options.session?.inTransaction()) return sendAll(undefined);
  const writeConcern = options.writeConcern ?? site.target.consistency.writeConcern;
  const origin = { session: options.session, signal: limits?.signal, isUnderway: true };
  return runTransaction(site.target.connection, { writeConcern }, sendAll, origin);
}
