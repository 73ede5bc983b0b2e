import { isKeyed, listTypeOf, nestedModelOf, pathOf } from '../../model';
import type { FieldPath, Fields, FieldType, Model } from '../../model';
import type { Assignment } from '../../plan';
import { CarriedValues } from './carried-values';
import { checkValue } from './check-value';
import type { Findings } from './findings';
import { rulesOf } from './rules';
import { runRules, type RuleScope } from './run-rules';

/** The result of `Inc`, `Mul` and `Pull` is known only to the server, so no rule can be run on it. */
export function checkAssignments(
  root: Model,
  assignments: readonly Assignment[],
  prefix: string,
  findings: Findings,
): void {
  const written = assignments.filter(({ operator }) => operator !== 'inc' && operator !== 'mul' && operator !== 'pull');
  const addsElement = ({ operator }: Assignment): boolean => operator === 'push' || operator === 'addToSet';

  for (const assignment of written) {
    const { path, operator, value } = assignment;
    const { type } = path.field;
    const valueType = addsElement(assignment) ? (listTypeOf(type)?.element as FieldType) : type;
    checkValue(valueType, value, `${prefix}${path.property}.`, false, findings);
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
    const scope: RuleScope = {
      applies: (property) => property === ruled.field.property,
      skipUndefined: operator !== 'unset',
      elementsOnly,
      carried: () => new CarriedValues(owner, outcomesUnder(parentOf(ruled), assignments)),
    };
    runRules(owner, values, prefix + parentOf(ruled), scope, findings);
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
