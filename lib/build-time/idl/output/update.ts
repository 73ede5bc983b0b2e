import { printSource, type FixedSource, type Source } from '../emit/source';
import { Fault, located, type Problems } from '../problems';
import { importClashes, storedNameClashes } from './clashes';
import { parseExisting } from './existing';
import type { OutputFolder } from './folder';
import { Merge, partsOf, type Report } from './merge';
import { fingerprint, RECORD_FILE, type OutputRecord } from './record';
import { checkOtherTags, hasOtherTags, warnOfRename } from './renames';

export interface Run {
  readonly folder: OutputFolder;
  readonly record: OutputRecord;
  readonly report: Report;
  readonly problems: Problems;
  readonly acceptRenames: boolean;
}

/** Brings the generated TypeScript files and their record up to date. `origins` name the IDL files of this run. */
export function updateSources(
  sources: readonly (Source | FixedSource)[],
  origins: ReadonlySet<string>,
  run: Run,
): void {
  const { folder, record, report, problems } = run;
  const paths = new Set<string>();
  for (const source of sources) {
    problems.attempt(() => {
      if (paths.has(source.path))
        throw new Fault(
          { file: folder.pathOf(source.path) },
          'two IDL files would both be generated into this file. Rename one.',
        );
      paths.add(source.path);
      if ('text' in source) updateFixed(source, run);
      else updateSource(source, run);
    });
  }
  for (const [name, { origin }] of record) {
    if (paths.has(name)) continue;
    if (!folder.existed(name)) record.delete(name);
    else if (origins.has(origin)) {
      const fix = `Delete it, or to keep it as your own, delete its entry in ${RECORD_FILE}.`;
      report.conflicts.push(located({ file: folder.pathOf(name) }, `${origin} no longer gives this file. ${fix}`));
    }
  }
}

function updateFixed({ path, origin, text }: FixedSource, { folder, record, report }: Run): void {
  const existing = folder.read(path);
  const [present, wanted, last] = [
    existing && fingerprint(existing),
    fingerprint(text),
    record.get(path)?.parts.get('*'),
  ];
  if (existing === undefined || (present === last && last !== wanted)) folder.write(path, text);
  else if (present !== wanted && last !== wanted) {
    const problem =
      'this file is out of date, and is left because it holds your code. Move it away, generate again and redo your edit.';
    report.conflicts.push(located({ file: folder.pathOf(path) }, problem));
    return;
  }
  record.set(path, { origin, parts: new Map([['*', wanted]]) });
}

function updateSource(source: Source, { folder, record, report, problems, acceptRenames }: Run): void {
  const { path, origin } = source;
  const [file, otherTags] = [folder.pathOf(path), hasOtherTags(source)];
  const [text, fresh, before] = [folder.read(path), printSource(source), record.get(path)];
  if (text === undefined || text.replaceAll('\r\n', '\n') === fresh) {
    if (text === undefined) checkOtherTags(file, source, before, undefined, acceptRenames, problems);
    folder.write(path, fresh);
    record.set(path, { origin, otherTags, parts: partsOf(source) });
    return;
  }
  if (before && before.origin !== origin && path.endsWith('.model.ts')) {
    throw new Fault({ file }, `this file comes from ${before.origin}, not from ${origin}. Give each its own --out.`);
  }
  const existing = parseExisting(file, text);
  checkOtherTags(file, source, before, existing, acceptRenames, problems);
  const wrongImports = importClashes(file, existing, source);
  wrongImports.forEach((clash) => report.conflicts.push(clash));
  if (wrongImports.length > 0) return;

  const changes: string[] = [];
  const merge = new Merge(file, text, existing, source, before?.parts ?? new Map(), { ...report, changes });
  const merged = merge.run();
  const twins = storedNameClashes(file, existing, merged === text ? existing : parseExisting(file, merged), source);
  twins.forEach((clash) => report.conflicts.push(clash));
  if (twins.length > 0) return;

  changes.forEach((change) => report.changes.push(change));
  merge.renames.forEach((rename) => warnOfRename(file, rename, problems));
  folder.write(path, merged);
  record.set(path, { origin, otherTags, parts: merge.parts });
}
