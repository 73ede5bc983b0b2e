import { modelOfValue } from '../../codec';
import { canGenerateCode } from '../../codec/codegen';
import { containedModelsOf, elementTypeAt, isEmptyValue, isKeyed, isMap, memberForValue } from '../../model';
import { perModel, reachableModels } from '../../model';
import type { FieldModel, Fields, FieldType, Model } from '../../model';
import { CarriedValues } from './carried-values';
import { compileRules, type RulesCheck } from './compile-rules';
import type { Findings } from './findings';
import { rulesOf } from './rules';
import { runRules, type RuleScope } from './run-rules';

export const hasRules = perModel((model) => [...reachableModels(model)].some((each) => rulesOf(each).length > 0));

const holdsRules = (type: FieldType): boolean => containedModelsOf(type).some(hasRules);

interface DocumentCheck {
  /** Undefined for a model without rules of its own. */
  readonly own: Readonly<Record<'whole' | 'partial', RulesCheck>> | undefined;
  /** The fields with documents inside that have rules. */
  readonly holders: readonly FieldModel[];
}

const checkOf = perModel((model): DocumentCheck => {
  const isOmitted = ({ property, type, omitempty }: FieldModel, values: Fields): boolean =>
    values[property] === undefined || (omitempty && isEmptyValue(type, values[property]));
  const generated = model.fields.filter(({ role, name }) => role !== undefined || name === '_id');
  const whole: RuleScope = {
    applies: (property, values): boolean => {
      for (const field of generated) if (field.property === property) return !isOmitted(field, values);
      return true;
    },
    skipUndefined: false,
  };
  const partial: RuleScope = {
    applies: (property, values): boolean => {
      const field = model.fieldsByProperty.get(property);
      return field !== undefined && !isOmitted(field, values);
    },
    skipUndefined: true,
    carried: (values) => CarriedValues.ofPartial(model, values),
  };
  const under =
    (scope: RuleScope): RulesCheck =>
    (values, prefix, findings) =>
      runRules(model, values, prefix, scope, findings);
  const holders = model.fields.filter(({ type }) => holdsRules(type));
  if (rulesOf(model).length === 0) return { own: undefined, holders };
  const mayBeSkipped = generated.map(({ property }) => property);
  return {
    own: {
      whole: canGenerateCode() ? compileRules(model, whole, mayBeSkipped) : under(whole),
      partial: under(partial),
    },
    holders,
  };
});

/** Embedded documents are checked whether or not their field has `@ValidateNested`. */
export function checkDocument(
  declared: Model,
  value: unknown,
  prefix: string,
  partial: boolean,
  findings: Findings,
): void {
  const values = value as Fields;
  // The value's type has been checked, so only a subclass is left to find.
  const { own, holders } = checkOf(declared.family ? modelOfValue(declared, value) : declared);
  if (own) (partial ? own.partial : own.whole)(values, prefix, findings);
  for (const { type, property } of holders)
    checkInside(type, values[property], `${prefix}${property}.`, partial, findings);
}

/** Checks the documents in a value of any type. */
export function checkValue(
  type: FieldType,
  value: unknown,
  prefix: string,
  partial: boolean,
  findings: Findings,
): void {
  if (holdsRules(type)) checkInside(type, value, prefix, partial, findings);
}

function checkInside(type: FieldType, value: unknown, prefix: string, partial: boolean, findings: Findings): void {
  if (value === undefined || value === null) return;
  if (type.kind === 'document') checkDocument(type.model, value, prefix, partial, findings);
  else if (type.kind === 'union') checkValue(memberForValue(type, value) as FieldType, value, prefix, false, findings);
  else if (isKeyed(type)) {
    for (const [key, item] of isMap(value) ? value : Object.entries(value))
      checkInside(type.element, item, `${prefix}${String(key)}.`, partial, findings);
  } else if (type.kind === 'array' || type.kind === 'set' || type.kind === 'tuple') {
    let index = 0;
    // Lists are written whole, also in a partial update.
    for (const item of value as Iterable<unknown>)
      checkInside(elementTypeAt(type, index), item, `${prefix}${index++}.`, false, findings);
  }
}
