import { statSync } from 'node:fs';
import path from 'node:path';
import type TS from 'typescript';
import { analysisOptions, hasStrictNulls, readConfig } from '../read/project';
import { scopeOf, type Scope } from '../read/scope';
import { ts } from '../typescript';

/** What a build tool tells of its project. Either may be missing. */
export interface Project {
  readonly options?: TS.CompilerOptions | undefined;
  readonly fileNames?: readonly string[] | undefined;
}

/** A program of the plugin's own, for builds that compile each file alone and so have no types to offer. */
class OwnProgram {
  private readonly roots: Set<string>;
  private readonly parsed = new Map<string, { stamp: string; source: TS.SourceFile | undefined }>();
  private program: TS.Program | undefined;

  constructor(
    private readonly options: TS.CompilerOptions,
    private readonly fileNames: readonly string[],
  ) {
    this.roots = new Set(fileNames.filter((name) => /\.d\.[cm]?ts$/.test(name)));
  }

  /** A scope in which the file has the given text, and every other file is as on disk. */
  scopeFor({ fileName, text }: TS.SourceFile, roots: readonly string[]): Scope {
    const file = path.resolve(fileName).replaceAll(path.sep, '/');
    if (this.program?.getSourceFile(file)?.text !== text || this.isStale()) {
      // One file's imports may be all that a test needs. After that, the whole project spares a new program for each.
      for (const root of [...(this.program ? this.fileNames : roots), file]) this.roots.add(root);
      this.program = this.build(file, text);
    }
    return scopeOf(this.program as TS.Program, { plugin: true, strictNulls: hasStrictNulls(this.options) });
  }

  private isStale(): boolean {
    return [...this.parsed].some(([file, { stamp }]) => !file.includes('/node_modules/') && stamp !== stampOf(file));
  }

  private build(current: string, text: string): TS.Program {
    const options = analysisOptions(this.options);
    const host = ts.createCompilerHost(options, true);
    const parse = host.getSourceFile;
    host.readFile = (file) => (file === current ? text : ts.sys.readFile(file));
    host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeInfo;
    host.getSourceFile = (file, ...rest) => {
      const stamp = stampOf(file);
      let entry = this.parsed.get(file);
      if (entry?.stamp !== stamp || (file === current && entry.source?.text !== text)) {
        this.parsed.set(file, (entry = { stamp, source: parse(file, ...rest) }));
      }
      return entry.source;
    };
    return ts.createProgram([...this.roots], options, host);
  }
}

function stampOf(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  return `${stats?.mtimeMs} ${stats?.size}`;
}

const programs = new Map<string, OwnProgram>();

/** For when an import that led nowhere may now resolve, which no stamp shows. */
export function forgetPrograms(): void {
  programs.clear();
}

/** The scope of a file in the plugin's own program, which lasts from file to file. `roots` will be asked for too. */
export function ownScope(
  source: TS.SourceFile,
  project: Project,
  fallback: TS.CompilerOptions,
  roots: readonly string[] = [],
): Scope {
  const configFile = project.options
    ? (project.options.configFilePath as string | undefined)
    : ts.findConfigFile(path.dirname(path.resolve(source.fileName)), ts.sys.fileExists);
  const key = `${ts.version} ${configFile} ${JSON.stringify(project.options)}`;
  let program = programs.get(key);
  if (!program) {
    const isKnown = configFile === undefined || (project.options && project.fileNames?.length);
    const config = isKnown ? project : readConfig(configFile);
    program = new OwnProgram(project.options ?? config.options ?? fallback, config.fileNames ?? []);
    programs.set(key, program);
  }
  return program.scopeFor(source, roots);
}
