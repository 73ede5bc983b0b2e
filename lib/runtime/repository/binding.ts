import { cacheOf, type Cache } from '../cache';
import { DefinitionError, seeGuide } from '../errors';
import { Target, type Connection } from '../execution';
import { isQueryShaped, mongooseHint } from '../grammar';
import { own, type Fields } from '../model';
import { CallPipeline } from '../pipeline';
import { basePlansOf, type BaseMethod, type Plan } from '../plan';
import { connectionPolicyConfig, PolicyConfig, type Policy } from '../policy';
import { Method } from './method';
import type { RepositoryDefinition } from './definition';
import { unconnectedError } from './unconnected';

const BINDING = Symbol('repoplan.binding');

/** A repository's methods on one connection. */
export class Binding {
  readonly target: Target;
  readonly derived: ReadonlyMap<string, Method>;
  /** The repository's own policy. */
  readonly config: PolicyConfig;
  private readonly cache: Cache | undefined;
  private readonly baseMethods = new Map<BaseMethod, Method>();

  constructor(
    readonly definition: RepositoryDefinition,
    connection: Connection,
  ) {
    this.target = new Target(connection, definition.options, definition.options.batch);
    this.config = new PolicyConfig('repository', definition.options.policy, connectionPolicyConfig(connection));
    this.cache = definition.options.cache && cacheOf(this.target, definition.model, definition.options.cache);
    this.derived = new Map([...definition.methods].map(([name, { plan }]) => [name, this.method(name, plan)]));
  }

  /** A method of `MongoRepository`, made at its first use. */
  base(name: BaseMethod): Method {
    let method = this.baseMethods.get(name);
    if (!method) this.baseMethods.set(name, (method = this.method(name, basePlansOf(this.definition.model)[name])));
    return method;
  }

  private method(name: string, plan: Plan): Method {
    const { class: owner, model, methods, options } = this.definition;
    const methodInfo = {
      target: this.target,
      label: `${owner.name}.${name}`,
      repository: owner.name,
      method: name,
      model,
    };
    const listed = new PolicyConfig(
      'method',
      own(options.methodPolicies ?? {}, name) as Policy | undefined,
      this.config,
    );
    const config = new PolicyConfig('method', methods.get(name)?.options.policy, listed);
    const pipeline = new CallPipeline(methodInfo, config, this.cache?.stageFor(name, methods.get(name)?.query));
    const { onUnreadable, collation } = options;
    const defaults = onUnreadable && plan.optionRules?.onUnreadable ? { onUnreadable } : undefined;
    return new Method(plan, pipeline, defaults, collation && { model, collation });
  }
}

export function bindingOf(repository: object): Binding {
  const binding = (repository as { [BINDING]?: Binding } | undefined)?.[BINDING];
  if (binding) return binding;
  throw unconnectedError(repository);
}

/** Makes the concrete subclass of a repository class that works on one connection. */
export function bindRepository(
  definition: RepositoryDefinition,
  connection: Connection,
): new (...args: unknown[]) => object {
  const binding = new Binding(definition, connection);
  const Bound = class extends (definition.class as new (...args: unknown[]) => Fields) {
    constructor(...args: unknown[]) {
      super(...args);
      // With `useDefineForClassFields`, a declaration that is not abstract is an own undefined, which hides the method.
      for (const name of binding.derived.keys()) if (this[name] === undefined) Reflect.deleteProperty(this, name);
    }
  };
  Object.defineProperty(Bound, 'name', { value: definition.class.name });
  Object.defineProperty(Bound.prototype, BINDING, { value: binding });
  for (const [name, method] of binding.derived) {
    const value = Object.defineProperty((...args: unknown[]): unknown => method.call(args), 'name', { value: name });
    Object.defineProperty(Bound.prototype, name, { value, writable: true, configurable: true });
  }
  Object.setPrototypeOf(Bound.prototype, erasedMethodGuard(definition));
  return Bound;
}

/** The compiler erases a plain abstract method. This stands where it would be, and says so when it is called. */
function erasedMethodGuard({ class: target, model }: RepositoryDefinition): object {
  return new Proxy(Object.create(target.prototype as object) as object, {
    get(prototype, key, receiver): unknown {
      if (typeof key !== 'string' || key in prototype || !isQueryShaped(key, model))
        return Reflect.get(prototype, key, receiver);
      return () => {
        const habit = mongooseHint(key);
        if (habit !== undefined) throw new DefinitionError(`${target.name}.${key}: ${habit}`);
        throw new DefinitionError(
          `${target.name}.${key} has no implementation, because the compiler erases plain abstract methods. Declare it ` +
            `as "@Derived() abstract ${key}: (…) => …", or build with the compiler plugin, repoplan/plugin. ` +
            'A build in watch mode loads that only when it is started again. ' +
            seeGuide('set-up-the-compiler'),
        );
      };
    },
  });
}
