import { ArgumentError, checkOptions, describeValue, quote, type OptionRules } from '../../errors';
import { changeProblem, CHANGES, keywordProblem, type FieldChange, type Placing } from '../../grammar';
import { isAddressable, isKeyed, listTypeOf, nestedModelOf, pathOf, resolvePath } from '../../model';
import type { FieldModel, FieldPath, Fields, FieldType, Model } from '../../model';
import { Change } from './change';
import { elementStep, elementTypeOf, namesElementFields } from './element-path';
import { holdsProperties, refuseIf } from './entries';
import { readElementTest } from './filter-argument';
import { refuseHabit, refusePosition } from './habits';
import { FieldUpdate } from './operators';
import { DIRECTIONS, readSort } from './sort-argument';

const DEEPEST_PATCH = 100;

const WHOLE = [Number.isSafeInteger, 'a whole number'] as const;
const PLACING_RULES: OptionRules = { position: WHOLE, sort: [(): boolean => true, 'a sort'], slice: WHOLE };

/**
 * Reads a patch on property names into the changes that a method name would give. Operands are appended to `args`.
 * What is undefined is skipped, because a request's class has a property for each field that the request left out.
 */
export function readPatch(model: Model, patch: unknown, args: unknown[]): FieldChange[] {
  if (!holdsProperties(patch)) {
    throw new ArgumentError(`the patch must be an object of properties, not ${describeValue(patch)}.`);
  }
  return new PatchReader(model, args, 0).read('the patch', patch, []);
}

/** Gathers the changes to one document, or to one element of a list. */
class PatchReader {
  private readonly changes: FieldChange[] = [];

  constructor(
    private readonly model: Model,
    private readonly args: unknown[],
    /** How many lists lie around it. */
    private readonly depth: number,
  ) {}

  read(what: string, fields: Fields, before: readonly FieldModel[]): FieldChange[] {
    if (before.length + this.depth > DEEPEST_PATCH)
      throw new ArgumentError(`a patch may be nested ${DEEPEST_PATCH} deep at most.`);
    const parent = before.at(-1);
    for (const [key, value] of Object.entries(fields)) {
      if (value === undefined) continue;
      if (parent && isKeyed(parent.type) && !isAddressable(key)) {
        throw new ArgumentError(`${what} cannot reach the key ${quote(key)}. Write the whole map with Change.set.`);
      }
      refuseHabit(parent ? nestedModelOf(parent.type) : this.model, key);
      refusePosition(this.model, key, before);
      const path = resolvePath(this.model, key, before);
      if (isMergedInto(path.field.type, value)) this.read(`the patch of ${quote(path.property)}`, value, path.steps);
      else this.add(path, value);
    }
    return this.changes;
  }

  private add(path: FieldPath, value: unknown): FieldChange[] {
    const { model, args, changes } = this;
    const { operator, operand, detail } = (value instanceof FieldUpdate ? value : Change.set(value)).change;
    const earlier = changes.map((change) => change.path);
    refuseIf(
      keywordProblem(CHANGES[operator], `Change.${operator}`, path.field) ??
        changeProblem(this.depth === 0 ? model : undefined, path, operator, earlier),
    );
    if (operator === 'onInsert' && this.depth > 0)
      throw new ArgumentError('Change.onInsert cannot stand in Change.where, because a new document has no elements.');
    const picks = operator === 'where' || operator === 'pullWhere';
    changes.push({
      path,
      operator,
      argument: args.push(operand) - 1,
      elements: picks ? readElementTest(model, path, detail, args) : undefined,
      inner: operator === 'where' ? this.elementChanges(path, operand) : undefined,
      placing: operator === 'pushAll' && detail !== undefined ? readPlacing(model, path, detail) : undefined,
    });
    return changes;
  }

  private elementChanges(list: FieldPath, change: unknown): FieldChange[] {
    const reader = new PatchReader(this.model, this.args, this.depth + 1);
    if (namesElementFields(list, change))
      return reader.read(`the patch of ${quote(list.property)}`, change as Fields, [elementStep(list, false)]);
    if (this.depth > DEEPEST_PATCH) throw new ArgumentError(`a patch may be nested ${DEEPEST_PATCH} deep at most.`);
    if (change instanceof FieldUpdate && change.change.operator === 'unset')
      throw new ArgumentError(`an element of ${quote(list.property)} cannot be unset. Use Change.pullWhere.`);
    if (listTypeOf(list.field.type)?.kind === 'set') {
      throw new ArgumentError(
        `replacing members of the set ${quote(list.property)} could repeat one. Use Change.pullWhere, then Change.addToSet.`,
      );
    }
    return reader.add(pathOf([elementStep(list, true)]), change);
  }
}

function readPlacing(model: Model, list: FieldPath, options: unknown): Placing {
  checkOptions('Change.pushAll', options, PLACING_RULES, ArgumentError);
  const { position, sort, slice } = options as Omit<Placing, 'sort'> & { sort?: unknown };
  if (sort === undefined) return { position, slice };
  const isBare = !namesElementFields(list, sort);
  const keys = isBare ? DIRECTIONS.get(sort) : readSort(model, sort, [elementStep(list, false)]);
  const fits = Array.isArray(keys) ? keys.length > 0 : keys && elementTypeOf(list).kind !== 'document';
  if (fits) return { position, sort: keys, slice };
  throw new ArgumentError(
    `the sort of Change.pushAll on ${quote(list.property)} must be 1 or -1 for plain values, and name fields for documents.`,
  );
}

/** An object is merged into an embedded document or a map, unless it is an instance of the field's model or its family. */
function isMergedInto(type: FieldType, value: unknown): value is Fields {
  if (type.kind !== 'document') return isKeyed(type) && holdsProperties(value);
  const classes = [type.model.class, ...(type.model.family?.classes.values() ?? [])];
  return holdsProperties(value) && !classes.some((each) => value instanceof each);
}
