import type * as ClassValidator from 'class-validator';
import { perModel, type Class } from '../../model';

/** One decorator, as class-validator keeps it. */
export type Rule = ReturnType<ClassValidator.MetadataStorage['getTargetValidationMetadatas']>[number];
export type Condition = (object: object, value: unknown) => boolean;
type Constraint = ClassValidator.ValidatorConstraintInterface;
type Message = Rule['message'];

/** A rule with the function that tests it. */
export interface Test {
  readonly rule: Rule;
  /** What an issue gives as its `rule`. */
  readonly name: string;
  readonly holder: { readonly instance: Constraint };
}

/** The rules of one property, in the order in which class-validator runs them. */
export interface PropertyRules {
  readonly property: string;
  readonly isOptional: boolean;
  readonly conditions: readonly Condition[];
  /** `@IsDefined`, which holds also where undefined values are skipped. */
  readonly definedTests: readonly Test[];
  readonly tests: readonly Test[];
  readonly nested: Rule | undefined;
  readonly isAwaited: boolean;
}

let library: typeof ClassValidator | undefined;

/** class-validator is slow to load. A program that has declared no rule has no rule store, and never loads it here. */
function storage(): ClassValidator.MetadataStorage | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  if ('classValidatorMetadataStorage' in globalThis) library ??= require('class-validator') as typeof ClassValidator;
  return library?.getMetadataStorage();
}

function rulesOfClass(target: Class): Rule[] {
  return storage()?.getTargetValidationMetadatas(target, '', false, false) ?? [];
}

export const rulesOf = perModel((model): readonly Rule[] => rulesOfClass(model.class));

export interface ClassRules {
  readonly name: string;
  readonly properties: readonly PropertyRules[];
}

const compiled = new WeakMap<Class, ClassRules>();

/** A class's own and inherited rules, sorted once. class-validator searches all classes for them, for each object. */
export function compiledRulesOf(target: Class): ClassRules {
  let known = compiled.get(target);
  if (!known) {
    const grouped = Object.create(null) as Record<string, Rule[]>;
    for (const rule of rulesOfClass(target)) (grouped[rule.propertyName] ??= []).push(rule);
    const properties = Object.entries(grouped).map(([property, rules]) => compileProperty(property, rules));
    compiled.set(target, (known = { name: target.name, properties }));
  }
  return known;
}

function compileProperty(property: string, rules: readonly Rule[]): PropertyRules {
  const ofType = (type: string): Rule[] => rules.filter((rule) => rule.type === type);
  const conditions = ofType('conditionalValidation');
  return {
    property,
    isOptional: conditions.some(({ name }) => name === 'isOptional'),
    conditions: conditions.filter(({ name }) => name !== 'isOptional').map((rule) => rule.constraints[0] as Condition),
    definedTests: ofType('isDefined').flatMap(testsOf),
    tests: ofType('customValidation').flatMap(testsOf),
    nested: ofType('nestedValidation').at(-1),
    isAwaited: ofType('promiseValidation').length > 0,
  };
}

/** A class of the user's is asked of class-validator's container at each use, because that may inject into it. */
function testsOf(rule: Rule): Test[] {
  return (storage()?.getTargetValidatorConstraints(rule.constraintCls) ?? []).map((constraint) => ({
    rule,
    name: constraint.name || rule.type,
    holder: isWrapper(constraint.target) ? { instance: new (constraint.target as new () => Constraint)() } : constraint,
  }));
}

let wrapperSource: string | undefined;

/** Whether this is the stateless class that class-validator puts around a rule's functions, as for all of its own. */
function isWrapper(target: unknown): boolean {
  if (wrapperSource === undefined) {
    class Probe {}
    library?.IsString()(Probe.prototype, 'probe');
    wrapperSource = String(rulesOfClass(Probe)[0]?.constraintCls);
  }
  return String(target) === wrapperSource;
}

/** A message with `$property`, `$value` and the other marks filled in, by the library's own function. */
export function filledIn(message: Message, args: ClassValidator.ValidationArguments): string {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { ValidationUtils } = require('class-validator/cjs/validation/ValidationUtils') as {
    ValidationUtils: { replaceMessageSpecialTokens(message: Message, args: object): string };
  };
  return ValidationUtils.replaceMessageSpecialTokens(message, args);
}
