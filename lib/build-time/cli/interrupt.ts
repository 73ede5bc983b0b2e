import { EXIT } from './command-line';

/** The user pressed Ctrl-C. The frame says so, and exits with 130. */
export class Interrupted extends Error {}

/** How long the work may take to stop, for a server that no longer answers. */
const GRACE_MS = 3000;

/** Runs `work` with a signal that aborts at Ctrl-C. From then on, its outcome is {@link Interrupted}. */
export async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const interrupt = (): void => {
    controller.abort(new Interrupted('stopped by Ctrl-C.'));
    setTimeout(() => process.exit(EXIT.interrupted), GRACE_MS).unref();
  };
  // Not `once`: npm passes the signal on to a child that has had it from the terminal already.
  process.on('SIGINT', interrupt);
  try {
    return await work(controller.signal);
  } finally {
    controller.signal.throwIfAborted();
    // After an interruption the listener stays, so that a late second signal cannot cut the last words short.
    process.off('SIGINT', interrupt);
  }
}
