import { ArgumentError, describeValue, optionProblem, type OptionRules } from '../errors';
import { CALL_RULES, execute, stream, type CallOptions, type Site } from '../execution';
import { isPlainObject, type Fields } from '../model';
import {
  asArgumentError,
  type AggregateCommand,
  type Arguments,
  type Command,
  type FindCommand,
  type Plan,
} from '../plan';

const NO_OPTIONS: Fields = Object.freeze({});

/** One plan on one connection: the path from a call's arguments to its result, for derived and base methods alike. */
export class Method {
  private readonly optionRules: OptionRules;

  constructor(
    readonly plan: Plan,
    readonly site: Site,
  ) {
    this.optionRules = plan.optionRules ? { ...CALL_RULES, ...plan.optionRules } : CALL_RULES;
  }

  call(args: Arguments): unknown {
    if (this.plan.kind === 'stream') {
      const options = this.optionsOf(args);
      return stream(this.bind(args, options) as FindCommand | AggregateCommand, this.site, options);
    }
    try {
      const options = this.optionsOf(args);
      return this.send(this.bind(args, options), options);
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  send(command: Command, options: CallOptions): Promise<unknown> {
    return execute(command, this.site, options);
  }

  bind(args: Arguments, options: Fields): Command {
    try {
      return this.plan.bind(args, options);
    } catch (error) {
      throw asArgumentError(this.site.label, error);
    }
  }

  /** Checks the number of arguments, and returns the call options. */
  optionsOf(args: Arguments): Fields {
    const { arity } = this.plan;
    if (args.length === arity) return NO_OPTIONS;
    const last = args[arity];
    if (args.length !== arity + 1 || !(last === undefined || isPlainObject(last))) throw this.countError(args);
    const problem = last && optionProblem(last, this.optionRules);
    if (problem) throw new ArgumentError(`${this.site.label}: ${problem}`);
    return last ?? NO_OPTIONS;
  }

  private countError(args: Arguments): ArgumentError {
    const { arity } = this.plan;
    const extra =
      args.length === arity + 1 ? ` The last is ${describeValue(args[arity])}, not a plain options object.` : '';
    const takes = `${arity} argument${arity === 1 ? '' : 's'} and optional call options`;
    return new ArgumentError(`${this.site.label} takes ${takes}, but got ${args.length}.${extra}`);
  }
}
