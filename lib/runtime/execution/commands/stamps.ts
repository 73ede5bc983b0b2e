import { withholdAsIn } from '../../codec';
import { nestedModelOf, type FieldModel, type Fields } from '../../model';
import type { Stamp, Write } from '../../plan';
import type { OperationContext } from '../operation-context';

/** Sets generated values on the user's instances. A transaction that does not commit puts the old ones back. */
export function applyStamps({ attempt }: OperationContext, stamps: readonly Stamp[]): void {
  if (attempt?.isRolledBack) return;
  for (const { instance, path, value } of stamps) {
    const owner = instance as Fields;
    const { property } = path.steps[0] as FieldModel;
    if (attempt) attempt.onRollback(restorer(owner, property));
    try {
      owner[property] = stamped(owner[property], path.steps, 0, value);
    } catch {
      // A frozen instance keeps its values; the write has happened all the same.
    }
  }
}

/**
 * The new value of the field at `steps[at]`. An inline document is copied, because a shallow copy of its owner shares
 * it, and would seem to have the new version too.
 */
function stamped(current: unknown, steps: readonly FieldModel[], at: number, value: unknown): unknown {
  const next = steps[at + 1];
  if (!next) return value;
  const Inline = nestedModelOf((steps[at] as FieldModel).type)?.class as new () => Fields;
  const copy: Fields = current && !(current instanceof Inline) ? { ...current } : Object.assign(new Inline(), current);
  if (current) withholdAsIn(current, copy);
  copy[next.property] = stamped(copy[next.property], steps, at + 1, value);
  return copy;
}

/** Inserts that may have happened get their ids, so that the caller can look for them and a repeat makes no twins. */
export function applyIds(context: OperationContext, writes: readonly Write[]): void {
  const stamps = writes.flatMap((write) => (write.op === 'insertOne' ? write.stamps : []));
  applyStamps(
    context,
    stamps.filter(({ path }) => path.stored === '_id'),
  );
}

export function restorer(owner: Fields, property: string): () => void {
  const [existed, before] = [property in owner, owner[property]];
  return () => (existed ? Reflect.set(owner, property, before) : Reflect.deleteProperty(owner, property));
}
