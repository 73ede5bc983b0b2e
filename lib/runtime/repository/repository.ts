import { checkCacheOptions } from '../cache';
import { checkOptions, DefinitionError, describeValue, rule, seeGuide, type OptionRules } from '../errors';
import { CONSISTENCY_RULES } from '../execution';
import { NameFault, parseMethodName } from '../grammar';
import { checkScopes, COLLATION_RULE, definitionError, hiddenPathsOf, modelOf, type Class, type Model } from '../model';
import { compilePlan, indexesOf } from '../plan';
import { checkPolicy } from '../policy';
import type { DerivedMethod, RepositoryDefinition, RepositoryOptions } from './definition';
import { derivedMethodsOf } from './derived';
import { unconnectedMethod } from './unconnected';
import { checkMethodName } from './method-names';

const REPOSITORY_RULES: OptionRules = {
  collections: rule.object,
  policy: rule.object,
  methodPolicies: rule.object,
  cache: rule.object,
  batch: rule.boolean,
  collation: COLLATION_RULE,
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
      `${repository.name}: ${model.name} has no collection. Name one, as in @Document('users'). ` +
        seeGuide('describe-a-document'),
    );
  }
  // Read now so that a bad index, hidden field or scope fails at decoration too.
  indexesOf(model);
  hiddenPathsOf(model);
  checkScopes(model);
  return model;
}

export function isRepository(target: unknown): target is Class {
  return definitions.has(target as Class);
}

export function definitionOf(target: Class): RepositoryDefinition {
  const definition = definitions.get(target);
  if (definition) return definition;
  const what = typeof target === 'function' ? target.name : describeValue(target);
  throw new DefinitionError(
    `${what} is not a repository. Decorate the class with @Repository(Model). ${seeGuide('declare-a-repository')}`,
  );
}
