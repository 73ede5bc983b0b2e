import { modelOfValue } from '../../codec';
import { containedModelsOf, elementTypeAt, isEmptyValue, isKeyed, isMap, memberForValue } from '../../model';
import { perModel, reachableModels } from '../../model';
import type { FieldModel, Fields, FieldType, Model } from '../../model';
import { CarriedValues } from './carried-values';
import type { Findings } from './findings';
import { rulesOf } from './rules';
import { runRules, type RuleScope } from './run-rules';

export const hasRules = perModel((model) => [...reachableModels(model)].some((each) => rulesOf(each).length > 0));

const holdsRules = (type: FieldType): boolean => containedModelsOf(type).some(hasRules);

interface DocumentCheck {
  readonly hasOwnRules: boolean;
  readonly whole: RuleScope;
  readonly partial: RuleScope;
  /** The fields with documents inside that have rules. */
  readonly holders: readonly FieldModel[];
}

const checkOf = perModel((model): DocumentCheck => {
  const isOmitted = ({ property, type, omitempty }: FieldModel, values: Fields): boolean =>
    values[property] === undefined || (omitempty && isEmptyValue(type, values[property]));
  const generated = model.fields.filter(({ role, name }) => role !== undefined || name === '_id');
  return {
    hasOwnRules: rulesOf(model).length > 0,
    whole: {
      applies: (property, values): boolean => {
        for (const field of generated) if (field.property === property) return !isOmitted(field, values);
        return true;
      },
      skipUndefined: false,
    },
    partial: {
      applies: (property, values): boolean => {
        const field = model.fieldsByProperty.get(property);
        return field !== undefined && !isOmitted(field, values);
      },
      skipUndefined: true,
      carried: (values) => CarriedValues.ofPartial(model, values),
    },
    holders: model.fields.filter(({ type }) => holdsRules(type)),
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
  const model = modelOfValue(declared, value);
  const values = value as Fields;
  const check = checkOf(model);
  if (check.hasOwnRules) runRules(model, values, prefix, partial ? check.partial : check.whole, findings);
  for (const { type, property } of check.holders)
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
