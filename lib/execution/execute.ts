import { isWrite, type Command, type TransactionCommand } from '../plan';
import { attemptFor } from './ambient';
import { bulk } from './bulk';
import type { CallOptions } from './call-options';
import { withDeadline } from './deadline';
import { mapError } from './driver-errors';
import { count, exists, fetch, page, scroll } from './reads';
import type { Run } from './run';
import type { Site } from './target';
import { runTransaction } from './transaction';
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
  try {
    const run: Run = { site, options, attempt, limits: undefined };
    if (options.timeoutMS === undefined && options.signal === undefined)
      return await validateAndSend(command, run, writes);
    return await withDeadline(site.label, options, (limits) => {
      attempt?.failOnAbort(limits.signal);
      return validateAndSend(command, { ...run, limits }, writes);
    });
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
  return run.attempt ? run.attempt.enqueue(() => send(command, run)) : send(command, run);
}

async function send(command: Statement, run: Run): Promise<unknown> {
  const { limits } = run;
  if (limits) {
    limits.signal.throwIfAborted();
    if (!run.attempt && isWrite(command)) limits.mayHaveWritten = true;
  }
  try {
    return await perform(command, run);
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
    const results: unknown[] = [];
    for (const part of parts) results.push(await dispatch(part, { ...run, attempt }));
    limits?.signal.throwIfAborted();
    // From here the commit may be on its way, unless it is an outer transaction's.
    if (limits && !run.attempt) limits.mayHaveWritten = true;
    return results;
  };
  if (!run.attempt && options.session?.inTransaction()) return sendAll(undefined);
  const writeConcern = options.writeConcern ?? site.target.consistency.writeConcern;
  return runTransaction(site.target.connection, { writeConcern }, sendAll, options.session);
}
