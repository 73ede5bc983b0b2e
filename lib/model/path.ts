import { ArgumentError, quote, suggest } from '../errors';
import { describeType, isKeyed, isList, nestedModelOf } from './field-type';
import type { FieldModel, FieldPath, Model } from './model';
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
    viaArray ||= field !== undefined && isList(field.type);
    property = field === undefined ? step.property : `${property}.${step.property}`;
    if (!step.inline) stored = stored === '' ? step.name : `${stored}.${step.name}`;
    field = step;
  }
  return Object.freeze({ steps: Object.freeze(steps), field: field as FieldModel, property, stored, viaArray });
}

/** Resolves dotted property names, which may continue into a map by key. `before` is the path already taken. */
export function resolvePath(model: Model, dotted: string, before: readonly FieldModel[] = []): FieldPath {
  const direct = before.length === 0 ? model.fieldsByProperty.get(dotted) : undefined;
  if (direct) return pathOf([direct]);
  const steps = [...before];
  for (const key of dotted.split('.')) {
    const parent = steps.at(-1);
    if (parent && isKeyed(parent.type)) {
      if (!isAddressable(key)) throw new ArgumentError(`the map key ${quote(key)} is empty or starts with "$".`);
      steps.push({
        property: key,
        name: key,
        type: parent.type.element,
        omitempty: false,
        inline: false,
        nullable: false,
      });
      continue;
    }
    const owner = parent ? nestedModelOf(parent.type) : model;
    const field = owner?.fieldsByProperty.get(key);
    if (field) steps.push(field);
    else if (owner) throw new ArgumentError(`${owner.name} has no property ${quote(key)}. ${propertyHint(owner, key)}`);
    else if (parent) {
      throw new ArgumentError(`${quote(parent.property)} is ${describeType(parent.type)}, which has no ${quote(key)}.`);
    }
  }
  return pathOf(steps);
}

export function propertyHint(model: Model, key: string): string {
  const stored = model.storedFields.find((path) => path.stored === key);
  return stored ? `Use the property's name, ${quote(stored.property)}.` : suggest(key, model.fieldsByProperty.keys());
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
