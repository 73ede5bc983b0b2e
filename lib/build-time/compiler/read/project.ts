import path from 'node:path';
import type TS from 'typescript';
import { DefinitionError } from '../../../runtime/errors';
import { shownPath } from '../findings';
import { ts } from '../typescript';

/** Unknown options and values, as of a later compiler, and a project without files. None keeps the rest from being read. */
const TOLERATED_CODES = [5023, 5025, 6046, 18002, 18003];

/** Reads a tsconfig file as the compiler does. */
export function readConfig(file: string): TS.ParsedCommandLine {
  const errors: TS.Diagnostic[] = [];
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: (error: TS.Diagnostic) => void errors.push(error) };
  const config = ts.getParsedCommandLineOfConfigFile(path.resolve(file), undefined, host);
  const [error] = [...errors, ...(config ? ts.getConfigFileParsingDiagnostics(config) : [])].filter(
    ({ code }) => !TOLERATED_CODES.includes(code),
  );
  if (config && !error) return config;
  const line = error?.file ? `:${error.file.getLineAndCharacterOfPosition(error.start ?? 0).line + 1}` : '';
  const message = ts.flattenDiagnosticMessageText(error?.messageText, ' ');
  const hint = ts.sys.readFile(file)?.includes('\0') ? ' It looks like UTF-16 without a mark: save it as UTF-8.' : '';
  throw new DefinitionError(`${shownPath(error?.file?.fileName ?? file)}${line} cannot be read: ${message}${hint}`);
}

/** A project, and those that it references. */
export function configsOf(file: string, seen = new Set<string>()): TS.ParsedCommandLine[] {
  if (seen.has(file)) return [];
  seen.add(file);
  const config = readConfig(file);
  const references = (config.projectReferences ?? []).map((each) => path.resolve(ts.resolveProjectReferencePath(each)));
  return [...(config.fileNames.length > 0 ? [config] : []), ...references.flatMap((each) => configsOf(each, seen))];
}

export function hasStrictNulls({ strictNullChecks, strict }: TS.CompilerOptions): boolean {
  return strictNullChecks ?? strict ?? parseInt(ts.version) >= 6;
}

export function emitsModule({ fileName, impliedNodeFormat }: TS.SourceFile, { module }: TS.CompilerOptions): boolean {
  if (/\.[cm]ts$/.test(fileName)) return fileName.endsWith('.mts');
  const followsNode = module !== undefined && module >= ts.ModuleKind.Node16 && module <= ts.ModuleKind.NodeNext;
  return followsNode ? impliedNodeFormat === ts.ModuleKind.ESNext : module !== ts.ModuleKind.CommonJS;
}

/** The user's options, as an analysis needs them. */
export function analysisOptions(options: TS.CompilerOptions): TS.CompilerOptions {
  return { ...options, strictNullChecks: true, noEmit: true, noResolve: false, noLib: false };
}
