import path from 'node:path';
import type TS from 'typescript';
import { DefinitionError } from '../../../runtime/errors';
import { formatFinding, placeOf } from '../findings';
import { createTransformer, type Host } from '../rewrite/transformer';
import { ts } from '../typescript';

/** Compiles one file to an ES module with its source map, as JSON. */
export function transpile(
  file: string,
  text: string,
  { options, fileNames }: TS.ParsedCommandLine,
  onAnalysis: Host['onAnalysis'],
): { code: string; map: string } {
  const { outputText, sourceMapText, diagnostics } = ts.transpileModule(text, {
    fileName: file,
    reportDiagnostics: true,
    transformers: { before: [createTransformer({ options, fileNames, onAnalysis, program: () => undefined })] },
    compilerOptions: {
      ...options,
      // Version 5 would fall back on ES5.
      ...(options.target === undefined && parseInt(ts.version) < 6 && { target: ts.ScriptTarget.ES2021 }),
      module: ts.ModuleKind.Preserve,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      // The bundler resolves the source's own paths, and reads hints in comments.
      rewriteRelativeImportExtensions: false,
      removeComments: false,
      sourceMap: true,
      inlineSourceMap: false,
    },
  });
  const fault = diagnostics?.find((each) => each.file);
  if (fault?.file) {
    const message = ts.flattenDiagnosticMessageText(fault.messageText, ' ');
    const place = placeOf(fault.file, fault.start ?? 0);
    throw new DefinitionError(formatFinding({ severity: 'error', ...place, subject: 'syntax', message }));
  }
  const map = JSON.parse(sourceMapText as string) as object;
  return {
    code: outputText.replace(/\/\/# sourceMappingURL=.*\s*$/, ''),
    map: JSON.stringify({ ...map, sourceRoot: undefined, sources: [path.basename(file)], sourcesContent: [text] }),
  };
}
