import type { CacheOptions } from './cache-options';

// How a store keeps an old value from coming back. A region has an epoch, which changes when all of it is evicted, and a
// clock, which every eviction raises. A miss gets a ticket with both. Its fill is dropped if the epoch has changed, or if
// the document's stripe was evicted after the ticket's clock. Stripes bound the memory that this takes.
//
// A document is stored under its id alone. Any other key points to one exact content of that entry, so evicting the id
// ends all of them. "Not found" lasts only while the clock stands. A document without its hidden fields is given only
// through its pointers, because a model that hides nothing reads the id itself.
//
// A write that may land later puts a hold on its stripes, or on the region: no read that began under a hold is stored.

const STRIPES = 1024;

/** The state of a region at a miss. */
export interface Ticket {
  readonly epoch: string | number;
  readonly clock: number;
  /** By the store's own clock, in milliseconds. */
  readonly at: number;
  /** Whether any hold was in force. */
  readonly held: boolean;
}

/** A document's bytes, null for "not found", a ticket for a miss, or undefined when the store is out of reach. */
export type Lookup = Buffer | null | Ticket | undefined;

export interface Found {
  /** The key of the document's id. */
  readonly id: string;
  readonly bytes: Buffer;
  /** Whether the bytes lack the reader's hidden fields. */
  readonly isTrimmed: boolean;
}

/** The entries of one collection, as one connection sees them. Nothing here throws or rejects. */
export interface Region {
  /** The reader's own limits apply, whichever repository filled the entry. */
  lookup(key: string, limits: CacheOptions): Lookup | Promise<Lookup>;
  fill(ticket: Ticket, key: string, found: Found | undefined, lifeMS: number): void | Promise<void>;
  evict(ids: readonly string[] | 'all', holdMS: number): void | Promise<void>;
  close(): void;
}

/** Where cache entries are kept. `memoryStore` and `redisStore` make one. */
export abstract class CacheStore {
  /** Whether entries leave this process. */
  abstract readonly isShared: boolean;

  /** @internal `namespace` is `database.collection`, and `origin` names the cluster. */
  abstract open(namespace: string, origin: string): Region;
}

export function isTicket(lookup: Lookup): lookup is Ticket {
  return lookup !== undefined && lookup !== null && !ArrayBuffer.isView(lookup);
}

/** Part of the shared store's format: every process must give an id the same stripe. */
export function stripeOf(id: string): number {
  let hash = 0;
  for (let at = 0; at < id.length; at++) hash = (hash * 31 + id.charCodeAt(at)) % 1_000_003;
  return hash % STRIPES;
}
