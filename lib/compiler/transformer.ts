import path from 'node:path';
import type TS from 'typescript';
import { DefinitionError } from '../errors';
import { classesIn } from './classes';
import { decoratorsOf } from './decorators';
import { editsOf } from './edits';
import { describeFinding, formatFinding, type Finding } from './findings';
import { ownScope, type Project } from './own-program';
import { hasStrictNulls } from './project';
import { rewrite } from './rewrite';
import { scopeOf, type Scope } from './scope';
import { hasModifier } from './symbols';
import { adoptTypeScript, ts } from './typescript';

/** What a build tool gives the plugin. */
export interface Host extends Project {
  /** Its program as of now, if it has one. */
  readonly program: () => TS.Program | undefined;
  /** Whether the tool may be one that prints the diagnostics of an emit. */
  readonly mayReport: boolean;
}

export function createTransformer(host: Host): TS.TransformerFactory<TS.SourceFile> {
  return (context) => (source) => {
    adoptTypeScript(context);
    const original = ts.getOriginalNode(source, ts.isSourceFile) ?? source;
    if (original.isDeclarationFile || !mayNeedEdits(original)) return source;

    const options = context.getCompilerOptions();
    const program = host.program();
    const isWhole = program?.getSourceFile(original.fileName) === original && !options.noResolve;
    const scope: Scope =
      isWhole && hasStrictNulls(options)
        ? scopeOf(program, { plugin: true, strictNulls: true })
        : ownScope(original, host, options);
    const analysed =
      scope.program.getSourceFile(original.fileName) ?? scope.program.getSourceFile(path.resolve(original.fileName));
    const isModule = emitsModule(original, options);
    const edits = editsOf(scope, analysed as TS.SourceFile, isModule);

    // A language service, which ts-loader and ts-jest use, drops the diagnostics of an emit.
    const reports = host.mayReport && isWhole && !('scriptSnapshot' in original);
    report(edits.findings, context, reports ? program : undefined);
    if (edits.methods.size === 0 && edits.fields.size === 0) return source;
    if (!options.experimentalDecorators) {
      throw new DefinitionError('repoplan/plugin needs "experimentalDecorators": true in tsconfig.json.');
    }
    return rewrite(context, source, edits, isModule);
  };
}

/** A test on the text alone, so that most files cost no look at types. */
function mayNeedEdits(source: TS.SourceFile): boolean {
  const isDecorated = (node: TS.Node): boolean => decoratorsOf(node).length > 0;
  return (
    source.text.includes('@') &&
    classesIn(source).some(
      (node) =>
        (isDecorated(node) && hasModifier(node, ts.ModifierFlags.Abstract)) ||
        node.members.some((member) => !ts.isMethodDeclaration(member) && isDecorated(member)),
    )
  );
}

function emitsModule({ fileName, impliedNodeFormat }: TS.SourceFile, { module }: TS.CompilerOptions): boolean {
  if (/\.[cm]ts$/.test(fileName)) return fileName.endsWith('.mts');
  const followsNode = module !== undefined && module >= ts.ModuleKind.Node16 && module <= ts.ModuleKind.NodeNext;
  return followsNode ? impliedNodeFormat === ts.ModuleKind.ESNext : module !== ts.ModuleKind.CommonJS;
}

const warned = new Set<string>();

/** Faults become the compiler's own errors where the tool prints those, which keeps a watching build alive. */
function report(
  findings: readonly Finding[],
  context: TS.TransformationContext,
  program: TS.Program | undefined,
): void {
  for (const text of findings.filter(({ severity }) => severity === 'warning').map(formatFinding)) {
    if (!warned.has(text)) console.warn(`repoplan: ${text}`);
    warned.add(text);
  }
  const errors = findings.filter(({ severity }) => severity === 'error');
  if (errors.length === 0) return;
  const { addDiagnostic } = context as { addDiagnostic?: (diagnostic: TS.Diagnostic) => void };
  const files = errors.map(({ file }) => program?.getSourceFile(file));
  if (!addDiagnostic || files.includes(undefined)) {
    const count = errors.length === 1 ? 'a fault' : `${errors.length} faults`;
    const error = new DefinitionError(`repoplan/plugin found ${count}:\n\n${errors.map(formatFinding).join('\n\n')}\n`);
    // The fault is in the user's source, and a trace through the compiler would bury it.
    throw Object.assign(error, { stack: `${error.name}: ${error.message}` });
  }
  errors.forEach((finding, index) => {
    const file = files[index] as TS.SourceFile;
    const start = file.getPositionOfLineAndCharacter(finding.line - 1, finding.column - 1);
    const length = /^[\w$]*/.exec(file.text.slice(start, start + 2000))?.[0].length;
    const messageText = `repoplan: ${describeFinding(finding)}`;
    addDiagnostic({ category: ts.DiagnosticCategory.Error, code: 0, file, start, length, messageText });
  });
}
