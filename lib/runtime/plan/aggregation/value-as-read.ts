import { hasVolatileInitializer } from '../../codec';
import { nestedModelOf, type FieldPath, type Model } from '../../model';
import { asRead, storedKeysOf } from '../as-read';
import { hasType } from '../writes/expressions';

/**
 * The expression for what a path reads as. It is the bare path where no initializer on the way `counts`. One that gives
 * a new value each time says nothing of what is stored, and never does.
 */
export function valueAsRead(model: Model, path: FieldPath, counts = (_initializer: unknown): boolean => true): unknown {
  const keys = storedKeysOf(model, path).map((key) => {
    const parent = path.steps[path.steps.indexOf(key.field) - 1];
    const owner = parent ? nestedModelOf(parent.type) : model;
    const applies =
      key.initializer !== undefined && counts(key.initializer) && !hasVolatileInitializer(owner as Model, key.field);
    return applies ? key : { ...key, initializer: undefined };
  });
  const [first, ...rest] = keys;
  if (!first || keys.every(({ initializer }) => initializer === undefined)) return `$${path.stored}`;
  return rest.reduce(
    (parent: unknown, key) => {
      const value = asRead(key, `$$parent.${key.field.name}`, undefined);
      return { $let: { vars: { parent }, in: { $cond: [hasType('$$parent', 'object'), value, '$$REMOVE'] } } };
    },
    asRead(first, `$${first.field.name}`, undefined),
  );
}
