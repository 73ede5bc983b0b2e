import { quote } from '../../runtime/errors';
import { storedNameProblem } from '../../runtime/model';
import { pull, type PulledCollection } from '../pull/pull';
import { EXIT, parseCommandLine, print, printError, printJson, UsageError, type CliCommand } from './command-line';
import { DATABASE_OPTIONS, DATABASE_USAGE, readDatabase } from './database-option';
import { printable, printableLines } from './terminal-text';

export const pullCommand: CliCommand = {
  summary: 'Write models and repositories for the collections of a database',
  usage: `repoplan pull --uri URI --out DIR [options]

${DATABASE_USAGE}
  -o, --out DIR       The folder to write to
  --collection NAME   Pull only this collection; may be repeated
  --sample N          Read only the first N documents of each collection
  --discriminator KEY The top-level key that names a document's subclass. Default: __t
  --json              Print the result as JSON`,

  async run(argv) {
    const { values, positionals } = parseCommandLine(argv, {
      ...DATABASE_OPTIONS,
      out: { type: 'string', short: 'o' },
      collection: { type: 'string', multiple: true },
      sample: { type: 'string' },
      discriminator: { type: 'string' },
      json: { type: 'boolean' },
    });
    const { uri, database, out, collection: collections, discriminator } = values;
    if (positionals.length > 0)
      throw new UsageError('it takes only options. Name a collection with --collection NAME.');
    if (!uri) throw new UsageError('name the server, with --uri URI.');
    if (!out) throw new UsageError('name the folder to write to, with --out DIR.');
    const problem = discriminator === '_id' ? 'it cannot be the id.' : storedNameProblem(discriminator ?? '__t');
    if (problem !== undefined) throw new UsageError(`--discriminator: ${problem}`);
    const sample = sampleOf(values.sample);

    const result = await readDatabase(uri, database, ({ db, ...watch }) =>
      pull(db, { out, collections, sample, discriminator, ...watch }),
    );
    if (values.json) printJson(result);
    else {
      result.collections.forEach((collection) => print(describe(collection)));
      result.warnings.forEach((warning) => printError(printableLines(warning)));
      result.changes.forEach((change) => print(printableLines(change)));
      result.files.forEach((file) => print(`Wrote ${file}`));
      result.conflicts.forEach((conflict) => printError(printableLines(conflict)));
      if (result.files.length + result.conflicts.length === 0) print(`${out} is up to date.`);
    }
    return result.conflicts.length > 0 ? EXIT.faults : EXIT.fine;
  },
};

function sampleOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new UsageError(`--sample takes a whole number of documents, 1 or more, not ${quote(text)}.`);
}

function describe({ name, documents, unreadable, sampled }: PulledCollection): string {
  const count = (number: number): string => number.toLocaleString('en');
  const all = documents === 1 ? 'its 1 document' : `${sampled ? 'the first' : 'all'} ${count(documents)} documents`;
  const fits = unreadable === 0 ? all : `${count(documents - unreadable)} of ${count(documents)} documents`;
  const rest = sampled ? ' Any others were not read.' : '';
  return `${printable(name)}: ${documents === 0 ? 'there are no documents' : `the model fits ${fits}`}.${rest}`;
}
