import { hasUnknownOutcome, type Dispatch, type Send, type Stage } from '../call';
import { attemptFor, deadlineOf, withDeadline } from '../execution';
import type { Attempt, Connection } from '../execution';
import type { Fields } from '../model';
import { isWrite, writesOf, type Command } from '../plan';
import { idKeysOf } from './keys';
import { regionsByNamespace } from './regions';

/** Beyond this, evicting the whole collection is cheaper. */
const MOST_IDS = 1000;
/** How long a write that got no answer is expected to take to land, if it does. */
const LATE_WRITE_MS = 30_000;
/** A transaction in the caller's own session commits unseen, but the server ends it within this time by default. */
const FOREIGN_TRANSACTION_MS = 90_000;

/** What some writes may have changed, in the collections that are cached. */
class Changes {
  private readonly byNamespace = new Map<string, Set<string> | 'all'>();

  get isEmpty(): boolean {
    return this.byNamespace.size === 0;
  }

  add(command: Command, { db: { databaseName } }: Connection): this {
    if (command.op === 'aggregate') this.note(outputNamespace(command.output as Fields, databaseName), () => undefined);
    for (const write of writesOf(command))
      this.note(`${databaseName}.${write.model.collection}`, () => idKeysOf(write));
    return this;
  }

  async evict(holdMS: number): Promise<void> {
    const evictions = [...this.byNamespace].flatMap(([namespace, ids]) =>
      [...(regionsByNamespace.get(namespace)?.values() ?? [])].map((region) =>
        region.evict(ids === 'all' ? ids : [...ids], holdMS),
      ),
    );
    await Promise.all(evictions);
  }

  private note(namespace: string, keysOf: () => string[] | undefined): void {
    const ids = this.byNamespace.get(namespace) ?? new Set();
    if (ids === 'all' || !regionsByNamespace.has(namespace)) return;
    const keys = keysOf();
    for (const key of keys ?? []) ids.add(key);
    if (!keys || ids.size > 0) this.byNamespace.set(namespace, keys && ids.size <= MOST_IDS ? ids : 'all');
  }
}

function outputNamespace(stage: Fields, database: string): string {
  const given = stage.$out ?? stage.$merge;
  const target = (given as Fields | null | undefined)?.into ?? given;
  if (typeof target === 'string') return `${database}.${target}`;
  const { db = database, coll } = (target ?? {}) as Fields;
  return `${String(db)}.${String(coll)}`;
}

/** Every write passes this stage, so that it evicts whether or not its own repository is cached. */
export const evictionStage: Stage<Dispatch> = (next) => (call) => {
  if (regionsByNamespace.size === 0 || !isWrite(call.command)) return next(call);
  const changes = new Changes().add(call.command, call.methodInfo.target.connection);
  return changes.isEmpty ? next(call) : write(call, next, changes);
};

async function write(call: Dispatch, next: Send<Dispatch>, changes: Changes): Promise<unknown> {
  const { command, methodInfo, options: given } = call;
  const { connection } = methodInfo.target;
  const attempt = attemptFor(connection, given.session, true);
  if (attempt) {
    changesOf(attempt).add(command, connection);
    return next(call);
  }
  const options = { ...given, deadline: deadlineOf(given) };
  let holdMS = given.session?.inTransaction() ? FOREIGN_TRANSACTION_MS : 0;
  connection.enter(false);
  try {
    return await next({ command, methodInfo, options });
  } catch (error) {
    if (hasUnknownOutcome(error)) holdMS ||= LATE_WRITE_MS;
    throw error;
  } finally {
    const evicted = changes.evict(holdMS).finally(() => connection.leave());
    const isBounded = options.deadline !== undefined || options.signal !== undefined;
    // The write's own result stands when the caller's time runs out here. The eviction goes on.
    await (isBounded ? withDeadline(methodInfo.label, options, () => evicted).catch(() => undefined) : evicted);
  }
}

/** Evicts what a command would change, without sending it. */
export async function evictByHand(command: Command, connection: Connection): Promise<void> {
  const attempt = attemptFor(connection, undefined, false);
  if (attempt) changesOf(attempt).add(command, connection);
  else await new Changes().add(command, connection).evict(0);
}

const changesByAttempt = new WeakMap<Attempt, Changes>();

function changesOf(attempt: Attempt): Changes {
  const known = changesByAttempt.get(attempt);
  if (known) return known;
  const changes = new Changes();
  changesByAttempt.set(attempt, changes);
  attempt.onEnd((outcome) =>
    outcome === 'rolledBack' ? undefined : changes.evict(outcome === 'unknown' ? LATE_WRITE_MS : 0),
  );
  return changes;
}
