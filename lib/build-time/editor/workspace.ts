import type TS from 'typescript';
import { analyse, type Analysis } from '../compiler/check/analysis';
import type { Subject } from '../compiler/check/check-method';
import { analysisOptions, hasStrictNulls } from '../compiler/read/project';
import { scopeOf, type Scope } from '../compiler/read/scope';
import { ts } from '../compiler/typescript';
import { KeptSubject } from './kept-subject';

/** One of the editor's projects as it is now, unsaved changes included. */
export class Workspace {
  /** The editor's own, without our additions. */
  readonly service: TS.LanguageService;
  readonly host: TS.LanguageServiceHost;
  /** Whether the build runs the compiler plugin. */
  readonly plugin: boolean;
  private readonly kept = new KeptSubject();
  private latest: { given: TS.Program; scope: Scope; analyses: Map<TS.SourceFile, Analysis> } | undefined;

  constructor({ languageService, languageServiceHost, config }: TS.server.PluginCreateInfo) {
    this.service = languageService;
    this.host = languageServiceHost;
    this.plugin = (config as { noPlugin?: unknown }).noPlugin !== true;
  }

  get program(): TS.Program {
    return this.service.getProgram() as TS.Program;
  }

  get scope(): Scope {
    return this.current().scope;
  }

  /** What the names of a repository class are completed against. */
  subjectOf(owner: TS.ClassDeclaration): Subject | undefined {
    return this.kept.of(this.scope, owner);
  }

  /** What `repoplan check` finds from this file. */
  analysisOf(source: TS.SourceFile): Analysis {
    const { scope, analyses } = this.current();
    const analysis = analyses.get(source) ?? analyse(scope, [source]);
    analyses.set(source, analysis);
    return analysis;
  }

  private current(): NonNullable<Workspace['latest']> {
    const given = this.program;
    if (this.latest?.given === given) return this.latest;
    const strictNulls = hasStrictNulls(given.getCompilerOptions());
    const program = strictNulls ? given : withStrictNulls(given, this.latest?.scope.program);
    const scope = scopeOf(program, { plugin: this.plugin, strictNulls });
    return (this.latest = { given, scope, analyses: new Map() });
  }
}

/** The same files, not parsed again, under a checker that keeps each `| null`. */
function withStrictNulls(given: TS.Program, oldProgram: TS.Program | undefined): TS.Program {
  const options = analysisOptions(given.getCompilerOptions());
  const host = ts.createCompilerHost(options, true);
  const parse = host.getSourceFile;
  host.getSourceFile = (file, ...rest) => given.getSourceFile(file) ?? parse(file, ...rest);
  return ts.createProgram({ rootNames: given.getRootFileNames(), options, host, ...(oldProgram && { oldProgram }) });
}
