import type * as ClassValidator from 'class-validator';
import type { ValidationIssue } from '../../errors';
import { isKeyed, isMap, perModel, put, type Fields, type Model } from '../../model';
import type { CarriedValues } from './carried-values';

type Rule = ReturnType<ClassValidator.MetadataStorage['getTargetValidationMetadatas']>[number];
type Condition = (object: object, value: unknown) => boolean;

/** What one run of a model's rules looks at. */
export interface RuleRun {
  readonly values: Fields;
  /** What comes before a property in the path of an issue. */
  readonly prefix: string;
  readonly applies: (property: string) => boolean;
  readonly skipUndefined: boolean;
  /** Run only the `each` rules, because the values are single elements. */
  readonly elementsOnly?: boolean;
  /** In an update: what it tells of the document. */
  readonly carried?: (() => CarriedValues) | undefined;
}

let library: typeof ClassValidator | undefined;

/** class-validator is slow to load. A program that has declared no rule has no rule store, and never loads it here. */
function validator(): typeof ClassValidator | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  if ('classValidatorMetadataStorage' in globalThis) library ??= require('class-validator') as typeof ClassValidator;
  return library;
}

export const rulesOf = perModel(
  (model): readonly Rule[] =>
    validator()?.getMetadataStorage().getTargetValidationMetadatas(model.class, '', false, false) ?? [],
);

const isCondition = ({ type }: Rule): boolean => type === 'conditionalValidation';
const isElementRule = ({ each, constraintCls }: Rule): boolean => Boolean(each && constraintCls);

const hasConditions = perModel((model) =>
  rulesOf(model).some((rule) => (isCondition(rule) && rule.name !== 'isOptional') || rule.validateIf !== undefined),
);

/** The maps and records with `each` rules. class-validator takes a plain object for one element. */
const keyedPropertiesOf = perModel((model) =>
  model.fields
    .filter(({ type }) => isKeyed(type))
    .map(({ property }) => property)
    .filter((property) => rulesOf(model).some((rule) => rule.propertyName === property && isElementRule(rule))),
);

/** Runs a model's own rules, and not those of its embedded documents. */
export async function runRules(model: Model, run: RuleRun): Promise<ValidationIssue[]> {
  const { values } = run;
  const instance =
    values instanceof model.class ? values : Object.assign(Object.create(model.class.prototype) as object, values);
  if (run.elementsOnly) return runSubset(elementRulesOf(model), instance, run);
  const records = keyedPropertiesOf(model).filter((property) => values[property] && !isMap(values[property]));
  if (records.length === 0)
    return run.carried && hasConditions(model) ? runSubset(allRulesOf(model), instance, run) : issuesOf(instance, run);

  const asMap = (property: string): [string, unknown] => [
    property,
    new Map(Object.entries(values[property] as Fields)),
  ];
  const maps = Object.fromEntries(records.map(asMap));
  const found = await Promise.all([
    runSubset(unkeyedRulesOf(model), instance, run),
    runSubset(keyedRulesOf(model), instance, run, maps),
  ]);
  return found.flat();
}

async function issuesOf(
  instance: object,
  run: RuleRun,
  note = (_property: string): string => '',
): Promise<ValidationIssue[]> {
  const options = { forbidUnknownValues: false, skipUndefinedProperties: run.skipUndefined };
  const errors = await (validator() as typeof ClassValidator).validate(instance, options);
  return errors
    .filter(({ property }) => run.applies(property))
    .flatMap(({ property, constraints = {} }) =>
      Object.entries(constraints).map(([rule, message]) => ({
        path: run.prefix + property,
        rule,
        message: message + note(property),
      })),
    );
}

/** For each object that is being validated in an instance's place: whether a condition on a property holds. */
const judges = new WeakMap<object, (property: string, condition: Condition) => boolean>();

/**
 * class-validator runs every rule of an object's constructor, and has no way to pick some or to answer a condition. So
 * each subset of the rules is registered for a class of its own, with its conditions handed to a judge.
 */
function subsetOf(includes: (rule: Rule, model: Model) => boolean): (model: Model) => object {
  return perModel((model) => {
    const target = Object.defineProperty(class {}, 'name', { value: model.name });
    const storage = (validator() as typeof ClassValidator).getMetadataStorage();
    for (const rule of rulesOf(model).filter((each) => isCondition(each) || includes(each, model))) {
      const judged =
        (condition: Condition): Condition =>
        (object) =>
          judges.get(object)?.(rule.propertyName, condition) ?? true;
      const constraints = isCondition(rule) ? (rule.constraints as Condition[]).map(judged) : rule.constraints;
      storage.addValidationMetadata({
        ...rule,
        target,
        constraints,
        validateIf: rule.validateIf && judged(rule.validateIf),
      });
    }
    return target;
  });
}

const isKeyedRule = (rule: Rule, model: Model): boolean =>
  isElementRule(rule) && keyedPropertiesOf(model).includes(rule.propertyName);
const allRulesOf = subsetOf(() => true);
const elementRulesOf = subsetOf(isElementRule);
const keyedRulesOf = subsetOf(isKeyedRule);
const unkeyedRulesOf = subsetOf((rule, model) => !isKeyedRule(rule, model));

/** A condition that an update cannot answer is taken to hold, so only a value that is valid either way passes. */
function runSubset(subset: object, instance: object, run: RuleRun, replaced: Fields = {}): Promise<ValidationIssue[]> {
  const standIn = Object.create(Object.getPrototypeOf(instance) as object, {
    constructor: { value: subset },
  }) as Fields;
  for (const [property, value] of Object.entries({ ...instance, ...replaced })) put(standIn, property, value);
  const carried = run.carried?.();
  const lacking = new Map<string, string[]>();
  judges.set(standIn, (property, condition) => {
    if (!run.applies(property)) return false;
    const value = (instance as Fields)[property];
    if (!carried) return Boolean(condition(instance, value));
    const { result, missing } = carried.ask((view) => condition(view, value), property, value);
    lacking.set(property, [...(lacking.get(property) ?? []), ...missing]);
    return missing.length > 0 || Boolean(result);
  });
  return issuesOf(standIn, run, (property) => {
    const names = [...new Set(lacking.get(property))].join(' and ');
    return names && `. Whether this applies depends on ${names}, which the update must then set too`;
  });
}
