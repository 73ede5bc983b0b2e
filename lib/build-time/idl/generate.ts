import path from 'node:path';
import { nameModules } from './emit/scope';
import { sourcesOf } from './emit/all-files';
import { OutputFolder } from './output/folder';
import type { Report } from './output/merge';
import { readRecord, writeRecord } from './output/record';
import { updateSources } from './output/update';
import { planProject } from './plan/project';
import { Fault, Problems } from './problems';
import { loadFiles } from './read/load';
import { templateData } from './templates/data';
import { loadTemplates } from './templates/load';
import { renderTemplates } from './templates/render';

export interface GenerateOptions {
  readonly files: readonly string[];
  readonly out: string;
  readonly includeFolders?: readonly string[] | undefined;
  readonly templateFolder?: string | undefined;
  /** Let tags that an earlier run did not follow change stored names. */
  readonly acceptRenames?: boolean | undefined;
  /** Only say what would be written. */
  readonly check?: boolean | undefined;
}

export interface GenerateResult extends Report {
  /** The files that were written, or under `check` would be. */
  readonly files: string[];
  readonly warnings: string[];
}

/** Generates models and repositories from IDL files. Throws before it writes anything when any input is wrong. */
export function generate({
  files,
  out,
  includeFolders = [],
  templateFolder,
  acceptRenames = false,
  check,
}: GenerateOptions): GenerateResult {
  const problems = new Problems();
  const loaded = loadFiles(files, includeFolders, problems);
  const project = planProject(loaded, problems);
  const modules = nameModules(project.files);
  const sources = sourcesOf(project, modules, problems);
  if (sources.length === 0) {
    const [place, problem] = [{ file: files.join(', ') }, 'there is no struct, message or enum to generate.'];
    const others = [...loaded.named].filter((file) => !file.declaresOptions);
    if (others.length > 0) throw others.find((file) => file.unreadSyntax)?.unreadSyntax ?? new Fault(place, problem);
    problems.warn(place, problem);
    return { files: [], changes: [], conflicts: [], warnings: [...problems.warnings] };
  }

  const folder = new OutputFolder(out);
  const record = readRecord(folder);
  const report: Report = { changes: [], conflicts: [] };
  const origins = new Set(project.files.filter((file) => !file.builtIn).map((file) => path.basename(file.path)));
  updateSources(sources, origins, { folder, record, report, problems, acceptRenames });
  if (templateFolder !== undefined) {
    if (project.repositories.size === 0)
      problems.warn({ file: templateFolder }, 'no struct has methods, so no template is rendered.');
    const reserved = new Set([
      ...sources.map((source) => source.path),
      ...[...record].filter(([, { origin }]) => !/\.hbs$/i.test(origin)).map(([name]) => name),
    ]);
    renderTemplates(
      loadTemplates(templateFolder, problems),
      templateData(project, modules),
      reserved,
      folder,
      record,
      report,
      problems,
    );
  }
  writeRecord(folder, record);
  problems.throwIfAny();
  if (!check) folder.commit();
  return { files: folder.changed.map((name) => folder.pathOf(name)), ...report, warnings: [...problems.warnings] };
}
