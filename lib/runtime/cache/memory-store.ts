import type * as Lru from 'lru-cache';
import { ArgumentError, checkOptions, rule } from '../errors';
import type { CacheOptions } from './cache-options';
import { CacheStore, stripeOf, type Found, type Lookup, type Region, type Ticket } from './store';

/** The options of `memoryStore`. */
export interface MemoryStoreOptions {
  /** Beyond this size, the entries used longest ago are dropped. Default: 64 MiB. */
  maxBytes?: number;
}

/** Keeps cache entries in this process. Writes of other processes do not evict them. */
export function memoryStore(options: MemoryStoreOptions = {}): CacheStore {
  checkOptions('memoryStore', options, { maxBytes: rule.positiveInteger }, ArgumentError);
  return new MemoryStore(options.maxBytes ?? 64 * 1024 * 1024);
}

/** A document has `bytes`, a pointer has `id`, and "not found" has neither. */
interface Entry {
  readonly epoch: number;
  readonly readAt: number;
  readonly expiresAt: number;
  readonly bytes: Buffer | undefined;
  readonly isTrimmed: boolean;
  readonly id: string | undefined;
  /** Names the content of a document and of its pointers. For "not found", the region's clock. */
  readonly mark: number;
}

/** Roughly what an entry's objects take beside its key and bytes. */
const ENTRY_OVERHEAD = 300;

class MemoryStore extends CacheStore {
  readonly isShared = false;
  private entries: Lru.LRUCache<string, Entry> | undefined;
  private regions = 0;

  constructor(private readonly maxSize: number) {
    super();
  }

  open(): Region {
    // Loaded here, so that a program with no cache does not wait for it.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const { LRUCache } = require('lru-cache') as typeof Lru;
    this.entries ??= new LRUCache({
      maxSize: this.maxSize,
      sizeCalculation: ({ bytes, id = '' }, key): number =>
        ENTRY_OVERHEAD + key.length + id.length + (bytes?.length ?? 0),
    });
    return new MemoryRegion(this.entries, `${this.regions++} `);
  }
}

class MemoryRegion implements Region {
  private epoch = 0;
  private clock = 0;
  private marks = 0;
  private readonly stripes = new Map<number, { readonly clock: number; readonly heldUntil: number }>();
  private allHeldUntil = 0;
  private anyHeldUntil = 0;

  constructor(
    private readonly entries: Lru.LRUCache<string, Entry>,
    private readonly prefix: string,
  ) {}

  lookup(key: string, { ttlMS, notFoundMS = 0 }: CacheOptions): Lookup {
    const now = performance.now();
    const entry = this.live(key, now);
    if (entry && !entry.bytes && entry.id === undefined) {
      if (entry.mark === this.clock && now - entry.readAt < notFoundMS) return null;
    } else if (entry && !entry.isTrimmed && now - entry.readAt < ttlMS) {
      const document = entry.id === undefined ? entry : this.live(entry.id, now);
      if (document?.bytes && document.mark === entry.mark) return document.bytes;
    }
    return { epoch: this.epoch, clock: this.clock, at: now, held: this.anyHeldUntil > now };
  }

  fill({ epoch, clock, at, held }: Ticket, key: string, found: Found | undefined, lifeMS: number): void {
    if (epoch !== this.epoch) return;
    const set = (name: string, mark: number, bytes?: Buffer, id?: string): void => {
      const isTrimmed = bytes !== undefined && found?.isTrimmed === true;
      this.entries.set(this.prefix + name, { epoch, readAt: at, expiresAt: at + lifeMS, bytes, isTrimmed, id, mark });
    };
    if (!found) {
      if (!held && clock === this.clock) set(key, clock);
      return;
    }
    const stripe = this.stripes.get(stripeOf(found.id));
    if (this.allHeldUntil > at || (stripe && (stripe.clock > clock || stripe.heldUntil > at))) return;
    const before = this.live(found.id, at);
    const mark = before?.bytes?.equals(found.bytes) ? before.mark : ++this.marks;
    set(found.id, mark, found.bytes);
    if (key !== found.id) set(key, mark, undefined, found.id);
  }

  evict(ids: readonly string[] | 'all', holdMS: number): void {
    const until = holdMS > 0 ? performance.now() + holdMS : 0;
    this.clock += 1;
    this.anyHeldUntil = Math.max(this.anyHeldUntil, until);
    if (ids === 'all') {
      this.epoch += 1;
      this.allHeldUntil = Math.max(this.allHeldUntil, until);
      return;
    }
    for (const id of ids) {
      const stripe = stripeOf(id);
      this.stripes.set(stripe, {
        clock: this.clock,
        heldUntil: Math.max(this.stripes.get(stripe)?.heldUntil ?? 0, until),
      });
      this.entries.delete(this.prefix + id);
    }
  }

  close(): void {
    for (const key of [...this.entries.keys()]) if (key.startsWith(this.prefix)) this.entries.delete(key);
  }

  private live(key: string, now: number): Entry | undefined {
    const entry = this.entries.get(this.prefix + key);
    if (!entry || (entry.epoch === this.epoch && now < entry.expiresAt)) return entry;
    this.entries.delete(this.prefix + key);
    return undefined;
  }
}
