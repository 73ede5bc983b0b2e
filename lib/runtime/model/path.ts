import { ArgumentError, quote, suggest } from '../errors';
import { describeType, elementOf, isKeyed, isList, membersOf, nestedModelOf, takesNull } from './field-type';
import type { FieldModel, FieldPath, FieldType, Link, Model } from './model';
import { isAddressable } from './stored-name';
import type { Fields } from './values';

/** Most paths are one field, and a repository names the same few again and again. */
const fieldPaths = new WeakMap<FieldModel, FieldPath>();

/** The one place where property names become stored names. */
export function pathOf(steps: readonly FieldModel[]): FieldPath {
  if (steps.length !== 1) return buildPath(steps);
  const field = steps[0] as FieldModel;
  let path = fieldPaths.get(field);
  if (!path) fieldPaths.set(field, (path = buildPath(steps)));
  return path;
}

function buildPath(steps: readonly FieldModel[]): FieldPath {
  let property = '';
  let stored = '';
  let viaArray = false;
  let field: FieldModel | undefined;
  for (const step of steps) {
    viaArray ||= field !== undefined && membersOf(field.type).some(isList);
    property = field === undefined ? step.property : `${property}.${step.property}`;
    if (!step.inline) stored = stored === '' ? step.name : `${stored}.${step.name}`;
    field = step;
  }
  return Object.freeze({ steps: Object.freeze(steps), field: field as FieldModel, property, stored, viaArray });
}

/**
 * Resolves dotted property names, which may continue into a map, a tuple or a free-form value. `before` is the path
 * already taken. A path through a relation has no stored name, so only a caller that says so gets one.
 */
export function resolvePath(
  model: Model,
  dotted: string,
  before: readonly FieldModel[] = [],
  throughRelations = false,
): FieldPath {
  const direct = before.length === 0 ? model.fieldsByProperty.get(dotted) : undefined;
  if (direct) return pathOf([direct]);
  const steps = [...before];
  for (const key of dotted.split('.')) {
    const parent = steps.at(-1);
    const entry = parent && entryTypeOf(parent.type, key);
    if (entry) {
      if (!isAddressable(key)) throw new ArgumentError(`the map key ${quote(key)} is empty or starts with "$".`);
      const type = entry.nullable ? { ...entry, nullable: false } : entry;
      steps.push({ property: key, name: key, type, omitempty: false, inline: false, nullable: takesNull(entry) });
      continue;
    }
    const owner = parent ? nestedModelOf(parent.type) : model;
    const field = owner?.fieldsByProperty.get(key) ?? owner?.relations.get(key);
    if (field?.link && !throughRelations) throw new ArgumentError(relationMisuse(field));
    if (field) steps.push(field);
    else if (owner) throw new ArgumentError(`${owner.name} has no property ${quote(key)}. ${propertyHint(owner, key)}`);
    else if (parent) {
      throw new ArgumentError(`${quote(parent.property)} is ${describeType(parent.type)}, which has no ${quote(key)}.`);
    }
  }
  return pathOf(steps);
}

export function relationMisuse({ property, link }: FieldModel): string {
  const field = link?.side === 'by' ? ` Its id is in ${link.ownKey.property}.` : '';
  return `${property} is a relation, which is not stored. Load it with include, which has its own select and sort. Only a read takes a condition on it: for a write, find the ids first.${field}`;
}

/** The path up to its first relation, and the steps that go on into the target. Undefined for a path without one. */
export function splitAtRelation({
  steps,
}: FieldPath): { relation: FieldPath; link: Link; rest: FieldModel[] } | undefined {
  const at = steps.findIndex(({ link }) => link);
  if (at < 0) return undefined;
  return { relation: pathOf(steps.slice(0, at + 1)), link: steps[at]?.link as Link, rest: steps.slice(at + 1) };
}

/** The field that holds a relation's own key, from where the relation's path starts. */
export function ownKeyOf({ steps, field }: FieldPath): FieldPath {
  return pathOf([...steps.slice(0, -1), ...(field.link as Link).ownKey.steps]);
}

/** The type under `key` in a value whose keys no model declares. */
function entryTypeOf(type: FieldType, key: string): FieldType | undefined {
  if (isKeyed(type)) return type.element;
  if (type.kind === 'tuple') return /^(0|[1-9]\d*)$/.test(key) ? type.items[Number(key)] : undefined;
  if (type.kind === 'union') return type.members.map((member) => entryTypeOf(member, key)).find(Boolean);
  return elementOf(type).kind === 'any' ? elementOf(type) : undefined;
}

export function propertyHint(model: Model, key: string): string {
  const stored = model.storedFields.find((path) => path.stored === key);
  return stored
    ? `Use the property's name, ${quote(stored.property)}.`
    : suggest(key, [...model.fieldsByProperty.keys(), ...model.relations.keys()]);
}

/** Whether two dotted paths are the same, or one lies inside the other. */
export function pathsOverlap(a: string, b: string): boolean {
  return a === b || a.startsWith(`${b}.`) || b.startsWith(`${a}.`);
}

/** The value at a path of an instance; undefined when a step on the way is missing. */
export function readAt(instance: unknown, path: FieldPath): unknown {
  let value = instance;
  for (const step of path.steps) value = (value as Fields | null | undefined)?.[step.property];
  return value;
}
