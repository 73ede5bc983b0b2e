import { parseArgs, type ParseArgsConfig } from 'node:util';
import { messageOf, quote, suggest } from '../../runtime/errors';
import { printableLines } from './terminal-text';

/** One subcommand of `repoplan`. The frame answers `--help` with `summary` and `usage`, so `run` never sees it. */
export interface CliCommand {
  /** One line, for the list of commands. */
  summary: string;
  /** The synopsis, starting with `repoplan NAME`, and then the options. */
  usage: string;
  /** Takes the arguments after the command's name, and resolves to one of {@link EXIT}. */
  run(argv: string[]): Promise<number>;
}

export const EXIT = { fine: 0, faults: 1, usage: 2, interrupted: 130 } as const;

/** The command line is wrong. Printed without a stack trace, with exit code 2. */
export class UsageError extends Error {}

type Options = NonNullable<ParseArgsConfig['options']>;
type Parsed<T extends Options> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>;

/** `util.parseArgs` with positionals allowed. An unknown option or a missing value is a {@link UsageError}. */
export function parseCommandLine<const T extends Options>(argv: string[], options: T): Parsed<T> {
  for (const token of parseArgs({ args: argv, options, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option' || Object.hasOwn(options, token.name)) continue;
    const known = Object.keys(options).map((name) => `--${name}`);
    throw new UsageError(`there is no option ${quote(token.rawName)}. ${suggest(token.rawName, known)}`);
  }
  try {
    return parseArgs({ args: argv, options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

/** Writes a line of the command's result to standard output. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Writes a line that is no part of the result to standard error. */
export function printError(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** Writes the result of a command that was given `--json`. */
export function printJson(value: unknown): void {
  const json = JSON.stringify(value, (_key, each: unknown) => (typeof each === 'bigint' ? String(each) : each), 2);
  // JSON lets some control characters stand, and reads their escapes as the same text.
  print(printableLines(json));
}
