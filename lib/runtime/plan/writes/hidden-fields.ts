import { isCleared, isSameValue, isWithheld, Mismatch, wasRead } from '../../codec';
import {
  hiddenPathsOf,
  isPlainObject,
  nestedModelOf,
  pathOf,
  readAt,
  type FieldPath,
  type Fields,
  type Model,
} from '../../model';
import type { Merge } from './merge';

function holderOf(value: unknown, { steps }: FieldPath): object | undefined {
  const holder = steps.length === 1 ? value : readAt(value, pathOf(steps.slice(0, -1)));
  return typeof holder === 'object' && holder !== null ? holder : undefined;
}

/** Whether the inline document around a field is missing, and the program means nothing by that. */
function lacksInline(value: object, { steps }: FieldPath): boolean {
  const path = pathOf(steps.slice(0, -1));
  const holder = holderOf(value, path);
  if (!path.field.inline) return false;
  return holder ? !isCleared(holder, path.field.property) : lacksInline(value, path);
}

/** The model of the stored document that holds a path's last key. */
function ownerOf(root: Model, { steps, field }: FieldPath): Model {
  const parent = steps.findLast((step) => step !== field && !step.inline);
  return (parent && nestedModelOf(parent.type)) ?? root;
}

/** An instance that was made by `new`, as from a response's JSON, has the initializer because it never saw the value. */
function holdsOnlyInitializer(root: Model, holder: object, { steps, field }: FieldPath): boolean {
  const parent = steps.at(-2);
  const initializer = (parent ? nestedModelOf(parent.type) : root)?.blank[field.property];
  if (initializer === undefined || wasRead(holder) || isPlainObject(holder)) return false;
  return isSameValue(field.type, (holder as Fields)[field.property], initializer);
}

function isInReplaced({ stored }: FieldPath, merge: Merge): boolean {
  return [...merge.set.keys()].some((whole) => stored.startsWith(`${whole}.`));
}

function wouldErase({ property }: FieldPath): Mismatch {
  return new Mismatch(
    `was read without its hidden ${property}, which this write would erase. Read it with reveal, or patch single fields`,
  );
}

/** Leaves each hidden field that a saved object lacks as it is stored. Gives those that it cannot be expected to have. */
export function keepHidden(model: Model, value: object, merge: Merge): string[] {
  return hiddenPathsOf(model).flatMap((path) => {
    const holder = holderOf(value, path);
    const { property } = path.field;
    if (holder && holdsOnlyInitializer(model, holder, path)) {
      const prefix = path.stored.slice(0, -path.field.name.length);
      // A document that replaces the stored one brings the field along.
      if (isInReplaced(path, merge)) return [];
      merge.forgetWithin(path.stored);
      merge.leave(ownerOf(model, path), prefix, path.field.name);
      return [];
    }
    const isKept = holder
      ? (holder as Fields)[property] === undefined && !isCleared(holder, property)
      : lacksInline(value, path);
    if (!isKept) return [];
    const isUnseen = holder !== undefined && isWithheld(holder, property);
    if (isUnseen && isInReplaced(path, merge)) throw wouldErase(path);
    // What is set there is an initializer, of a copy that repoplan has completed.
    if (merge.unset.has(path.stored) || merge.set.has(path.stored)) merge.forget(path.stored);
    return isUnseen || !(value instanceof model.class) ? path.property : [];
  });
}

/** Refuses an embedded document that is to replace the stored one, and was read without its hidden fields. */
export function refuseWithheld(model: Model, value: unknown): void {
  for (const path of hiddenPathsOf(model)) {
    const holder = holderOf(value, path);
    if (holder && isWithheld(holder, path.field.property)) throw wouldErase(path);
  }
}
