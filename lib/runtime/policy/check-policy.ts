import { ERROR_CODES, oneOf, optionProblem, rule, type OptionRule, type OptionRules } from '../errors';
import { CONSISTENCY_RULES } from '../execution';
import type { Fields } from '../model';
import type { Limiter } from './policy';

const share: OptionRule = [
  (value): boolean => typeof value === 'number' && value > 0 && value < 1,
  'above 0 and below 1',
];
const delay: OptionRule = [
  (value): boolean => value === 0 || rule.milliseconds[0](value),
  `0 or ${rule.milliseconds[1]}`,
];

function orFalse([accepts, expected]: OptionRule): OptionRule {
  return [(value): boolean => value === false || accepts(value), `${expected}, or false`];
}

function listOf(accepts: (item: unknown) => boolean, expected: string): OptionRule {
  return [(value): boolean => Array.isArray(value) && Array.from(value).every(accepts), expected];
}

const POLICY_RULES: OptionRules = {
  timeoutMS: orFalse(rule.milliseconds),
  retry: orFalse(rule.object),
  idempotent: rule.boolean,
  backup: orFalse(rule.object),
  breaker: orFalse(rule.object),
  limit: orFalse(rule.object),
  fallback: orFalse([(value): boolean => rule.function[0](value) || rule.object[0](value), 'a function, an object']),
  interceptors: orFalse(listOf(rule.function[0], 'an array of functions')),
  mapError: orFalse(rule.function),
  validator: orFalse(rule.object),
  slowCall: orFalse(rule.object),
  revealArguments: rule.boolean,
};

interface Setting {
  readonly rules: OptionRules;
  /** At least one of these must be given. */
  readonly needs: readonly string[];
  /** Options that mean nothing without another. */
  readonly companions?: Readonly<Record<string, string>>;
}

const SETTINGS: Readonly<Record<string, Setting>> = {
  retry: {
    rules: {
      attempts: rule.positiveInteger,
      forMS: rule.milliseconds,
      attemptTimeoutMS: rule.milliseconds,
      backoff: oneOf('fixed', 'jittered'),
      delayMS: delay,
      maxDelayMS: rule.milliseconds,
      onError: rule.function,
      onResult: rule.function,
      maxErrorRate: share,
    },
    needs: ['attempts'],
  },
  backup: {
    rules: { delayMS: delay, readPreference: CONSISTENCY_RULES.readPreference as OptionRule },
    needs: ['delayMS'],
  },
  breaker: {
    rules: {
      failures: rule.positiveInteger,
      errorRate: share,
      window: [(value): boolean => rule.positiveInteger[0](value) && (value as number) <= 100_000, 'from 1 to 100000'],
      openMS: rule.milliseconds,
    },
    needs: ['failures', 'errorRate'],
    companions: { window: 'errorRate' },
  },
  limit: {
    rules: {
      concurrent: rule.positiveInteger,
      perSecond: [(value): boolean => Number.isFinite(value) && (value as number) >= 0.001, 'a number, 0.001 or more'],
      burst: rule.positiveInteger,
      queue: rule.count,
    },
    needs: ['concurrent', 'perSecond'],
    companions: { burst: 'perSecond' },
  },
  fallback: {
    rules: {
      onError: rule.function,
      codes: listOf(oneOf(...ERROR_CODES)[0], `an array of error codes (${ERROR_CODES.join(', ')})`),
      onResult: rule.function,
    },
    needs: ['onError', 'onResult'],
    companions: { codes: 'onError' },
  },
  validator: { rules: { write: rule.function, read: rule.function }, needs: ['write', 'read'] },
  slowCall: { rules: { thresholdMS: delay, log: rule.function }, needs: ['thresholdMS'] },
};

export function isLimiter(limit: object): limit is Limiter {
  return typeof (limit as Limiter).acquire === 'function';
}

/** Throws a `Failure` that starts with `subject` when a policy is given and is not valid. */
export function checkPolicy(subject: string, policy: unknown, Failure: new (message: string) => Error): void {
  if (policy === undefined) return;
  const problem = optionProblem(policy, POLICY_RULES);
  if (problem) throw new Failure(`${subject}, policy: ${problem}`);
  for (const name of Object.keys(policy as Fields)) {
    const given = (policy as Fields)[name];
    const inner = name in SETTINGS && rule.object[0](given) && settingProblem(name, given as Fields);
    if (inner) throw new Failure(`${subject}, policy.${name}: ${inner}`);
  }
}

function settingProblem(name: string, given: Fields): string | undefined {
  if (name === 'limit' && isLimiter(given)) return undefined;
  const { rules, needs, companions = {} } = SETTINGS[name] as Setting;
  // A validator may be an instance, with fields of its own.
  const problem = optionProblem(name === 'validator' ? { write: given.write, read: given.read } : given, rules);
  if (problem) return problem;
  const has = (key: string): boolean => given[key] !== undefined;
  if (!needs.some(has)) return `give ${needs.join(' or ')}.`;
  if (name === 'breaker' && needs.every(has)) return `give ${needs.join(' or ')}, not both.`;
  const lonely = Object.entries(companions).find(([key, companion]) => has(key) && !has(companion));
  return lonely && `the option ${lonely[0]} needs ${lonely[1]}.`;
}
