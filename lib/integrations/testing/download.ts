import { spawn } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { loadMemoryServer, memoryServerPath } from './memory-server';

/** When a download is given up. */
export interface DownloadLimits {
  /** The longest that it may take in all. */
  readonly timeoutMS?: number;
  /** The longest that it may go without writing a byte. */
  readonly stallMS?: number;
}

// mongodb-memory-server cannot cancel a download, so it runs in a process that can be ended.
const DOWNLOADER = `
  const answer = (message) => process.send(message, () => process.exit());
  process.on('disconnect', () => process.exit());
  require(process.argv[1]).MongoBinary.getPath().then(
    (path) => answer({ path }),
    (error) => answer({ problem: String(error.message) }),
  );`;

/** Has mongodb-memory-server download a binary into its cache, and gives the path. */
export async function downloadMongod({ timeoutMS = 90_000, stallMS = 10_000 }: DownloadLimits): Promise<string> {
  const setting = process.env.MONGOMS_RUNTIME_DOWNLOAD;
  if (setting !== undefined && !/^(1|on|yes|true)$/i.test(setting)) {
    throw new Error('turned off by MONGOMS_RUNTIME_DOWNLOAD');
  }
  const { downloadDir } = await loadMemoryServer().DryMongoBinary.generateOptions();
  const child = spawn(process.execPath, ['-e', DOWNLOADER, memoryServerPath()], {
    // The package checks TLS certificates only when told to, and its retries outlast a short time limit.
    env: { npm_config_strict_ssl: 'true', MONGOMS_MAX_RETRIES: '1', ...process.env },
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });

  let outcome: { path?: string; problem?: string } | undefined;
  const giveUp = (problem: string): void => {
    outcome ??= { problem };
    child.kill('SIGKILL');
  };
  const deadline = setTimeout(() => giveUp(`not finished within ${timeoutMS} ms`), timeoutMS);
  const watch = watchForStall(downloadDir, stallMS, () => giveUp(`no progress for ${stallMS} ms`));
  child.on('message', (message: typeof outcome) => (outcome ??= message));
  try {
    await new Promise((resolve, reject) => child.on('close', resolve).on('error', reject));
  } finally {
    clearTimeout(deadline);
    clearInterval(watch);
  }
  if (outcome?.path !== undefined) return outcome.path;
  throw new Error((outcome?.problem ?? 'the downloader ended without an answer').replace(/\s+/g, ' '));
}

/** Watches the folder, not our process, so that waiting for another process's download counts as progress. */
function watchForStall(folder: string, stallMS: number, onStall: () => void): NodeJS.Timeout {
  let size = sizeOf(folder);
  let changedAt = performance.now();
  return setInterval(() => {
    const current = sizeOf(folder);
    if (current !== size) [size, changedAt] = [current, performance.now()];
    else if (performance.now() - changedAt >= stallMS) onStall();
  }, stallMS / 10);
}

function sizeOf(folder: string): number {
  try {
    return readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  } catch {
    // The folder is not there yet, or a file was renamed meanwhile.
    return 0;
  }
}
