import path from 'node:path';
import type TS from 'typescript';
import { analyse, type RepositoryAnalysis } from './analysis';
import { inOrder, placeOf, Reporter, type Finding } from '../findings';
import { analysisOptions, configsOf, hasStrictNulls } from '../read/project';
import { scopeOf, type Scope } from '../read/scope';
import { loadTypeScript, ts } from '../typescript';

export interface ProjectAnalysis {
  readonly repositories: readonly (RepositoryAnalysis & { readonly scope: Scope })[];
  readonly findings: readonly Finding[];
  /** How many methods and fields work only with the plugin. */
  readonly needPlugin: number;
}

/** Analyses the project of a tsconfig file from its source text. `plugin` says whether its build runs the plugin. */
export function analyseProject(configFile: string, plugin: boolean): ProjectAnalysis {
  loadTypeScript(path.dirname(configFile));
  const parts = configsOf(path.resolve(configFile)).map((config) => analyseConfig(config, plugin));
  const placeKey = ({ node }: RepositoryAnalysis): string => `${node.getSourceFile().fileName}:${node.pos}`;
  const repositories = new Map(parts.flatMap((part) => part.repositories).map((each) => [placeKey(each), each]));
  return {
    repositories: [...repositories.values()],
    findings: inOrder(parts.flatMap((part) => part.findings)),
    needPlugin: parts.reduce((sum, part) => sum + part.needPlugin, 0),
  };
}

function analyseConfig({ fileNames, options }: TS.ParsedCommandLine, plugin: boolean): ProjectAnalysis {
  const host = ts.createCompilerHost(options, true);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeInfo;
  const program = ts.createProgram(fileNames, analysisOptions(options), host);
  const scope = scopeOf(program, { plugin, strictNulls: hasStrictNulls(options) });
  const files = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && !file.fileName.includes('/node_modules/'));
  const { repositories, findings } = analyse(scope, files);
  const settings: Finding[] = [];
  if (repositories[0] && !options.experimentalDecorators) {
    const { name, node } = repositories[0];
    new Reporter(settings, name, node).error('the decorators need "experimentalDecorators": true in tsconfig.json.');
  }
  return {
    repositories: repositories.map((repository) => ({ ...repository, scope })),
    findings: [...files.flatMap((file) => syntaxFindings(program, file)), ...findings, ...settings],
    needPlugin: scope.needPlugin.size,
  };
}

/** A file that does not parse may hide any declaration. */
function syntaxFindings(program: TS.Program, file: TS.SourceFile): Finding[] {
  const [first] = program.getSyntacticDiagnostics(file);
  if (!first) return [];
  const message = /[\0\uFFFD]/.test(file.text)
    ? 'the file holds bytes that are not UTF-8 text. Save it as UTF-8.'
    : ts.flattenDiagnosticMessageText(first.messageText, ' ');
  return [{ severity: 'error', ...placeOf(file, first.start), subject: 'syntax', message }];
}
