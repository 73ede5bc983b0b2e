import { statSync } from 'node:fs';
import path from 'node:path';
import { analyseProject, type ProjectAnalysis } from '../compiler/check/check-project';
import { formatFinding, isFault, shownPath, type Finding } from '../compiler/findings';
import { DefinitionError, quote } from '../../runtime/errors';
import { UsageError } from './command-line';

// What `check` and `explain` share.

export const PROJECT_OPTIONS = {
  project: { type: 'string', short: 'p' },
  strict: { type: 'boolean' },
  json: { type: 'boolean' },
} as const;

export const PROJECT_USAGE = '  -p, --project PATH  A tsconfig file, or its folder. Default: the nearest tsconfig.json';

function kindOf(file: string): 'file' | 'folder' | undefined {
  try {
    return statSync(file).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

function configFileOf(project: string | undefined): string {
  if (project !== undefined) {
    const file = kindOf(project) === 'folder' ? path.join(project, 'tsconfig.json') : project;
    if (kindOf(file) !== 'file') throw new UsageError(`there is no file ${quote(file)}.`);
    if (/\.[cm]?[jt]sx?$/.test(file)) throw new UsageError(`--project takes a tsconfig file, not ${quote(file)}.`);
    return file;
  }
  for (let folder = process.cwd(); ; folder = path.dirname(folder)) {
    const file = path.join(folder, 'tsconfig.json');
    if (kindOf(file) === 'file') return file;
    if (folder === path.dirname(folder)) {
      throw new UsageError('there is no tsconfig.json here or above. Name one with --project.');
    }
  }
}

/** Analyses the project. Finding no repository is an error, since a check of nothing would look like success. */
export function loadProject(project: string | undefined, plugin: boolean): ProjectAnalysis {
  const file = configFileOf(project);
  const analysis = analyseProject(file, plugin);
  if (analysis.repositories.length > 0 || analysis.findings.some(isFault)) return analysis;
  throw new DefinitionError(
    `no @Repository class is among the files of ${shownPath(file)}, so nothing was checked. ` +
      'See to its "include" and "files", or name another with --project.',
  );
}

export function findingsAsJson(findings: readonly Finding[]): Finding[] {
  return findings.map((finding) => ({ ...finding, file: shownPath(finding.file), node: undefined }));
}

export function findingsAsText(findings: readonly Finding[]): string {
  return findings.map((finding) => `${formatFinding(finding)}\n`).join('\n');
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
