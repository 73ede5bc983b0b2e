import { checkOptions, DefinitionError, oneOf, rule, type OptionRules } from '../errors';
import { RETURNS, type Returns } from '../grammar';
import { decoratedClassOf, lineageOf, type Class } from '../model';
import { checkPolicy, type Policy } from '../policy';
import type { DerivedDecorator } from './derived-types';
import { unconnectedMethod } from './unconnected';

/** The options of `@Derived`. */
export interface DerivedOptions<Shape = Returns | undefined, Alias = string | undefined> {
  /**
   * The result's shape. Default: `'one'` when `One`, `First` or `TopBy` follows the verb or the name ends in `ById`,
   * `'stream'` for the verb `stream`, else `'many'`. With `'after'` or `'before'`, a write gives its document.
   */
  returns?: Shape;
  /** The name to parse, when the property has a shorter one. */
  as?: Alias;
  /** This method's timeout, retries, fallback and so on. Each setting beats the repository's. */
  policy?: Policy;
}

const DERIVED_RULES: OptionRules = { returns: oneOf(...RETURNS), as: rule.text, policy: rule.object };

const declarations = new WeakMap<Class, Map<string, DerivedOptions>>();

/**
 * Declares an abstract property of a `@Repository` class as a method whose name says what it does.
 *
 * @example
 * `@Derived() abstract findByAgeGreaterThan: (age: number) => Promise<User[]>;`
 */
export function Derived<
  const Shape extends Returns | undefined = undefined,
  const Alias extends string | undefined = undefined,
>(options?: DerivedOptions<Shape, Alias>): DerivedDecorator<Shape, Alias> {
  // eslint-disable-next-line prefer-rest-params
  if (typeof arguments[1] === 'string') throw new DefinitionError('Write @Derived() with its brackets.');
  const decorate = (target: object, key: string): void => {
    const owner = decoratedClassOf('@Derived', target, key);
    const subject = `${owner.name}.${key}`;
    checkOptions(subject, options ?? {}, DERIVED_RULES, DefinitionError);
    checkPolicy(subject, options?.policy, DefinitionError);
    if (hasBody(target, key)) {
      throw new DefinitionError(
        `${subject} has a body, which @Derived would hide. Declare it as an abstract property.`,
      );
    }
    declarations.set(owner, (declarations.get(owner) ?? new Map<string, DerivedOptions>()).set(key, options ?? {}));
  };
  return decorate as DerivedDecorator<Shape, Alias>;
}

function hasBody(prototype: object, name: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name);
  return descriptor !== undefined && descriptor.value !== unconnectedMethod;
}

/** The derived methods of a class, inherited ones included, less those that a subclass gives a body. */
export function derivedMethodsOf(target: Class): Map<string, DerivedOptions> {
  const methods = new Map<string, DerivedOptions>();
  for (const ancestor of lineageOf(target).reverse()) {
    for (const name of Object.getOwnPropertyNames(ancestor.prototype)) {
      if (hasBody(ancestor.prototype as object, name)) methods.delete(name);
    }
    for (const [name, options] of declarations.get(ancestor) ?? []) methods.set(name, options);
  }
  return methods;
}
