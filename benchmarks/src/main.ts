import { accessSync, constants, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { announced } from './measure.js';
import { publish } from './publish.js';
import { Remote } from './remote.js';
import { report } from './report.js';
import { combine, type Results, type Saved, type Scope } from './results.js';
import type { handlers } from './run.js';

const USAGE =
  'Usage: npm run bench -- [--quick] [--only PATTERN] [--no-peers] [--runs COUNT] [--json FILE] [--from FILE]...';
const PUBLISHED_RUNS = 3;

interface Choices {
  scope: Scope;
  /** How many runs the figures rest on, the saved ones included. */
  count: number;
  saved: Results[];
  json: string | undefined;
}

const isWhole = ({ quick, only, peers }: Scope): boolean => !quick && only === undefined && peers;
const resolved = (file: string): string => path.resolve(process.env.INIT_CWD ?? '.', file);

function readSaved(file: string, scope: Scope): Results[] {
  const saved = JSON.parse(readFileSync(resolved(file), 'utf8')) as Partial<Saved> | null;
  if (!Array.isArray(saved?.runs)) throw new Error(`${file} holds no runs. Give --from a file that --json wrote.`);
  if (JSON.stringify(saved.scope) !== JSON.stringify(scope)) {
    throw new Error(`${file} was measured with ${JSON.stringify(saved.scope)}. Give the same options again.`);
  }
  return saved.runs;
}

/** Finds every fault of the arguments now, rather than after minutes of measuring. */
function readChoices(): Choices {
  const [flag, text] = [{ type: 'boolean' }, { type: 'string' }] as const;
  const { values } = parseArgs({
    options: { quick: flag, 'no-peers': flag, only: text, runs: text, json: text, from: { ...text, multiple: true } },
  });
  const only = values.only ? new RegExp(values.only).source : undefined;
  const scope: Scope = { quick: values.quick ?? false, only, peers: !values['no-peers'] };
  const count = Number(values.runs ?? (isWhole(scope) ? PUBLISHED_RUNS : 1));
  if (!Number.isInteger(count) || count < 1) throw new Error('--runs takes a whole number from 1.');
  const json = values.json && resolved(values.json);
  if (json) accessSync(path.dirname(json), constants.W_OK);
  // A run that two files hold counts once.
  const runs = (values.from ?? []).flatMap((file) => readSaved(file, scope));
  const saved = [...new Map(runs.map((run) => [JSON.stringify(run), run])).values()];
  if (saved.length > 0) combine(saved);
  return { scope, count, saved, json };
}

async function runOnce(name: string, scope: Scope): Promise<Results> {
  const remote = new Remote<typeof handlers>(name, require.resolve('./run.js'));
  try {
    return await announced(name, () => remote.ask('run', scope));
  } finally {
    remote.stop();
  }
}

async function main(): Promise<void> {
  let choices: Choices;
  try {
    choices = readChoices();
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exitCode = 2;
    return;
  }
  const { scope, count, saved: runs, json } = choices;
  const save = (): void => {
    if (json) writeFileSync(json, `${JSON.stringify({ scope, runs } satisfies Saved, null, 2)}\n`);
  };
  if (runs.length > 0) save();
  while (runs.length < count) {
    runs.push(await runOnce(`run ${runs.length + 1} of ${count}`, scope));
    save();
  }
  const results = combine(runs);
  console.log(`\n${report(results, runs.length)}`);
  if (scope.quick) console.log('\nA quick run is too short to warm up or to settle.');
  if (isWhole(scope) && runs.length >= PUBLISHED_RUNS) {
    publish(results, runs.length, path.join(__dirname, '../../docs/reference'));
    console.log('\nThese are now the figures of docs/reference/performance.md, and of its chart.');
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
