import { ReadPreference, type CommandOperationOptions } from 'mongodb';
import { nestedModelOf, type FieldModel, type Fields } from '../model';
import type { Stamp, Write } from '../plan';
import type { Attempt } from './attempt';
import { consistencyOf, type CallOptions } from './call-options';
import type { Limits } from './deadline';
import type { Site } from './target';

/** One call on its way to the driver. */
export interface Run {
  readonly site: Site;
  readonly options: CallOptions;
  readonly attempt: Attempt | undefined;
  readonly limits: Limits | undefined;
}

export type DriverOptions = CommandOperationOptions & { signal?: AbortSignal };

export function isInTransaction({ attempt, options }: Run): boolean {
  return attempt !== undefined || options.session?.inTransaction() === true;
}

/** The one place where an operation gets its session, its concerns and its time limit. */
export function driverOptions({ options, attempt, limits }: Run, kind: 'read' | 'write'): DriverOptions {
  const session = attempt ? attempt.session : options.session;
  // A transaction has one read and write concern for all its statements, and runs on the primary.
  const driver: DriverOptions = session?.inTransaction()
    ? { readPreference: ReadPreference.primary }
    : consistencyOf(options);
  if (session) driver.session = session;
  if (limits) {
    if (limits.deadline !== undefined) driver.maxTimeMS = Math.max(1, Math.ceil(limits.deadline - performance.now()));
    // The driver takes a signal for reads only.
    if (kind === 'read') driver.signal = limits.signal;
  }
  return driver;
}

/** Sets generated values on the user's instances. A transaction that does not commit puts the old ones back. */
export function applyStamps({ attempt }: Run, stamps: readonly Stamp[]): void {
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
  copy[next.property] = stamped(copy[next.property], steps, at + 1, value);
  return copy;
}

/** Inserts that may have happened get their ids, so that the caller can look for them and a repeat makes no twins. */
export function applyIds(run: Run, writes: readonly Write[]): void {
  const stamps = writes.flatMap((write) => (write.op === 'insertOne' ? write.stamps : []));
  applyStamps(
    run,
    stamps.filter(({ path }) => path.stored === '_id'),
  );
}

function restorer(owner: Fields, property: string): () => void {
  const [existed, before] = [property in owner, owner[property]];
  return () => (existed ? Reflect.set(owner, property, before) : Reflect.deleteProperty(owner, property));
}
