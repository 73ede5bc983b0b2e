import type { Call, Send, Stage } from '../call';
import { readOne } from '../codec';
import { CancelledError, NotFoundError, TimeoutError } from '../errors';
import { withDeadline, type Consistency, type Target } from '../execution';
import type { Query } from '../grammar';
import type { Model } from '../model';
import { shapeReader, type FindCommand } from '../plan';
import type { CacheOptions } from './cache-options';
import { idKeyIn, readKey } from './keys';
import { regionOf } from './regions';
import { isTicket, type Lookup, type Region, type Ticket } from './store';

const BASE_READS: readonly string[] = ['findById', 'getById', 'findOne'];

type Stored = Buffer | null;
/** Joins a query that is under way. Undefined when its caller gave up on it. */
type Flight = () => Promise<Stored | undefined>;

/** The cache of a repository on a connection. Undefined when it reads with a concern that a cache cannot honour. */
export function cacheOf(target: Target, model: Model, options: CacheOptions): Cache | undefined {
  const region = regionOf(target.connection, model);
  const concern = target.consistency.readConcern ?? target.connection.db.readConcern;
  const level = typeof concern === 'object' ? concern.level : (concern ?? 'local');
  return level === 'local' || level === 'available' ? new Cache(region, model, options) : undefined;
}

/** Answers the reads of one document from a region, and fills it from the server. */
export class Cache {
  constructor(
    private readonly region: Region,
    private readonly model: Model,
    private readonly options: CacheOptions,
  ) {}

  /** The stage of a base method, or of a derived one with its `query`. Undefined if it never reads one document. */
  stageFor(name: string, query: Query | undefined): Stage | undefined {
    const readsOne = query
      ? query.kind === 'find' && ['one', 'required'].includes(query.returns)
      : BASE_READS.includes(name);
    if (!readsOne) return undefined;
    return (next) => {
      // One map for each composed policy, so that a call shares only a query that runs as its own would.
      const flights = new Map<string, Flight>();
      return (call) => {
        const key = mayUseCache(call) ? readKey(call.command) : undefined;
        return key === undefined ? next(call) : this.read(call, key, next, flights);
      };
    };
  }

  private async read(call: Call, key: string, next: Send, flights: Map<string, Flight>): Promise<unknown> {
    const pending = this.region.lookup(key, this.options);
    const lookup: Lookup = pending instanceof Promise ? await inTime(call, pending) : pending;
    call.notes.cache = lookup === undefined ? 'unavailable' : isTicket(lookup) ? 'miss' : 'hit';
    if (lookup === undefined) return next(call);
    if (!isTicket(lookup)) return this.resultOf(lookup, call);

    // Equal tickets mean that no write has returned since the query began. Under a hold, one may have landed unseen.
    const flight = `${lookup.epoch} ${lookup.clock} ${key}`;
    const joined = lookup.held ? undefined : flights.get(flight);
    if (joined) {
      const stored = await inTime(call, joined());
      return stored === undefined ? this.read(call, key, next, flights) : this.resultOf(stored, call);
    }
    const query = this.query(call, next);
    const join: Flight = () => query.catch((error: unknown) => unlessGivenUp(error, call));
    flights.set(flight, join);
    const land = (): unknown => flights.get(flight) === join && flights.delete(flight);
    let filled: void | Promise<void> = undefined;
    try {
      const stored = await query;
      // Decoded first, so that a document that cannot be read is not kept.
      const result = stored && this.decode(stored, call);
      filled = this.fill(lookup, key, stored, call);
      return result ?? this.resultOf(null, call);
    } finally {
      // Until the store has the entry, a miss still joins this query.
      if (filled) void filled.then(land);
      else land();
    }
  }

  /** From the primary, because a secondary may still have the value that a write has just evicted. */
  private query(call: Call, next: Send): Promise<Stored> {
    const command = { ...(call.command as FindCommand), returns: 'one', asBytes: true } as const;
    const options: Consistency = { ...call.options, readPreference: 'primary' };
    const present = (stored: unknown): unknown => stored && this.decode(stored as Buffer, call);
    return next({ ...call, command, options, present }) as Promise<Stored>;
  }

  private fill(ticket: Ticket, key: string, bytes: Stored, { command }: Call): void | Promise<void> {
    const { ttlMS, notFoundMS, jitter = 0.1 } = this.options;
    const share = 1 - jitter * Math.random();
    if (!bytes) return notFoundMS ? this.region.fill(ticket, key, undefined, notFoundMS * share) : undefined;
    const id = idKeyIn(bytes);
    const isTrimmed = (command as FindCommand).shape.projection !== undefined;
    return id === undefined ? undefined : this.region.fill(ticket, key, { id, bytes, isTrimmed }, ttlMS * share);
  }

  private decode(bytes: Buffer, { command }: Call): object {
    return readOne(shapeReader(this.model, (command as FindCommand).shape), bytes);
  }

  private resultOf(stored: Stored, call: Call): unknown {
    if (stored) return this.decode(stored, call);
    const { command, methodInfo } = call;
    if (command.op !== 'find' || command.returns !== 'required') return null;
    throw new NotFoundError(`${methodInfo.label}: no ${this.model.name} matches.`);
  }
}

function mayUseCache({ inTransaction, options }: Call): boolean {
  if (inTransaction || options.cache === false || options.deleted || options.signal?.aborted) return false;
  return !options.session && !options.readPreference && !options.readConcern;
}

function inTime<T>({ methodInfo, options }: Call, pending: Promise<T>): Promise<T> {
  if (options.deadline === undefined && options.signal === undefined) return pending;
  // The caller's time may be up already, and then nothing else would hear of a rejection.
  pending.catch(() => undefined);
  return withDeadline(methodInfo.label, options, () => pending);
}

/** That the first caller ran out of time or patience is no reason for the others to fail. */
function unlessGivenUp(error: unknown, { options }: Call): undefined {
  if (error instanceof CancelledError || (error instanceof TimeoutError && options.deadline !== undefined))
    return undefined;
  throw error;
}
