import type { Connection } from '../execution';
import type { Interceptor, Policy } from './policy';

export type Scope = 'connection' | 'repository' | 'method' | 'call';

/** The settings that apply to a call: none is `false`. */
export type Settings = { readonly [Name in keyof Policy]?: Exclude<Policy[Name], false> };

/** One place where a policy is set, on one connection. It keeps the counters of the limits and breakers set there. */
export class PolicyConfig {
  private own: Policy;
  private readonly watchers: (() => void)[] = [];

  constructor(
    readonly scope: Scope,
    private readonly declared: Policy = {},
    private readonly outer?: PolicyConfig,
    private readonly states = new Map<string, unknown>(),
  ) {
    this.own = declared;
  }

  /** The config of one call. Calls of this method that give equal settings share their counters. */
  forCall(policy: Policy): PolicyConfig {
    return new PolicyConfig('call', policy, this, this.states);
  }

  override(policy: Policy): void {
    const before = this.own;
    const given = Object.entries(policy).filter(([, value]) => value !== undefined);
    this.own = { ...this.declared, ...(Object.fromEntries(given) as Policy) };
    for (const name of ['retry', 'breaker', 'limit'] as const) {
      if (stateKey(name, before[name]) !== stateKey(name, this.own[name]))
        this.states.delete(stateKey(name, before[name]));
    }
    for (const watcher of this.watchers) watcher();
  }

  /** Calls `watcher` whenever this config or an outer one changes. */
  watch(watcher: () => void): void {
    this.watchers.push(watcher);
    this.outer?.watch(watcher);
  }

  settings(): Settings {
    const settings: Record<string, unknown> = { ...this.outer?.settings() };
    for (const [name, value] of Object.entries(this.own) as [string, unknown][]) {
      if (value === false) Reflect.deleteProperty(settings, name);
      else if (name === 'interceptors' && value)
        settings[name] = [...((settings[name] ?? []) as Interceptor[]), ...(value as Interceptor[])];
      else if (value !== undefined) settings[name] = value;
    }
    return settings;
  }

  /** The nearest config that gives a setting. */
  giverOf(name: keyof Policy): PolicyConfig {
    return this.own[name] === undefined && this.outer ? this.outer.giverOf(name) : this;
  }

  /** The counters of a setting, which all who inherit it share. */
  stateOf<State>(name: keyof Policy, create: () => State): State {
    const { own, states } = this.giverOf(name);
    const key = stateKey(name, own[name]);
    if (!states.has(key)) states.set(key, create());
    return states.get(key) as State;
  }
}

/** By the numbers alone, so that setting the same again, or writing it inline in each call, keeps the counters. */
function stateKey(name: string, setting: unknown): string {
  const numbers = Object.entries(setting || {}).filter(([, value]) => typeof value === 'number');
  return `${name} ${numbers.sort().join(' ')}`;
}

const connectionConfigs = new WeakMap<Connection, PolicyConfig>();

/** A connection's config. `declared` counts at the first call, when the connection is opened. */
export function connectionPolicyConfig(connection: Connection, declared?: Policy): PolicyConfig {
  let config = connectionConfigs.get(connection);
  if (!config) connectionConfigs.set(connection, (config = new PolicyConfig('connection', declared)));
  return config;
}
