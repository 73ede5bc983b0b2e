import { isFault } from '../compiler/findings';
import { ArgumentError, DefinitionError, quote } from '../../runtime/errors';
import { verify } from '../../runtime/verify';
import { EXIT, parseCommandLine, print, printJson, UsageError, type CliCommand } from './command-line';
import { DATABASE_OPTIONS, DATABASE_USAGE, readDatabase } from './database-option';
import { findingsAsText, loadProject, PROJECT_OPTIONS, PROJECT_USAGE } from './project-option';
import { doubtsAbout } from './source-doubts';
import { idAsJson, reportAsText } from './verify-text';

const OPTIONS = { ...PROJECT_OPTIONS, ...DATABASE_OPTIONS, collection: { type: 'string', multiple: true } } as const;

const NO_CODE = 'Rules and validators, because this command runs none of your code. db.verify() runs them.';

export const verifyCommand: CliCommand = {
  summary: "Read every stored document with the project's models, and report what does not fit",
  usage: [
    'repoplan verify --uri URI [options]',
    '',
    DATABASE_USAGE,
    PROJECT_USAGE,
    '  --collection NAME   Read only this collection; may be repeated',
    '  --strict            Exit with 1 on any finding, and not only on unreadable documents',
    '  --json              Print the result as JSON',
  ].join('\n'),

  async run(argv) {
    const { values, positionals } = parseCommandLine(argv, OPTIONS);
    const { uri, database, collection: collections, strict } = values;
    // Not quoted, because it may be a part of a password that the shell has split.
    if (positionals.length > 0) throw new UsageError('it takes only options. Give the URI after --uri.');
    if (uri === undefined) throw new UsageError('name the server, with --uri URI.');

    const { repositories, findings: ofSource } = loadProject(values.project, true);
    const faults = ofSource.filter(isFault);
    if (faults.length > 0) throw new DefinitionError(`fix these faults first.\n${findingsAsText(faults).trimEnd()}`);
    const subjects = repositories.flatMap(({ subject }) => subject ?? []);
    const models = [...new Set(subjects.flatMap((each) => [each.model, ...(each.collections?.values() ?? [])]))];
    const { doubts, unchecked: untold } = doubtsAbout(models);
    const unread = repositories
      .filter(({ subject }) => !subject?.collections)
      .map(({ name, model }) => `${name}: the source does not tell its ${model ? 'other collections' : 'model'}.`);

    const [report, databaseName] = await readDatabase(uri, database, async ({ db, signal, showProgress }) => {
      const options = { collections, signal, onProgress: showProgress };
      const found = await verify(db, { models, doubts, validators: [] }, options).catch((error: unknown) => {
        throw error instanceof ArgumentError ? new UsageError(error.message) : error;
      });
      return [found, db.databaseName] as const;
    });

    if (report.collections.length === 0) {
      throw new DefinitionError(
        `the source names no collection, so nothing was read. Use db.verify().\n${[...unread, ...untold].join('\n')}`,
      );
    }
    // A wrong database must not pass for one without faults.
    const isAbsent = report.collections.every(({ type }) => type === 'missing');
    const absent = isAbsent ? [`Any document, because ${quote(databaseName)} has none of these collections.`] : [];
    const unchecked = [NO_CODE, ...unread, ...untold, ...absent];
    const isPartial = !collections && (doubts.collections.size > 0 || repositories.some(({ model }) => !model));
    const ok = strict ? report.findings.length === 0 && !isAbsent && !isPartial : report.ok;
    const findings = report.findings.map((finding) => ({ ...finding, ids: finding.ids.map(idAsJson) }));
    if (values.json) printJson({ ...report, ok, findings, unchecked });
    else print(reportAsText(report, unchecked));
    return ok ? EXIT.fine : EXIT.faults;
  },
};
