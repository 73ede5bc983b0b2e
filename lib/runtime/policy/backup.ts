import { isInconclusive, isUnavailable, type Call, type Send, type Stage } from '../call';
import { onAbort } from '../execution';
import type { BackupOptions } from './policy';

/** Sends a second copy of a read that is slow to answer. */
export function backupStage(options: BackupOptions): Stage {
  return (next) => (call) => {
    // A session carries one operation at a time.
    const isAlone = call.writes || call.inTransaction || call.options.session || call.open;
    return isAlone || call.options.signal?.aborted ? next(call) : race(call, next, options);
  };
}

async function race(call: Call, next: Send, { delayMS, readPreference }: BackupOptions): Promise<unknown> {
  const { signal } = call.options;
  const stop = new AbortController();
  const stopListening = signal && onAbort(signal, () => stop.abort(signal.reason));
  const options = { ...call.options, signal: stop.signal };
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      let running = 0;
      const start = (copy: Call): void => {
        running += 1;
        next(copy).then(resolve, (error: Error) => {
          running -= 1;
          // "Not found" is an answer. A failure is not, while the other copy may still succeed.
          if (running === 0 || !(isUnavailable(error) || isInconclusive(error))) reject(error);
        });
      };
      start({ ...call, options });
      // What fills the cache must come from the primary.
      const backup = readPreference && !call.present ? { ...options, readPreference } : options;
      timer = setTimeout(() => start({ ...call, options: backup }), delayMS);
    });
  } finally {
    clearTimeout(timer);
    stopListening?.();
    stop.abort('The other copy answered first.');
  }
}
