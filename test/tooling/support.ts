import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export const root = resolve(__dirname, '../..');
export const realMongod = process.env.MONGOMS_SYSTEM_BINARY;
export const noShell = process.platform === 'win32' && 'it needs a POSIX shell';

const originalEnv = { ...process.env };
const folders: string[] = [];
const servers: Server[] = [];

afterEach(() => {
  for (const key of Object.keys(process.env)) delete process.env[key];
  Object.assign(process.env, originalEnv);
  for (const server of servers.splice(0)) server.close().closeAllConnections();
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

/** A folder that lasts for one test. */
export function scratch(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'repoplan-')));
  folders.push(folder);
  return folder;
}

/** Writes an executable file, with its folders, and gives its path. */
export function write(path: string, text: string): string {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, { mode: 0o755 });
  return path;
}

/** For one test, makes the environment that of a machine with no server, no binary, no proxy and no download. */
export function bareMachine(env: NodeJS.ProcessEnv = {}): void {
  for (const key of Object.keys(process.env)) {
    if (/^(MONGO|REPOPLAN_|JEST_)|proxy$/i.test(key)) delete process.env[key];
  }
  Object.assign(process.env, {
    PATH: scratch(),
    XDG_CACHE_HOME: scratch(),
    MONGOMS_DOWNLOAD_DIR: scratch(),
    // No real cache holds this version.
    MONGOMS_VERSION: '6.0.999',
    MONGOMS_RUNTIME_DOWNLOAD: 'false',
    ...env,
  });
}

/** Serves HTTP on loopback for one test, and gives `host:port`. */
export async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener);
  servers.push(server);
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

export interface Outcome {
  readonly code: unknown;
  readonly stdout: string;
  readonly stderr: string;
}

/** Runs Node to its end, in the test's environment. */
export function node(args: string[], cwd = root, input = ''): Promise<Outcome> {
  return new Promise((done) => {
    const child = execFile(process.execPath, args, { cwd, env: { ...process.env } }, (error, stdout, stderr) =>
      done({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin?.end(input || undefined);
  });
}
