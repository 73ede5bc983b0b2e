import { ArgumentError, describeValue, optionProblem, type OptionRules } from '../errors';
import { CALL_RULES, type CallOptions, type MethodInfo } from '../execution';
import { isPlainObject, type Fields } from '../model';
import type { CallPipeline } from '../pipeline';
import {
  asArgumentError,
  bindAs,
  checkDeletedOption,
  describeCommand,
  scopeSourceOf,
  type Caller,
  tuned,
  type AggregateCommand,
  type Arguments,
  type Command,
  type DefaultCollation,
  type FindCommand,
  type Plan,
} from '../plan';
import { checkPolicy } from '../policy';

const NO_OPTIONS: Fields = Object.freeze({});

/** One plan on one connection: the path from a call's arguments to its result, for derived and base methods alike. */
export class Method {
  private readonly optionRules: OptionRules;
  private readonly caller: Caller;
  readonly methodInfo: MethodInfo;

  constructor(
    readonly plan: Plan,
    readonly pipeline: CallPipeline,
    /** The repository's values for options that a call leaves out. */
    private readonly defaults: Fields = NO_OPTIONS,
    private readonly collation?: DefaultCollation,
  ) {
    this.methodInfo = pipeline.methodInfo;
    this.caller = { source: scopeSourceOf(this.methodInfo.target.connection), isCollated: collation !== undefined };
    this.optionRules = plan.optionRules ? { ...CALL_RULES, ...plan.optionRules } : CALL_RULES;
  }

  call(args: Arguments, streams = this.plan.kind === 'stream'): unknown {
    const { pipeline } = this;
    let options: CallOptions = NO_OPTIONS;
    let command: Command;
    try {
      options = this.optionsOf(args);
      command = this.bind(args, options as Fields);
    } catch (error) {
      const refusal = pipeline.refuse(error, args, options);
      if (streams) throw refusal;
      return Promise.reject(refusal as Error);
    }
    return streams
      ? pipeline.stream(command as FindCommand | AggregateCommand, args, options)
      : pipeline.call(command, args, options);
  }

  /** Runs a whole import, with its call options, inside the interceptors and the error mapping. */
  async around<Result>(args: Arguments, run: (options: CallOptions) => Promise<Result>): Promise<Result> {
    let options: CallOptions;
    try {
      options = this.optionsOf(args);
    } catch (error) {
      throw this.pipeline.refuse(error, args, NO_OPTIONS);
    }
    return this.pipeline.around(args, options, run) as Promise<Result>;
  }

  bind(args: Arguments, options: Fields): Command {
    try {
      const command = bindAs(this.caller, this.plan.bind, args, options);
      if (options.deleted !== undefined) checkDeletedOption(command, options);
      return tuned(command, options, this.collation);
    } catch (error) {
      throw asArgumentError(this.methodInfo.label, error);
    }
  }

  /** The command that a call would send, in the server's words. */
  explain(args: Arguments): Fields {
    const options = this.optionsOf(args);
    const { comment } = options;
    return { ...describeCommand(this.bind(args, options)), ...(comment !== undefined && { comment }) };
  }

  /** Checks the number of arguments, and returns the call options. */
  optionsOf(args: Arguments): Fields {
    const { arity } = this.plan;
    if (args.length === arity) return this.defaults;
    const last = args[arity];
    if (args.length !== arity + 1 || !(last === undefined || isPlainObject(last))) throw this.countError(args);
    const problem = last && optionProblem(last, this.optionRules);
    if (problem) throw new ArgumentError(`${this.methodInfo.label}: ${problem}`);
    if (last?.policy) checkPolicy(this.methodInfo.label, last.policy, ArgumentError);
    if (!last || this.defaults === NO_OPTIONS) return last ?? this.defaults;
    return { ...this.defaults, ...Object.fromEntries(Object.entries(last).filter(([, value]) => value !== undefined)) };
  }

  private countError(args: Arguments): ArgumentError {
    const { arity } = this.plan;
    const extra =
      args.length === arity + 1 ? ` The last is ${describeValue(args[arity])}, not a plain options object.` : '';
    const takes = `${arity} argument${arity === 1 ? '' : 's'} and optional call options`;
    return new ArgumentError(`${this.methodInfo.label} takes ${takes}, but got ${args.length}.${extra}`);
  }
}
