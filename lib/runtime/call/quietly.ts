import { messageOf, quote } from '../errors';

/** Runs a user's hook whose failure must not change a call's result. A failure becomes a process warning. */
export function quietly(what: string, hook: () => unknown): void {
  const warn = (error: unknown): void =>
    process.emitWarning(`${what} failed: ${quote(messageOf(error))}`, 'RepoplanWarning');
  try {
    const result = hook();
    if (result !== undefined) Promise.resolve(result).catch(warn);
  } catch (error) {
    warn(error);
  }
}
