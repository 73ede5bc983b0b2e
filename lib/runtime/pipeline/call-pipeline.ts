import { infoOf, type Call, type RepositoryMethodInfo, type Notes, type Request, type Stage } from '../call';
import { RepoplanError } from '../errors';
import { ambientAttempts, attemptFor, deadlineOf, stream, type Attempt, type CallOptions } from '../execution';
import { isWrite, type AggregateCommand, type Arguments, type Command, type FindCommand, type Write } from '../plan';
import { hasObservers, interceptorStage, validateWrite, Watch, type PolicyConfig } from '../policy';
import { hasRelations, relatedStream } from './relations/stage';
import { streamThroughStages } from './stream';
import { compose, dispatch, type ComposedStages } from './stages';

/** The one way down for the calls of a method: through its stages, under the eyes of the observers. */
export class CallPipeline {
  private isBare = false;
  private composed: ComposedStages | undefined;

  constructor(
    readonly methodInfo: RepositoryMethodInfo,
    readonly config: PolicyConfig,
    private readonly cache: Stage | undefined,
  ) {
    const reset = (): void => {
      this.composed = undefined;
      this.isBare = !cache && Object.keys(config.settings()).length === 0;
    };
    reset();
    config.watch(reset);
  }

  /** Whether no policy, cache or observer applies to a call. */
  private isIdle(options: CallOptions): boolean {
    return this.isBare && options.policy === undefined && !hasObservers();
  }

  call(command: Command, args: Arguments, options: CallOptions): Promise<unknown> {
    return this.isIdle(options) && !hasRelations(command)
      ? dispatch({ command, methodInfo: this.methodInfo, options })
      : this.run(command, args, options, false);
  }

  /** Sends one batch of an import, which needs its true result or error: no fallback or mapping applies. */
  batch(command: Command, options: CallOptions): Promise<unknown> {
    return this.isIdle(options)
      ? dispatch({ command, methodInfo: this.methodInfo, options })
      : this.run(command, [], options, true);
  }

  /** Whether a second batch may be sent while one runs. A limit, or a breaker on trial, might refuse it. */
  admitsTwoBatches(options: CallOptions): boolean {
    const { limit, breaker } = this.stagesFor(options).settings;
    return !limit && !breaker;
  }

  stream(command: FindCommand | AggregateCommand, args: Arguments, given: CallOptions): AsyncIterable<unknown> {
    if (this.isIdle(given)) return this.sourceOf(command, given);
    const stages = this.stagesFor(given);
    const options = { ...given, timeoutMS: given.timeoutMS ?? stages.settings.timeoutMS };
    try {
      // Made now, because a stream belongs to the transaction that it is made in.
      const source = this.sourceOf(command, options);
      const attempt = attemptFor(this.methodInfo.target.connection, options.session, false);
      const start = (): Call => this.callOf(command, args, options, attempt, stages);
      return streamThroughStages(source, start, stages, (error, call) => mapped(error, call, stages));
    } catch (error) {
      throw this.refuse(error, args, given);
    }
  }

  /** Validates one input of an import. Undefined when there is nothing to wait for. */
  validate(write: Write, options: CallOptions): Promise<void> | undefined {
    const validator = this.isIdle(options) ? undefined : this.stagesFor(options).settings.validator;
    return validateWrite(write, validator, () => infoOf(this.requestOf([], options, write)));
  }

  /** Reports a call that could not start, and returns the error for its caller. */
  refuse(error: unknown, args: Arguments, options: CallOptions, command?: Command): unknown {
    if (this.isIdle(options)) return error;
    const request = this.requestOf(args, options, command);
    const stages = this.stagesFor(options);
    request.notes.error = error;
    Watch.start(request, stages.settings)?.end();
    return mapped(error, request, stages);
  }

  /** Runs a whole import inside the interceptors and the error mapping. The other stages see its batches. */
  async around(
    args: Arguments,
    options: CallOptions,
    run: (options: CallOptions) => Promise<unknown>,
  ): Promise<unknown> {
    if (this.isIdle(options)) return run(options);
    const stages = this.stagesFor(options);
    const command: Command = { op: 'bulk', model: this.methodInfo.model, writes: [], ordered: true };
    const call: Call = { ...this.requestOf(args, options, command), command, options, writes: true };
    const intercept = interceptorStage(stages.settings.interceptors ?? [], false);
    let attempt: Attempt | undefined;
    try {
      attempt = attemptFor(this.methodInfo.target.connection, options.session, true);
      if (attempt) attempt.runningWrites += 1;
      return await intercept(() => run(options))(call);
    } catch (error) {
      throw mapped(error, call, stages);
    } finally {
      if (attempt) attempt.runningWrites -= 1;
    }
  }

  private async run(command: Command, args: Arguments, options: CallOptions, isBatch: boolean): Promise<unknown> {
    const { connection } = this.methodInfo.target;
    const stages = this.stagesFor(options);
    const writes = isWrite(command);
    let attempt: Attempt | undefined;
    try {
      attempt = attemptFor(connection, options.session, writes);
      // The call counts as running while it waits, for `close` and for a transaction that is about to commit.
      connection.enter(attempt !== undefined);
    } catch (error) {
      throw isBatch ? error : this.refuse(error, args, options, command);
    }
    if (attempt && writes) attempt.runningWrites += 1;
    const call = this.callOf(command, args, options, attempt, stages);
    const send = isBatch ? stages.sendBatch : stages.send;
    const watch = Watch.start(call, stages.settings);
    try {
      return await (watch ? watch.run(() => send(call)) : send(call));
    } catch (error) {
      call.notes.error ??= error;
      throw isBatch ? error : mapped(error, call, stages);
    } finally {
      if (attempt && writes) attempt.runningWrites -= 1;
      connection.leave();
      watch?.end();
    }
  }

  private sourceOf(command: (FindCommand | AggregateCommand) & Command, options: CallOptions): AsyncIterable<unknown> {
    const { methodInfo } = this;
    return hasRelations(command)
      ? relatedStream({ command, methodInfo, options }, dispatch)
      : stream(command, methodInfo, options);
  }

  private stagesFor({ policy }: CallOptions): ComposedStages {
    if (policy) return compose(this.config.forCall(policy), this.cache);
    return (this.composed ??= compose(this.config, this.cache));
  }

  private callOf(
    command: Command,
    args: Arguments,
    given: CallOptions,
    attempt: Attempt | undefined,
    { settings }: ComposedStages,
  ): Call {
    const timeoutMS = given.timeoutMS ?? settings.timeoutMS;
    const options = timeoutMS === undefined ? given : { ...given, timeoutMS, deadline: deadlineOf({ timeoutMS }) };
    const inTransaction = attempt !== undefined || given.session?.inTransaction() === true;
    return {
      methodInfo: this.methodInfo,
      command,
      args,
      options,
      writes: isWrite(command),
      inTransaction,
      notes: newNotes(),
    };
  }

  private requestOf(args: Arguments, { session }: CallOptions, command: Command | undefined): Request {
    const { methodInfo } = this;
    const inTransaction =
      session?.inTransaction() ?? ambientAttempts().some((each) => each.covers(methodInfo.target.connection));
    return { methodInfo, args, command, inTransaction, notes: newNotes() };
  }
}

function newNotes(): Notes {
  return { attempts: 0, cache: undefined, error: undefined, fellBack: false };
}

/** Only our own errors are mapped: the driver's `withTransaction` needs the driver's to retry. */
function mapped(error: unknown, request: Request, { settings: { mapError } }: ComposedStages): unknown {
  if (!mapError || !(error instanceof RepoplanError)) return error;
  try {
    return mapError(error, infoOf(request)) ?? error;
  } catch (thrown) {
    return thrown;
  }
}
