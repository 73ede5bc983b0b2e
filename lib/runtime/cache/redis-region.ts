import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { CacheOptions } from './cache-options';
import { EVICT, FILL, LOOKUP } from './redis-scripts';
import { stripeOf, type Found, type Lookup, type Region, type Ticket } from './store';

/** Sends EVAL for a script with one key. */
export type Evaluate = (script: string, key: string, args: string[]) => Promise<unknown>;

export interface RedisSettings {
  readonly send: Evaluate;
  readonly key: string;
  readonly origin: string;
  readonly timeoutMS: number;
  readonly report: (error: unknown) => void;
}

const PROBE_PAUSE_MS = 100;
/** Long, so that probes do not pile up in the queue of a client that is reconnecting. */
const PROBE_TIMEOUT_MS = 5000;

/** A region in Redis. After a failure it serves nothing until Redis answers and every missed eviction is made up for. */
export class RedisRegion implements Region {
  private readonly origin: string;
  private isDown = false;
  private isClosed = false;
  /** Set once an eviction has failed, so that further writes do not each wait for the timeout. */
  private skipsEvictions = false;
  /** Evictions were missed, with holds until this time. */
  private owed: { heldUntil: number } | undefined;

  constructor(private readonly settings: RedisSettings) {
    this.origin = digestOf(settings.origin);
  }

  async lookup(key: string, { ttlMS, notFoundMS = 0 }: CacheOptions): Promise<Lookup> {
    if (this.isDown) return undefined;
    try {
      const reply = (await this.run(LOOKUP, [this.origin, digestOf(key), ttlMS, notFoundMS])) as unknown[];
      // As text, because a client may be set to give Buffers.
      const [epoch = '', clock, at, held, digest, encoded] = reply.map(String);
      if (encoded !== undefined) {
        const bytes = Buffer.from(encoded, 'base64');
        // A damaged entry is a miss, and the fill replaces it.
        if (digestOf(bytes) === digest) return bytes;
      } else if (digest === '') return null;
      return { epoch, clock: Number(clock), at: Number(at), held: held === '1' };
    } catch (error) {
      this.fail(error);
      return undefined;
    }
  }

  async fill({ epoch, clock, at }: Ticket, key: string, found: Found | undefined, lifeMS: number): Promise<void> {
    if (this.isDown) return;
    const field = found?.isTrimmed ? 'trimmed' : 'bson';
    const document = found ? [...placeOf(found.id), digestOf(found.bytes), found.bytes.toString('base64'), field] : [];
    const args = [this.origin, digestOf(key), Math.ceil(lifeMS), epoch, clock, at, ...document];
    // A lost fill costs one more miss. If Redis is down, that lookup will notice.
    await this.run(FILL, args).catch(() => undefined);
  }

  async evict(ids: readonly string[] | 'all', holdMS: number): Promise<void> {
    const heldUntil = performance.now() + holdMS;
    if (this.skipsEvictions) return this.owe(heldUntil);
    try {
      await this.run(EVICT, [Math.ceil(holdMS), ...(ids === 'all' ? [] : ids.flatMap(placeOf))]);
    } catch (error) {
      this.owe(heldUntil);
      this.fail(error);
    }
  }

  close(): void {
    this.isClosed = true;
  }

  private owe(heldUntil: number): void {
    this.skipsEvictions = true;
    this.owed = { heldUntil: Math.max(heldUntil, this.owed?.heldUntil ?? 0) };
  }

  private fail(error: unknown): void {
    if (this.isDown) return;
    this.isDown = true;
    this.settings.report(error);
    void this.recover();
  }

  private async recover(): Promise<void> {
    while (this.isDown && (!this.isClosed || this.owed)) {
      await sleep(PROBE_PAUSE_MS, undefined, { ref: false });
      // A closed region has one more try at what it owes.
      const isLast = this.isClosed;
      try {
        await this.run(LOOKUP, [this.origin, '', 0, 0], PROBE_TIMEOUT_MS);
        this.skipsEvictions = false;
        if (this.owed) await this.evictOwed(this.owed);
        this.isDown = this.owed !== undefined;
      } catch {
        // The outage was reported when it began.
      }
      if (isLast) return;
    }
  }

  private async evictOwed(owed: { heldUntil: number }): Promise<void> {
    await this.run(EVICT, [Math.max(0, Math.ceil(owed.heldUntil - performance.now()))], PROBE_TIMEOUT_MS);
    if (this.owed === owed) this.owed = undefined;
  }

  private run(
    script: string,
    args: readonly (string | number)[],
    timeoutMS = this.settings.timeoutMS,
  ): Promise<unknown> {
    const { send, key } = this.settings;
    return new Promise((resolve, reject) => {
      // After a stall of this process, timers fire before sockets are read, so the answer gets one more turn.
      const giveUp = (): unknown => setImmediate(() => reject(new Error(`Redis did not answer in ${timeoutMS} ms.`)));
      const timer = setTimeout(giveUp, timeoutMS);
      // No caller waits for a fill or a probe, so neither keeps the process alive.
      if (script === FILL || this.isDown) timer.unref();
      send(script, key, [randomUUID(), ...args.map(String)])
        .finally(() => clearTimeout(timer))
        .then(resolve, reject);
    });
  }
}

/** Also the name of an entry, which keeps values such as e-mail addresses out of keys. */
function digestOf(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('base64url').slice(0, 22);
}

function placeOf(id: string): [name: string, stripe: number] {
  return [digestOf(id), stripeOf(id)];
}
