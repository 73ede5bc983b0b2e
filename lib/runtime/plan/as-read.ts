import { nestedModelOf, own, type FieldModel, type FieldPath, type Model } from '../model';
import { hasType } from './writes/expressions';
import { initializersOf } from './writes/initializers';

/** One stored key on a path. */
export interface StoredKey {
  readonly field: FieldModel;
  /** What the field reads as when it is absent, encoded. */
  readonly initializer: unknown;
}

/** The stored keys of a path, each with its initializer. */
export function storedKeysOf(root: Model, { steps }: FieldPath): StoredKey[] {
  let owner: Model | undefined = root;
  return steps.flatMap((field) => {
    const initializer = owner && own(initializersOf(owner), field.name);
    const isOwn = owner?.fieldsByProperty.get(field.property) === field;
    owner = nestedModelOf(field.type);
    return field.inline ? [] : { field, initializer: (isOwn ? initializer : undefined) ?? undefined };
  });
}

/** `current` as it reads: its initializer if it is absent, or else `fallback`. A nullable field's null is not absent. */
export function asRead({ field, initializer }: StoredKey, current: string, fallback: unknown): unknown {
  const orFallback = fallback === undefined ? current : { $ifNull: [current, { $literal: fallback }] };
  if (initializer === undefined) return orFallback;
  if (!field.nullable) return { $ifNull: [current, { $literal: initializer }] };
  return { $cond: [hasType(current, 'missing'), { $literal: initializer }, orFallback] };
}
