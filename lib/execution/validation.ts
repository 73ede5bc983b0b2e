import type * as ClassValidator from 'class-validator';
import { modelOfValue } from '../codec';
import { ValidationError, type ValidationIssue } from '../errors';
import { containedModelOf, elementOf, isEmptyValue, isKeyed, isList, isMap, nestedModelOf } from '../model';
import { pathOf, perModel, reachableModels } from '../model';
import type { FieldModel, Fields, FieldType, Model } from '../model';
import { writesOf, type Assignment, type Command, type Payload } from '../plan';

type Check = Promise<ValidationIssue[]>;

let library: typeof ClassValidator | undefined;

/** class-validator is slow to load. A program that has declared no rule has no rule store, and never loads it here. */
function validator(): typeof ClassValidator | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  if ('classValidatorMetadataStorage' in globalThis) library ??= require('class-validator') as typeof ClassValidator;
  return library;
}

const rulesOf = perModel(
  (model) => validator()?.getMetadataStorage().getTargetValidationMetadatas(model.class, '', false, false) ?? [],
);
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

function checkPayload(model: Model, payload: Payload, prefix: string, checks: Check[]): void {
  if (payload.kind === 'fields') checkAssignments(model, payload.assignments, prefix, checks);
  else checkValue({ kind: 'document', model }, payload.value, prefix, payload.kind === 'partial', checks);
}

/** Embedded documents are checked whether or not their field has `@ValidateNested`. */
function checkValue(type: FieldType, value: unknown, prefix: string, partial: boolean, checks: Check[]): void {
  const contained = containedModelOf(type);
  if (value === undefined || value === null || !contained || !hasRules(contained)) return;
  if (isList(type) || isKeyed(type)) {
    const entries = isList(type)
      ? [...(value as Iterable<unknown>)].entries()
      : isMap(value)
        ? value
        : Object.entries(value);
    // Lists are written whole, also in a partial update.
    for (const [key, item] of entries)
      checkValue(type.element, item, `${prefix}${String(key)}.`, partial && isKeyed(type), checks);
    return;
  }
  const model = modelOfValue(contained, value);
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
  if (rulesOf(model).length > 0) checks.push(runRules(model, values, prefix, partial, applies));
  for (const field of model.fields)
    checkValue(field.type, values[field.property], `${prefix}${field.property}.`, partial, checks);
}

/** The result of `Inc`, `Mul` and `Pull` is known only to the server, so no rule can be run on it. */
function checkAssignments(root: Model, assignments: readonly Assignment[], prefix: string, checks: Check[]): void {
  const written = assignments.filter(({ operator }) => operator !== 'inc' && operator !== 'mul' && operator !== 'pull');
  const parentOf = ({ path }: Assignment): string => path.property.slice(0, -path.field.property.length);
  const addsElement = ({ operator }: Assignment): boolean => operator === 'push' || operator === 'addToSet';

  for (const assignment of written) {
    const { path, operator, value } = assignment;
    const { property, type } = path.field;
    checkValue(addsElement(assignment) ? elementOf(type) : type, value, `${prefix}${path.property}.`, false, checks);

    // One key of a map is held to the rules that the map has for each of its values.
    const parent = path.steps.at(-2);
    const inMap = parent !== undefined && isKeyed(parent.type);
    const ruled = inMap ? pathOf(path.steps.slice(0, -1)) : path;
    const holder = ruled.steps.at(-2);
    const owner = holder ? nestedModelOf(holder.type) : root;
    if (!owner || rulesOf(owner).length === 0 || (inMap && operator === 'unset')) continue;

    // Values set beside this one are visible to rules that compare fields.
    const siblings = written.filter((other) => parentOf(other) === parentOf(assignment) && !addsElement(other));
    const values: Fields = inMap
      ? {}
      : Object.fromEntries(siblings.map((other) => [other.path.field.property, other.value]));
    const elementOnly = inMap || addsElement(assignment);
    values[ruled.field.property] = elementOnly ? [value] : value;
    const applies = (checked: string, rule: string): boolean =>
      checked === ruled.field.property && (!elementOnly || isElementRule(owner, checked, rule));
    const at = prefix + ruled.property.slice(0, -(inMap ? ruled.field.property : property).length);
    checks.push(runRules(owner, values, at, operator !== 'unset', applies));
  }
}

function isElementRule(model: Model, property: string, rule: string): boolean {
  const storage = (validator() as typeof ClassValidator).getMetadataStorage();
  return rulesOf(model)
    .filter(({ each, propertyName }) => each && propertyName === property)
    .some(({ constraintCls }) =>
      storage.getTargetValidatorConstraints(constraintCls).some(({ name }) => name === rule),
    );
}

async function runRules(
  model: Model,
  values: Fields,
  prefix: string,
  skipUndefinedProperties: boolean,
  applies: (property: string, rule: string) => boolean,
): Check {
  const instance =
    values instanceof model.class ? values : Object.assign(Object.create(model.class.prototype) as object, values);
  const options = { forbidUnknownValues: false, skipUndefinedProperties };
  const errors = await (validator() as typeof ClassValidator).validate(instance, options);
  return errors.flatMap(({ property, constraints = {} }) =>
    Object.entries(constraints)
      .filter(([rule]) => applies(property, rule))
      .map(([rule, message]) => ({ path: prefix + property, rule, message })),
  );
}
