import { ArgumentError, quote } from '../errors';
import { changeProblem, CHANGES, misfit, type FieldChange } from '../grammar';
import { isAddressable, isKeyed, isPlainObject, resolvePath, type FieldModel, type Model } from '../model';
import { entriesOf, refuseIf } from './filter-argument';
import { Change, FieldUpdate } from './operators';

const DEEPEST_PATCH = 100;

/** Reads a patch on property names into the changes that a method name would give. Operands are appended to `args`. */
export function readPatch(model: Model, patch: unknown, args: unknown[]): FieldChange[] {
  const changes: FieldChange[] = [];
  const read = (what: string, fields: unknown, before: readonly FieldModel[]): void => {
    const entries = entriesOf(what, fields);
    if (entries.length === 0)
      throw new ArgumentError(`${what} changes nothing. Name at least one property, or replace it with Change.set.`);
    if (before.length > DEEPEST_PATCH) throw new ArgumentError(`a patch may be nested ${DEEPEST_PATCH} deep at most.`);
    for (const [key, value] of entries) {
      const parent = before.at(-1);
      if (parent && isKeyed(parent.type) && !isAddressable(key)) {
        throw new ArgumentError(`${what} cannot reach the key ${quote(key)}. Write the whole map with Change.set.`);
      }
      const path = resolvePath(model, key, before);
      // A plain object is merged into an embedded document or a map. An instance is a whole value.
      if ((path.field.type.kind === 'document' || isKeyed(path.field.type)) && isPlainObject(value)) {
        read(`the patch of ${quote(path.property)}`, value, path.steps);
        continue;
      }
      const { operator, operand } = (value instanceof FieldUpdate ? value : Change.set(value)).change;
      const earlier = changes.map((change) => change.path);
      refuseIf(
        misfit(CHANGES[operator], `Change.${operator}`, path.field) ?? changeProblem(model, path, operator, earlier),
      );
      changes.push({ path, operator, argument: args.push(operand) - 1 });
    }
  };
  read('the patch', patch, []);
  return changes;
}
