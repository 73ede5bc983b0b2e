import { AsyncLocalStorage } from 'node:async_hooks';
import { types } from 'node:util';
import { ArgumentError, checkOptions, describeValue, ScopeError, type OptionRules } from '../../errors';

/** On whose behalf calls are made. Each value has the type of the fields that it is for. */
export interface CallContext {
  /** For fields with `tenant: true`. */
  tenant?: unknown;
  /** For fields with `createdBy` or `updatedBy`. */
  user?: unknown;
}

/** A context, or a function that gives it at each call. */
export type ContextSource = CallContext | (() => CallContext | undefined);

/** Stands for the tenant inside `acrossTenants`. No value from outside can be it. */
export const EVERY_TENANT = Symbol('every tenant');

interface Layer {
  readonly source: ContextSource;
  readonly outer: Layer | undefined;
}

const ANYTHING = [(): boolean => true, 'a value'] as const;
const CONTEXT_RULES: OptionRules = { tenant: ANYTHING, user: ANYTHING };

const storage = new AsyncLocalStorage<Layer>();

/**
 * Runs `work`, and all that it starts, for a tenant and a user. A key that is left out keeps its outer value, and one
 * that is undefined has none. A function is asked at each call, so it may read what is only known later.
 *
 * @example
 * `await withContext({ tenant: 'acme', user: 'ada' }, () => notes.find());`
 */
export function withContext<Result>(context: ContextSource, work: () => Result): Result {
  if (typeof context !== 'function') checkOptions('withContext', context, CONTEXT_RULES, ArgumentError);
  return run('withContext', typeof context === 'function' ? context : { ...context }, work);
}

/** Runs `work` on the documents of all tenants. A new document must then bring its own. */
export function acrossTenants<Result>(work: () => Result): Result {
  return run('acrossTenants', { tenant: EVERY_TENANT }, work);
}

function run<Result>(subject: string, source: ContextSource, work: () => Result): Result {
  if (typeof work !== 'function')
    throw new ArgumentError(`${subject} takes the work as a function, not ${describeValue(work)}.`);
  return storage.run({ source, outer: storage.getStore() }, work);
}

/** The nearest value that is given for a key. The connection's own source is the outermost. */
export function contextValue(key: keyof CallContext, ofConnection: ContextSource | undefined): unknown {
  for (let layer = storage.getStore(); ; layer = layer.outer) {
    const source = layer ? layer.source : ofConnection;
    const context = typeof source === 'function' ? source() : source;
    // A source that has no context must not pass on an outer one.
    if (typeof context !== 'object' || context === null) return undefined;
    if (types.isPromise(context))
      throw new ScopeError('A context function gave a promise. Await the values first, and give those.');
    if (!layer || key in context) return context[key] ?? undefined;
  }
}
