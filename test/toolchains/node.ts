import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { sharedUri } from '../support/server';

export const root = path.resolve(__dirname, '../..');

/** Runs Node in the project's folder, where `repoplan` is the built package, and gives the lines that it printed. */
export async function node(...args: string[]): Promise<string[]> {
  const env = { ...process.env, MONGODB_URI: sharedUri() };
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root, env });
  return stdout.trim().split(/\r?\n/);
}
