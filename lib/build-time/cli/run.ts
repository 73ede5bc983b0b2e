import { readFileSync } from 'node:fs';
import path from 'node:path';
import { quote, RepoplanError, suggest } from '../../runtime/errors';
import { EXIT, print, printError, printJson, UsageError, type CliCommand } from './command-line';
import { Interrupted } from './interrupt';
import { COMMANDS } from './registry';
import { withoutSecrets } from './secrets';
import { printableLines } from './terminal-text';

/** Runs a command line, and resolves to its exit code. Only a fault in repoplan itself rejects. */
export async function runCli(argv: readonly string[]): Promise<number> {
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const has = (...flags: string[]): boolean => argv.slice(0, end).some((word) => flags.includes(word));
  const at = argv.findIndex((word) => !['--json', '--help', '-h', '--version', '-v'].includes(word));
  const name = argv[at];
  const load = name === undefined ? undefined : COMMANDS.get(name);
  try {
    if (name === undefined && has('--version', '-v')) return printVersion(has('--json'));
    if (name === 'help') return await runCli([...argv.slice(at + 1, at + 2), '--help']);
    if (name === undefined) {
      (has('--help', '-h') ? print : printError)(await overview());
      return has('--help', '-h') ? EXIT.fine : EXIT.usage;
    }
    if (!load) throw new UsageError(`there is no command ${quote(name)}. ${suggest(name, COMMANDS.keys())}`);
    const command = await load();
    return has('--help', '-h') ? printHelp(command) : await command.run(argv.toSpliced(at, 1));
  } catch (error) {
    if (!isExpected(error)) throw error;
    const program = load ? `repoplan ${name}` : 'repoplan';
    const message = withoutSecrets(error.message, argv);
    if (has('--json')) printJson({ error: message });
    printError(`${program}: ${printableLines(message)}`);
    if (error instanceof Interrupted) return EXIT.interrupted;
    if (!(error instanceof UsageError)) return EXIT.faults;
    printError(`See "${program} --help".`);
    return EXIT.usage;
  }
}

function isExpected(error: unknown): error is Error {
  return [UsageError, Interrupted, RepoplanError].some((kind) => error instanceof kind) || isSystemError(error);
}

/** A missing file, a full disk and their like, whose message says enough. */
function isSystemError(error: unknown): error is Error {
  return typeof (error as NodeJS.ErrnoException | undefined)?.syscall === 'string';
}

function printVersion(json: boolean): number {
  const { version } = JSON.parse(readFileSync(path.join(__dirname, '../../../package.json'), 'utf8')) as {
    version: string;
  };
  if (json) printJson({ version });
  else print(version);
  return EXIT.fine;
}

function printHelp({ summary, usage }: CliCommand): number {
  print(`${summary}\n\nUsage: ${usage.replace(/^usage: */i, '').trimEnd()}`);
  return EXIT.fine;
}

async function overview(): Promise<string> {
  const lines = ['Usage: repoplan COMMAND [options]', '', 'Commands:'];
  for (const [name, load] of COMMANDS) lines.push(`  ${name.padEnd(15)}${(await load()).summary}`);
  return [
    ...lines,
    '',
    'Options:',
    '  -h, --help     Show this text, or after a command its options',
    '  -v, --version  Show the version',
    '  --json         Print the result as JSON',
    '',
    'Exit codes: 0 fine, 1 faults found, 2 bad usage, 130 stopped by Ctrl-C.',
  ].join('\n');
}
