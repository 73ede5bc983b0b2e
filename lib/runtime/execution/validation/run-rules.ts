import type { ValidationArguments } from 'class-validator';
import { innerTypesOf, isKeyed, isMap, isPlainObject, isSet } from '../../model';
import type { Class, Fields, FieldType, Model } from '../../model';
import type { CarriedValues } from './carried-values';
import type { Finding, Findings } from './findings';
import { compiledRulesOf, filledIn } from './rules';
import type { ClassRules, Condition, PropertyRules, Rule, Test } from './rules';

/** Which rules run, and how. */
export interface RuleScope {
  readonly applies: (property: string, values: Fields) => boolean;
  readonly skipUndefined: boolean;
  /** Run only the `each` rules, because the values are single elements. */
  readonly elementsOnly?: boolean;
  /** In an update: what it tells of the document. */
  readonly carried?: (values: Fields) => CarriedValues;
}

const NONE: readonly string[] = [];
const EVERY_RULE: RuleScope = { applies: () => true, skipUndefined: false };

/** Runs a model's own rules as class-validator would, and not those of its embedded documents. */
export function runRules(model: Model, values: Fields, prefix: string, scope: RuleScope, findings: Findings): void {
  // A rule may use the model's getters.
  const instance = values instanceof model.class ? values : Object.assign(Object.create(model.class.prototype), values);
  new RuleRun(model, instance as Fields, prefix, scope, findings).all();
}

/** The rules of one object, a property at a time. It allocates little until a rule is broken. */
export class RuleRun {
  private readonly rules: ClassRules;
  private opened: { readonly property: string; readonly finding: Finding } | undefined;
  /** The fields that the property's conditions read, and that only the server knows. */
  private lacking: readonly string[] = NONE;

  constructor(
    private readonly model: Model | undefined,
    private readonly object: Fields,
    private readonly prefix: string,
    private readonly scope: RuleScope,
    private readonly findings: Findings,
  ) {
    this.rules = compiledRulesOf((Object.getPrototypeOf(object) as object).constructor as Class);
  }

  all(): void {
    for (const rules of this.rules.properties) this.property(rules);
  }

  property(rules: PropertyRules): void {
    if (!this.scope.applies(rules.property, this.object)) return;
    const value = this.object[rules.property];
    if (rules.isAwaited && value instanceof Promise) this.findings.waitFor(value.then((got) => this.one(rules, got)));
    else if (!rules.isOptional || (value !== undefined && value !== null)) this.one(rules, value);
  }

  private one(rules: PropertyRules, value: unknown): void {
    this.lacking = NONE;
    for (const condition of rules.conditions) if (!this.holds(condition, rules.property, value)) return;
    for (const test of rules.definedTests) this.test(test, value);
    if (value === undefined && this.scope.skipUndefined) return;
    for (const test of rules.tests) this.test(test, value);
    if (rules.nested) this.nest(rules.nested, value);
  }

  /** A condition that an update cannot answer is taken to hold, so only a value that is valid either way passes. */
  private holds(condition: Condition, property: string, value: unknown): boolean {
    const carried = this.scope.carried?.(this.object);
    if (!carried) return Boolean(condition(this.object, value));
    const { result, missing } = carried.ask((view) => condition(view, value), property, value);
    this.lacking = [...this.lacking, ...missing];
    return missing.length > 0 || Boolean(result);
  }

  private test(test: Test, given: unknown): void {
    const { rule } = test;
    if (this.scope.elementsOnly && !rule.each) return;
    const { lacking } = this;
    if (rule.validateIf && !this.holds(rule.validateIf, rule.propertyName, given)) return;
    const value = rule.each ? this.withElements(rule.propertyName, given) : given;
    const args = this.argumentsFor(rule, value);
    const constraint = test.holder.instance;
    const verdict =
      rule.each && isCollection(value)
        ? allOf(elementsOf(value).map((element) => constraint.validate(element, args)))
        : constraint.validate(value, args);
    if (verdict !== true) this.judge(verdict, test, value);
    // What this rule's own condition lacks is nothing to the next rule.
    this.lacking = lacking;
  }

  judge(verdict: unknown, { rule, name, holder }: Test, value: unknown): void {
    if (verdict && !isThenable(verdict)) return;
    const { messages } = this.open(rule.propertyName);
    const note = this.note();
    const report = (isValid: unknown): void => {
      if (isValid) return;
      const args = this.argumentsFor(rule, value);
      messages[name] = filledIn(rule.message || (holder.instance.defaultMessage?.(args) ?? ''), args) + note;
    };
    if (isThenable(verdict)) this.findings.waitFor(verdict.then(report));
    else report(verdict);
  }

  /** `@ValidateNested`. Embedded documents are checked without it, so it leads only into custom and free-form values. */
  private nest(rule: Rule, value: unknown): void {
    if (value === undefined) return;
    const field = this.model?.fieldsByProperty.get(rule.propertyName);
    const isEntered = !this.model || (field !== undefined && holdsOwnClasses(field.type));
    const visit = (item: unknown, path: string, finding?: () => Finding): void => {
      if (isCollection(item)) {
        const entries = isMap(item) ? item : elementsOf(item).entries();
        if (isEntered) for (const [key, element] of entries) visit(element, `${path}.${String(key)}`);
      } else if (Object(item) === item) {
        if (isEntered && !isPlainObject(item))
          new RuleRun(undefined, item as Fields, `${path}.`, EVERY_RULE, this.findings).all();
      } else if (item !== undefined) {
        const { messages } = finding?.() ?? this.findings.open(path);
        messages[rule.type] = filledIn(rule.message, this.argumentsFor(rule, item)) + this.note();
      }
    };
    if (this.scope.elementsOnly && !isEntered) return;
    const own = this.scope.elementsOnly ? (value as unknown[])[0] : value;
    visit(own, this.prefix + rule.propertyName, () => this.open(rule.propertyName));
  }

  /** class-validator would take a record for one element. */
  private withElements(property: string, value: unknown): unknown {
    const type = isPlainObject(value) ? this.model?.fieldsByProperty.get(property)?.type : undefined;
    return type && isKeyed(type) ? new Map(Object.entries(value as Fields)) : value;
  }

  private argumentsFor({ propertyName: property, constraints }: Rule, value: unknown): ValidationArguments {
    return { targetName: this.rules.name, property, object: this.object, value, constraints };
  }

  private open(property: string): Finding {
    if (this.opened?.property !== property)
      this.opened = { property, finding: this.findings.open(this.prefix + property) };
    return this.opened.finding;
  }

  private note(): string {
    const names = [...new Set(this.lacking)].join(' and ');
    return names && `. Whether this applies depends on ${names}, which the update must then set too`;
  }
}

type Collection = unknown[] | Set<unknown> | Map<unknown, unknown>;

function isCollection(value: unknown): value is Collection {
  return Array.isArray(value) || (typeof value === 'object' && (isSet(value) || isMap(value)));
}

function elementsOf(collection: Collection): unknown[] {
  return Array.isArray(collection) ? collection : [...collection.values()];
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && typeof (value as Fields | null)?.then === 'function';
}

function allOf(verdicts: unknown[]): boolean | Promise<boolean> {
  return verdicts.some(isThenable) ? Promise.all(verdicts).then((all) => all.every(Boolean)) : verdicts.every(Boolean);
}

/** Whether the values of a type may be of classes that are no models. */
function holdsOwnClasses(type: FieldType): boolean {
  return type.kind === 'custom' || type.kind === 'any' || innerTypesOf(type).some(holdsOwnClasses);
}
