import type TS from 'typescript';
import type { Scope } from '../read/scope';
import { ts } from '../typescript';

/** The project's files that a file may take types from: those that its imports lead to, and declaration files. */
export function typeSourcesOf({ program, checker }: Scope, source: TS.SourceFile): string[] {
  const isOwn = (file: TS.SourceFile): boolean =>
    !file.fileName.includes('/node_modules/') && !program.isSourceFileFromExternalLibrary(file);
  const declarations = program.getRootFileNames().filter((name) => /\.d\.[cm]?ts$/.test(name));
  const reached = new Set([source]);
  const visit = (node: TS.Node): void => {
    const specifier =
      ts.isImportDeclaration(node) || ts.isExportDeclaration(node)
        ? node.moduleSpecifier
        : ts.isImportTypeNode(node) && ts.isLiteralTypeNode(node.argument)
          ? node.argument.literal
          : undefined;
    const file = specifier && checker.getSymbolAtLocation(specifier)?.declarations?.find(ts.isSourceFile);
    if (file && (isOwn(file) || !file.isDeclarationFile)) reached.add(file);
    ts.forEachChild(node, visit);
  };
  for (const file of reached) visit(file);
  reached.delete(source);
  return [...new Set([...[...reached].map(({ fileName }) => fileName), ...declarations])];
}
