import type { CliCommand } from './command-line';

/** Each command loads at its first use, so that none needs another's optional packages. */
export const COMMANDS: ReadonlyMap<string, () => Promise<CliCommand>> = new Map([
  ['check', async () => (await import('./check.js')).checkCommand],
  ['explain', async () => (await import('./explain.js')).explainCommand],
  ['generate', async () => (await import('./generate.js')).generateCommand],
  ['new', async () => (await import('./generate.js')).newCommand],
  ['pull', async () => (await import('./pull.js')).pullCommand],
  ['verify', async () => (await import('./verify.js')).verifyCommand],
]);
