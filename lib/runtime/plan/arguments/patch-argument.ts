import { ArgumentError, describeValue, quote } from '../../errors';
import { changeProblem, CHANGES, keywordProblem, type FieldChange } from '../../grammar';
import {
  bsonTypeOf,
  isAddressable,
  isKeyed,
  resolvePath,
  type FieldModel,
  type Fields,
  type FieldType,
  type Model,
} from '../../model';
import { refuseIf } from './filter-argument';
import { Change, FieldCondition, FieldUpdate } from './operators';

const DEEPEST_PATCH = 100;

/**
 * Reads a patch on property names into the changes that a method name would give. Operands are appended to `args`.
 * What is undefined is skipped, because a request's class has a property for each field that the request left out.
 */
export function readPatch(model: Model, patch: unknown, args: unknown[]): FieldChange[] {
  const changes: FieldChange[] = [];
  const read = (what: string, fields: Fields, before: readonly FieldModel[]): void => {
    if (before.length > DEEPEST_PATCH) throw new ArgumentError(`a patch may be nested ${DEEPEST_PATCH} deep at most.`);
    for (const [key, value] of Object.entries(fields)) {
      if (value === undefined) continue;
      const parent = before.at(-1);
      if (parent && isKeyed(parent.type) && !isAddressable(key)) {
        throw new ArgumentError(`${what} cannot reach the key ${quote(key)}. Write the whole map with Change.set.`);
      }
      const path = resolvePath(model, key, before);
      if (isMergedInto(path.field.type, value)) {
        read(`the patch of ${quote(path.property)}`, value, path.steps);
        continue;
      }
      const { operator, operand } = (value instanceof FieldUpdate ? value : Change.set(value)).change;
      const earlier = changes.map((change) => change.path);
      refuseIf(
        keywordProblem(CHANGES[operator], `Change.${operator}`, path.field) ??
          changeProblem(model, path, operator, earlier),
      );
      changes.push({ path, operator, argument: args.push(operand) - 1 });
    }
  };
  if (!holdsProperties(patch)) {
    throw new ArgumentError(`the patch must be an object of properties, not ${describeValue(patch)}.`);
  }
  read('the patch', patch, []);
  return changes;
}

/** A literal, or an instance of a class such as a request's. */
function holdsProperties(value: unknown): value is Fields {
  const isOperator = value instanceof FieldUpdate || value instanceof FieldCondition;
  return Object.prototype.toString.call(value) === '[object Object]' && !bsonTypeOf(value) && !isOperator;
}

/** An object is merged into an embedded document or a map, unless it is an instance of the field's model or its family. */
function isMergedInto(type: FieldType, value: unknown): value is Fields {
  if (type.kind !== 'document') return isKeyed(type) && holdsProperties(value);
  const classes = [type.model.class, ...(type.model.family?.classes.values() ?? [])];
  return holdsProperties(value) && !classes.some((each) => value instanceof each);
}
