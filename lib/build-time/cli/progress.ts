import { printable } from './terminal-text';

export interface Progress {
  readonly collection: string;
  /** How many of its documents have been read. */
  readonly read: number;
  /** The server's estimate of all of them. A view has none. */
  readonly total?: number;
}

/** Cheap enough to call for each batch. */
export type ShowProgress = (progress: Progress) => void;

type Terminal = Pick<NodeJS.WriteStream, 'isTTY' | 'columns' | 'write'>;

const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

/** Keeps one line of standard error up to date while `work` runs, and then clears it. Only a terminal gets it. */
export async function withProgress<T>(
  work: (show: ShowProgress) => Promise<T>,
  terminal: Terminal = process.stderr,
): Promise<T> {
  if (!terminal.isTTY || process.env.TERM === 'dumb') return work(() => undefined);
  let last: { collection: string; time: number } | undefined;
  try {
    return await work((progress) => {
      const time = performance.now();
      if (last?.collection === progress.collection && time - last.time < REDRAW_MS) return;
      last = { collection: progress.collection, time };
      // A line that wraps could not be cleared.
      terminal.write(CLEAR_LINE + describe(progress).slice(0, (terminal.columns || 80) - 1));
    });
  } finally {
    if (last) terminal.write(CLEAR_LINE);
  }
}

function describe({ collection, read, total }: Progress): string {
  const share =
    total && read <= total ? ` of ${total.toLocaleString('en')} (${Math.floor((100 * read) / total)}%)` : '';
  return `Reading ${printable(collection)}: ${read.toLocaleString('en')}${share}`;
}
