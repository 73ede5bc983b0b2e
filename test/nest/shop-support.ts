import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { promisify } from 'node:util';

export const shopFolder = path.resolve(__dirname, '../../samples/nest-shop');

/** Runs Node in the shop's folder, and returns what it printed. */
export async function nodeInShop(...args: string[]): Promise<string> {
  return (await promisify(execFile)(process.execPath, args, { cwd: shopFolder, timeout: 540_000 })).stdout;
}

export interface Shop {
  readonly url: string;
  /** Without `headers`, the request is the tenant acme's. */
  request(
    method: string,
    path: string,
    body?: unknown,
    headers?: Record<string, string>,
  ): Promise<{ status: number; body: any }>;
  /** Resolves once the shop has logged this text. */
  logged(text: string): Promise<void>;
  /** Sends SIGTERM, and gives the exit code. */
  stop(): Promise<number | null>;
}

export async function startShop(uri: string, database: string): Promise<Shop> {
  const env = { ...process.env, PORT: '0', MONGODB_URI: uri, MONGODB_DATABASE: database };
  const child = spawn(process.execPath, ['dist/main.js'], { cwd: shopFolder, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(child, 'close').then(([code]) => code as number | null);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));

  async function logged(text: string): Promise<void> {
    const giveUpAt = Date.now() + 50_000;
    while (!output.includes(text)) {
      if (child.exitCode !== null || Date.now() > giveUpAt) {
        child.kill('SIGKILL');
        throw new Error(`The shop did not log ${JSON.stringify(text)}:\n${output}`);
      }
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  }

  await logged('The shop is open at http://127.0.0.1:');
  const base = /open at (\S+)/.exec(output)![1]!;
  return {
    url: base,
    logged,
    async request(method, path, body, given = { 'x-tenant': 'acme' }) {
      const headers = { 'content-type': 'application/json', ...given };
      const response = await fetch(base + path, { method, headers, body: JSON.stringify(body) });
      const text = await response.text();
      return { status: response.status, body: text ? JSON.parse(text) : undefined };
    },
    stop() {
      child.kill('SIGTERM');
      return exited;
    },
  };
}
