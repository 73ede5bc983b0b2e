import type { LimitOptions } from './policy';

/** Counts running calls and a bucket of tokens, and lets waiting calls in by order of arrival. */
export class Gate {
  private readonly concurrent: number;
  private readonly burst: number;
  private readonly waiting = new Set<() => void>();
  private running = 0;
  private tokens: number;
  private refilledAt = performance.now();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: LimitOptions) {
    this.concurrent = options.concurrent ?? Infinity;
    this.burst = options.burst ?? Math.ceil(options.perSecond ?? Infinity);
    this.tokens = this.burst;
  }

  get hasRoomToWait(): boolean {
    return this.waiting.size < (this.options.queue ?? 0);
  }

  tryEnter(): boolean {
    const isFree = this.waiting.size === 0 && this.isOpen();
    if (isFree) this.enter();
    return isFree;
  }

  /** Enters even when the gate is shut. The debt is bounded, so that a rush is not paid for long after. */
  enter(): void {
    this.refill();
    this.running += 1;
    this.tokens = Math.max(this.tokens - 1, -this.burst);
  }

  /** Calls `admit` once it has entered. The function returned gives up the place in the queue. */
  wait(admit: () => void): () => void {
    this.waiting.add(admit);
    this.admitWaiting();
    return () => {
      if (this.waiting.delete(admit)) this.admitWaiting();
    };
  }

  leave(): void {
    this.running -= 1;
    if (this.waiting.size > 0) this.admitWaiting();
  }

  private isOpen(): boolean {
    this.refill();
    return this.running < this.concurrent && this.tokens >= 1;
  }

  private refill(): void {
    const { perSecond } = this.options;
    if (perSecond === undefined) return;
    const now = performance.now();
    this.tokens = Math.min(this.burst, this.tokens + ((now - this.refilledAt) * perSecond) / 1000);
    this.refilledAt = now;
  }

  private admitWaiting(): void {
    clearTimeout(this.timer);
    for (const admit of this.waiting) {
      if (!this.isOpen()) break;
      this.waiting.delete(admit);
      this.enter();
      admit();
    }
    if (this.waiting.size === 0 || this.tokens >= 1) return;
    const untilTokenMS = Math.ceil(((1 - this.tokens) * 1000) / (this.options.perSecond as number));
    this.timer = setTimeout(() => this.admitWaiting(), Math.min(untilTokenMS, 60_000));
  }
}
