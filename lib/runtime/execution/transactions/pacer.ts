import { setTimeout as sleep } from 'node:timers/promises';
import type { TransactionOptions } from './options';

/** Waits before each retry, with jitter so that rivals for one document spread out. False once a bound is reached. */
export function retryPacer({ maxAttempts = 100, retryForMS = 60_000 }: TransactionOptions): () => Promise<boolean> {
  const deadline = performance.now() + retryForMS;
  let tries = 0;
  return async () => {
    tries += 1;
    const delay = Math.random() * Math.min(10 * 2 ** tries, 1000);
    if (tries >= maxAttempts || performance.now() + delay > deadline) return false;
    await sleep(delay);
    return true;
  };
}
