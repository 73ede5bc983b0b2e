import path from 'node:path';
import type TS from 'typescript';
import { DefinitionError } from '../../../runtime/errors';
import { classesIn } from '../read/classes';
import { decoratorsOf } from '../read/decorators';
import { editsOf, type Edits } from './edits';
import { formatFinding, inOrder, isFault, type Finding } from '../findings';
import { ownScope, type Project } from './own-program';
import { emitsModule, hasStrictNulls } from '../read/project';
import { rewrite } from './rewrite';
import { scopeOf, type Scope } from '../read/scope';
import { hasModifier } from '../read/symbols';
import { adoptTypeScript, ts } from '../typescript';

/** What a build tool gives the plugin. */
export interface Host extends Project {
  /** Its program as of now, if it has one. */
  readonly program: () => TS.Program | undefined;
  /** Told of each file whose output depends on types. */
  readonly onAnalysis?: ((scope: Scope, source: TS.SourceFile) => void) | undefined;
}

export function createTransformer(host: Host): TS.TransformerFactory<TS.SourceFile> {
  return (context) => (source) => {
    adoptTypeScript(context);
    const original = ts.getOriginalNode(source, ts.isSourceFile) ?? source;
    if (!mayNeedEdits(original)) return source;

    const options = context.getCompilerOptions();
    const given = host.program();
    // A build that compiles each file alone has no program, or one without the file's imports.
    const program = given?.getSourceFile(original.fileName) === original && !options.noResolve ? given : undefined;
    const editsFor = (file: TS.SourceFile): Edits => {
      const scope =
        program && hasStrictNulls(options)
          ? scopeOf(program, { plugin: true, strictNulls: true })
          : ownScope(file, host, options, program?.getRootFileNames());
      const analysed = scope.program.getSourceFile(
        scope.program === program ? file.fileName : path.resolve(file.fileName),
      );
      host.onAnalysis?.(scope, analysed as TS.SourceFile);
      return editsOf(scope, analysed as TS.SourceFile, emitsModule(file, options));
    };

    const edits = editsFor(original);
    // Tools built on a language service catch an error and go on to the next file. Any other build ends at the first.
    const endsBuild = program !== undefined && !('scriptSnapshot' in original);
    warn(edits.findings);
    if (edits.findings.some(isFault)) {
      if (endsBuild && isWatching(options)) console.error(faultsError(edits.findings).message);
      else if (!endsBuild) throw faultsError(edits.findings);
      else
        throw faultsError(
          program
            .getSourceFiles()
            .filter(mayNeedEdits)
            .flatMap((file) => editsFor(file).findings),
        );
    }
    if (edits.methods.size === 0 && edits.fields.size === 0) return source;
    if (!options.experimentalDecorators) {
      throw new DefinitionError('repoplan/plugin needs "experimentalDecorators": true in tsconfig.json.');
    }
    return rewrite(context, source, edits, emitsModule(original, options));
  };
}

/** A test on the text alone, so that most files cost no look at types. */
function mayNeedEdits(source: TS.SourceFile): boolean {
  const isDecorated = (node: TS.Node): boolean => decoratorsOf(node).length > 0;
  return (
    !source.isDeclarationFile &&
    source.text.includes('@') &&
    classesIn(source).some(
      (node) =>
        (isDecorated(node) && hasModifier(node, ts.ModifierFlags.Abstract)) ||
        node.members.some((member) => !ts.isMethodDeclaration(member) && isDecorated(member)),
    )
  );
}

/** A throw would end a watching compiler at every half-typed name. */
function isWatching(options: TS.CompilerOptions): boolean {
  return options.watch === true || process.argv.some((word) => word === '--watch' || word === '-w');
}

const warned = new Set<string>();

function warn(findings: readonly Finding[]): void {
  for (const text of findings.filter((finding) => !isFault(finding)).map(formatFinding)) {
    if (!warned.has(text)) console.warn(`repoplan: ${text}`);
    warned.add(text);
  }
}

/** The compiler ignores the diagnostics of a transformer, so faults have to be thrown. */
function faultsError(findings: readonly Finding[]): DefinitionError {
  const faults = inOrder(findings).filter(isFault).map(formatFinding);
  const count = faults.length === 1 ? 'a fault' : `${faults.length} faults`;
  const error = new DefinitionError(`repoplan/plugin found ${count}:\n\n${faults.join('\n\n')}\n`);
  // The fault is in the user's source, and a trace through the compiler would bury it.
  return Object.assign(error, { stack: `${error.name}: ${error.message}` });
}
