import type { CallOptions, MethodInfo } from '../execution';
import type { Model } from '../model';
import { isWrite, type Arguments, type Command } from '../plan';

/** What a policy's functions learn of a call. */
export interface CallInfo {
  /** The repository's class name. */
  readonly repository: string;
  readonly method: string;
  /** The connection's name. */
  readonly connection: string;
  readonly database: string;
  readonly collection: string;
  /** In the driver's words, such as `find` or `updateOne`. Undefined when the arguments were refused. */
  readonly operation: string | undefined;
  readonly writes: boolean;
  readonly inTransaction: boolean;
  readonly args: readonly unknown[];
}

/** What the channel `repoplan:call` publishes when a call ends. */
export interface CallEvent extends Omit<CallInfo, 'args'> {
  readonly durationMS: number;
  /** How often the call was sent, retries and backups included. */
  readonly attempts: number;
  /** Undefined when the cache was not asked. */
  readonly cache: 'hit' | 'miss' | 'unavailable' | undefined;
  /** The failure as it was before any fallback, interceptor or `mapError`; undefined when there was none. */
  readonly error: unknown;
  /** Whether a fallback gave the result. */
  readonly fellBack: boolean;
  /** Only with the policy `revealArguments`. */
  readonly args?: readonly unknown[];
}

export interface RepositoryMethodInfo extends MethodInfo {
  readonly repository: string;
  readonly method: string;
  readonly model: Model;
}

/** What the stages note for observers. */
export type Notes = { -readonly [Key in 'attempts' | 'cache' | 'error' | 'fellBack']: CallEvent[Key] };

/** A call whose arguments may not have been bound. */
export interface Request {
  readonly methodInfo: RepositoryMethodInfo;
  readonly args: Arguments;
  readonly command: Command | undefined;
  readonly inTransaction: boolean;
  readonly notes: Notes;
}

/** A command on its way to the executor. The innermost stages, which no policy sets, see only this. */
export interface Dispatch {
  readonly command: Command;
  readonly methodInfo: RepositoryMethodInfo;
  readonly options: CallOptions;
}

/** One call on its way through the stages. A stage that changes it passes on a copy. */
export interface Call extends Request, Dispatch {
  readonly command: Command;
  readonly writes: boolean;
  /** For a stream: takes the place of sending the command, and resolves to the items once the first has come. */
  readonly open?: (call: Call) => Promise<unknown>;
  /** For a fill of the cache: turns the stored bytes into what the caller will get. */
  readonly present?: (result: unknown) => unknown;
}

export type Send<Given = Call> = (call: Given) => Promise<unknown>;
/** One step of a call's way down. It may answer the call itself, or change it, its result or its error. */
export type Stage<Given = Call> = (next: Send<Given>) => Send<Given>;

const OPERATIONS: Partial<Record<Command['op'], string>> = {
  page: 'find',
  scroll: 'find',
  exists: 'find',
  include: 'find',
  count: 'countDocuments',
  save: 'updateOne',
  bulk: 'bulkWrite',
};

function operationOf(command: Command): string {
  if ('gives' in command) return command.op === 'deleteOne' ? 'findOneAndDelete' : 'findOneAndUpdate';
  return OPERATIONS[command.op] ?? command.op;
}

export function infoOf({ methodInfo, command, inTransaction, args }: Request): CallInfo {
  const { connection } = methodInfo.target;
  return {
    repository: methodInfo.repository,
    method: methodInfo.method,
    connection: connection.name,
    database: connection.db.databaseName,
    collection: methodInfo.model.collection as string,
    operation: command && operationOf(command),
    writes: command !== undefined && isWrite(command),
    inTransaction,
    args,
  };
}
