import { checkCacheOptions, type CacheOptions } from '../cache';
import { checkOptions, DefinitionError, describeValue, rule, type OptionRules } from '../errors';
import { CONSISTENCY_RULES, type Consistency, type UnreadableOptions } from '../execution';
import { NameFault, parseMethodName, type ParsedMethod } from '../grammar';
import { definitionError, modelOf, type Class, type Model } from '../model';
import { compilePlan, indexesOf, type Plan } from '../plan';
import { checkPolicy, type Policy } from '../policy';
import { derivedMethodsOf, type DerivedOptions } from './derived';
import { unconnectedMethod } from './unconnected';
import { checkMethodName } from './method-names';

/** The options of `@Repository`. */
export interface RepositoryOptions extends Consistency, UnreadableOptions {
  /** The other models that a named transaction may write to: `{ orders: Order }` allows `CollectionOrders`. */
  collections?: Readonly<Record<string, Class>>;
  /** The timeout, retries, limits and so on of all its methods. Each setting beats the connection's. */
  policy?: Policy;
  /** Policies by method name, for base methods and plain abstract ones, which take no decorator. */
  methodPolicies?: Readonly<Record<string, Policy>>;
  /** Caches the reads of one document by id or by a unique field. */
  cache?: CacheOptions;
}

export interface DerivedMethod extends ParsedMethod {
  readonly plan: Plan;
  readonly options: DerivedOptions;
}

/** All that decoration learns of a repository class. */
export interface RepositoryDefinition {
  readonly class: Class;
  readonly model: Model;
  readonly collections: ReadonlyMap<string, Model>;
  readonly methods: ReadonlyMap<string, DerivedMethod>;
  readonly options: RepositoryOptions;
}

const REPOSITORY_RULES: OptionRules = {
  collections: rule.object,
  policy: rule.object,
  methodPolicies: rule.object,
  cache: rule.object,
  onUnreadable: rule.function,
  ...CONSISTENCY_RULES,
};

const definitions = new WeakMap<Class, RepositoryDefinition>();

/**
 * Makes a class the repository of `model`, and compiles its derived methods. Every bad name in the class is reported in
 * one `DefinitionError`.
 */
export function Repository(model: Class, options: RepositoryOptions = {}): (target: Class) => void {
  return (target) => {
    checkOptions(target.name, options, REPOSITORY_RULES, DefinitionError);
    checkPolicy(target.name, options.policy, DefinitionError);
    checkCacheOptions(target.name, options.cache);
    const root = storedModelOf(target, model);
    const collections = new Map(
      Object.entries(options.collections ?? {}).map(([key, each]) => [key, storedModelOf(target, each)]),
    );
    const methods = new Map<string, DerivedMethod>();
    const problems: string[] = [];
    for (const [key, declared] of derivedMethodsOf(target)) {
      const name = declared.as ?? key;
      try {
        const parsed = parseMethodName(name, root, { returns: declared.returns, collections });
        methods.set(key, { ...parsed, plan: compilePlan(parsed), options: declared });
      } catch (error) {
        if (!(error instanceof NameFault)) throw error;
        problems.push(`${target.name}.${key.length > 200 ? `${key.slice(0, 200)}…` : key}: ${error.render(name)}`);
      }
    }
    if (problems.length > 0) throw definitionError(target.name, problems);
    const definition = { class: target, model: root, collections, methods, options };
    for (const [name, policy] of Object.entries(options.methodPolicies ?? {})) {
      checkMethodName(`${target.name}, methodPolicies`, definition, name, DefinitionError);
      checkPolicy(`${target.name}.${name}`, policy, DefinitionError);
    }
    const placeholder = { value: unconnectedMethod, writable: true, configurable: true };
    for (const key of methods.keys()) Object.defineProperty(target.prototype, key, placeholder);
    definitions.set(target, definition);
  };
}

function storedModelOf(repository: Class, target: Class): Model {
  const model = modelOf(target);
  if (model.collection === undefined) {
    throw new DefinitionError(
      `${repository.name}: ${model.name} has no collection. Name one, as in @Document('users').`,
    );
  }
  // Read now so that a bad index fails at decoration too.
  indexesOf(model);
  return model;
}

export function definitionOf(target: Class): RepositoryDefinition {
  const definition = definitions.get(target);
  if (definition) return definition;
  const what = typeof target === 'function' ? target.name : describeValue(target);
  throw new DefinitionError(`${what} is not a repository. Decorate the class with @Repository(Model).`);
}
