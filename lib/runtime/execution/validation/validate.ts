import { modelOfValue } from '../../codec';
import { ValidationError, type ValidationIssue } from '../../errors';
import {
  containedModelsOf,
  elementTypeAt,
  isEmptyValue,
  isKeyed,
  isMap,
  listTypeOf,
  memberForValue,
  nestedModelOf,
} from '../../model';
import { pathOf, perModel, reachableModels } from '../../model';
import type { FieldModel, FieldPath, Fields, FieldType, Model } from '../../model';
import { writesOf, type Assignment, type Command, type Payload } from '../../plan';
import { CarriedValues } from './carried-values';
import { rulesOf, runRules } from './rules';

type Check = Promise<ValidationIssue[]>;

const hasRules = perModel((model) => [...reachableModels(model)].some((each) => rulesOf(each).length > 0));

/** Runs the class-validator rules on the values that a command writes. Undefined, and so no wait, when there are none. */
export function validate(command: Command): Promise<void> | undefined {
  if ((command.op !== 'transaction' && !hasRules(command.model)) || ('validated' in command && command.validated))
    return undefined;
  const checks: Check[] = [];
  const numbered = command.op === 'transaction' || 'writes' in command;
  for (const [index, write] of writesOf(command).entries()) {
    if ('payload' in write && hasRules(write.model))
      checkPayload(write.model, write.payload, numbered ? `${index}.` : '', checks);
  }
  if (checks.length === 0) return undefined;
  return Promise.all(checks).then((found) => {
    const issues = found.flat();
    if (issues.length > 0) throw new ValidationError(command.model.name, issues);
  });
}

/** What the rules find in one payload. A promise only where a rule gives one. */
export function issuesIn(model: Model, payload: Payload): ValidationIssue[] | Promise<ValidationIssue[]> {
  const checks: Check[] = [];
  if (hasRules(model)) checkPayload(model, payload, '', checks);
  return checks.length === 0 ? [] : Promise.all(checks).then((found) => found.flat());
}

function checkPayload(model: Model, payload: Payload, prefix: string, checks: Check[]): void {
  if (payload.kind === 'fields') checkAssignments(model, payload.assignments, prefix, checks);
  else {
    const own: Check[] = [];
    checkValue({ kind: 'document', model }, payload.value, prefix, payload.kind === 'partial', own);
    const kept = payload.kept?.map((path) => prefix + path) ?? [];
    const unlessKept = (issues: ValidationIssue[]): ValidationIssue[] =>
      issues.filter(({ path }) => !kept.includes(path));
    for (const check of own) checks.push(kept.length > 0 ? check.then(unlessKept) : check);
  }
}

/** Embedded documents are checked whether or not their field has `@ValidateNested`. */
function checkValue(type: FieldType, value: unknown, prefix: string, partial: boolean, checks: Check[]): void {
  if (value === undefined || value === null || !containedModelsOf(type).some(hasRules)) return;
  if (type.kind === 'union') return checkValue(memberForValue(type, value) as FieldType, value, prefix, false, checks);
  if (isKeyed(type)) {
    for (const [key, item] of isMap(value) ? value : Object.entries(value))
      checkValue(type.element, item, `${prefix}${String(key)}.`, partial, checks);
  } else if (type.kind === 'array' || type.kind === 'set' || type.kind === 'tuple') {
    // Lists are written whole, also in a partial update.
    for (const [index, item] of [...(value as Iterable<unknown>)].entries())
      checkValue(elementTypeAt(type, index), item, `${prefix}${index}.`, false, checks);
  }
  if (type.kind !== 'document') return;
  const model = modelOfValue(type.model, value);
  const values = value as Fields;
  const isSkipped = (field: FieldModel): boolean => {
    const absent = values[field.property] === undefined;
    const omitted = absent || (field.omitempty && isEmptyValue(field.type, values[field.property]));
    return partial ? omitted : omitted && (field.role !== undefined || field.name === '_id');
  };
  const applies = (property: string): boolean => {
    const field = model.fieldsByProperty.get(property);
    return field ? !isSkipped(field) : !partial;
  };
  const carried = partial ? (): CarriedValues => CarriedValues.ofPartial(model, values) : undefined;
  if (rulesOf(model).length > 0)
    checks.push(runRules(model, { values, prefix, applies, skipUndefined: partial, carried }));
  for (const field of model.fields)
    checkValue(field.type, values[field.property], `${prefix}${field.property}.`, partial, checks);
}

/** The result of `Inc`, `Mul` and `Pull` is known only to the server, so no rule can be run on it. */
function checkAssignments(root: Model, assignments: readonly Assignment[], prefix: string, checks: Check[]): void {
  const written = assignments.filter(({ operator }) => operator !== 'inc' && operator !== 'mul' && operator !== 'pull');
  const addsElement = ({ operator }: Assignment): boolean => operator === 'push' || operator === 'addToSet';

  for (const assignment of written) {
    const { path, operator, value } = assignment;
    const { type } = path.field;
    const valueType = addsElement(assignment) ? (listTypeOf(type)?.element as FieldType) : type;
    checkValue(valueType, value, `${prefix}${path.property}.`, false, checks);
    // The rules for each inner list cannot judge what is only added to one.
    if (assignment.isPartOfElement) continue;

    // One key of a map is held to the rules that the map has for each of its values.
    const parent = path.steps.at(-2);
    const inMap = parent !== undefined && isKeyed(parent.type);
    const ruled = inMap ? pathOf(path.steps.slice(0, -1)) : path;
    const holder = ruled.steps.at(-2);
    const owner = holder ? modelInLists(holder.type) : root;
    // An element that is added to a list in a map is not one of the map's values.
    if (!owner || rulesOf(owner).length === 0 || (inMap && (operator === 'unset' || addsElement(assignment)))) continue;

    // Values set beside this one are visible to rules that compare fields.
    const siblings = written.filter((other) => parentOf(other.path) === parentOf(ruled) && !addsElement(other));
    const values: Fields = Object.fromEntries(siblings.map((other) => [other.path.field.property, other.value]));
    const elementsOnly = inMap || addsElement(assignment);
    values[ruled.field.property] = elementsOnly ? [value] : value;
    checks.push(
      runRules(owner, {
        values,
        prefix: prefix + parentOf(ruled),
        applies: (property) => property === ruled.field.property,
        skipUndefined: operator !== 'unset',
        elementsOnly,
        carried: () => new CarriedValues(owner, outcomesUnder(parentOf(ruled), assignments)),
      }),
    );
  }
}

function modelInLists(type: FieldType): Model | undefined {
  const list = type.kind === 'any' ? undefined : listTypeOf(type);
  return nestedModelOf(type) ?? (list && modelInLists(list.element));
}

/** What comes before the last property of a path, with its dot. */
function parentOf({ property, field }: FieldPath): string {
  return property.slice(0, -field.property.length);
}

/** The values that the fields under `parent` will have, whatever is stored now. */
function outcomesUnder(parent: string, assignments: readonly Assignment[]): Map<string, unknown> {
  return new Map(
    assignments
      .filter(({ path, operator }) => path.property.startsWith(parent) && (operator === 'set' || operator === 'unset'))
      .map(({ path, value }) => [path.property.slice(parent.length), value]),
  );
}
