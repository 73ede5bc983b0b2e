import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root, scratch, write } from './support';

const TOOLING = [
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'jest.config.js',
  'scripts',
  'lib/runtime/errors',
  'lib/runtime/execution/connection/client.ts',
  'lib/integrations/testing',
  'samples/tsconfig.json',
  'test/tsconfig.json',
  'test/support/global-setup.ts',
  'test/support/global-teardown.ts',
  'test/support/server.ts',
];

/** A checkout that holds the real tooling and `files`, with node_modules linked to ours. */
export function checkout(files: Record<string, string> = {}): string {
  const folder = scratch();
  for (const path of TOOLING) cpSync(join(root, path), join(folder, path), { recursive: true });
  for (const [path, text] of Object.entries(files)) write(join(folder, path), text);
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  return folder;
}
