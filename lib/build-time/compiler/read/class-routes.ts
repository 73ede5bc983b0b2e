import path from 'node:path';
import type TS from 'typescript';
import { classNameOf, instanceTypeOf } from './classes';
import type { Scope } from './scope';
import { withoutAlias } from './symbols';
import { ts } from '../typescript';

/** How code in one file reaches a class at run time. */
export interface Route {
  /** An import of the file whose module to load, a relative path, or undefined for a class of the same file. */
  readonly from: TS.ImportDeclaration | string | undefined;
  /** The names that lead to the class from there. */
  readonly names: readonly string[];
}

export type Routes = ReadonlyMap<TS.ClassLikeDeclaration, Route>;

/** Undefined when the class is neither in scope nor exported. The user's own import may be erased, so it is not used. */
export function routeTo(
  scope: Scope,
  target: TS.ClassLikeDeclaration,
  at: TS.Node,
  isModule: boolean,
): Route | undefined {
  const { checker, program } = scope;
  const { symbol } = instanceTypeOf(checker, target);
  const [here, there] = [at.getSourceFile(), target.getSourceFile()];
  const namesFrom = (module: TS.Symbol | undefined): string[] | undefined =>
    module && exportPath(checker, module, symbol);
  if (here === there) {
    const local = checker.resolveName(classNameOf(target), at, ts.SymbolFlags.Value, true);
    const inScope = local && checker.getExportSymbolOfSymbol(local) === symbol;
    const names = inScope ? [classNameOf(target)] : namespacesOf(target);
    return names && { from: undefined, names };
  }

  const own = checker.getSymbolAtLocation(there);
  const imports = here.statements.filter(ts.isImportDeclaration).flatMap((from) => {
    const module = checker.getSymbolAtLocation(from.moduleSpecifier);
    const names = namesFrom(module);
    const isRelative = (from.moduleSpecifier as TS.StringLiteral).text.startsWith('.');
    return names ? { from, names, isDirect: module === own, isRelative } : [];
  });
  // A relative barrel comes last, because loading it could close a circle of imports.
  const named = imports.find(({ isDirect }) => isDirect) ?? imports.find(({ isRelative }) => !isRelative);
  const names = namesFrom(own);
  const isOwnSource = !there.isDeclarationFile && !program.isSourceFileFromExternalLibrary(there);
  return named ?? (names && isOwnSource ? { from: relativePath(here, there, isModule), names } : imports[0]);
}

function exportPath(checker: TS.TypeChecker, module: TS.Symbol, target: TS.Symbol, depth = 0): string[] | undefined {
  for (const exported of checker.getExportsOfModule(module)) {
    const symbol = withoutAlias(checker, exported);
    const leadsOn = depth < 3 && symbol.flags & ts.SymbolFlags.ValueModule;
    const rest = symbol === target ? [] : leadsOn ? exportPath(checker, symbol, target, depth + 1) : undefined;
    if (rest && isValueExport(checker, module, exported)) return [exported.name, ...rest];
  }
  return undefined;
}

/** A module's object has a property for each export that is not `export type`. */
function isValueExport(checker: TS.TypeChecker, module: TS.Symbol, exported: TS.Symbol): boolean {
  return checker.getPropertyOfType(checker.getTypeOfSymbol(module), exported.name) !== undefined;
}

function namespacesOf(target: TS.ClassLikeDeclaration): string[] | undefined {
  const names = [classNameOf(target)];
  for (let node = target.parent; !ts.isSourceFile(node); node = node.parent) {
    if (ts.isModuleDeclaration(node)) names.unshift(node.name.text);
    else if (!ts.isModuleBlock(node)) return undefined;
  }
  return names.length > 1 ? names : undefined;
}

/** With an extension where the file's other relative imports have one, or Node.js would need it. */
function relativePath(here: TS.SourceFile, there: TS.SourceFile, isModule: boolean): string {
  const relative = path.relative(path.dirname(here.fileName), there.fileName).replaceAll(path.sep, '/');
  const sibling = here.statements
    .filter(ts.isImportDeclaration)
    .map(({ moduleSpecifier }) => (moduleSpecifier as TS.StringLiteral).text)
    .find((text) => text.startsWith('.'));
  const needsExtension =
    sibling === undefined ? isModule && here.impliedNodeFormat === ts.ModuleKind.ESNext : /\.[cm]?[jt]s$/.test(sibling);
  const file = relative.replace(/\.([cm]?)tsx?$/, (_all, kind: string) => (needsExtension || kind ? `.${kind}js` : ''));
  return file.startsWith('../') ? file : `./${file}`;
}

/** Whether loading `from` can load `to`. By default type-only imports count, since the plugin may make them real. */
export function leadsTo(
  checker: TS.TypeChecker,
  from: TS.SourceFile,
  to: TS.SourceFile,
  counts: (statement: TS.ImportDeclaration | TS.ExportDeclaration) => boolean = () => true,
): boolean {
  const reached = new Set([from]);
  for (const file of reached) {
    for (const statement of file.isDeclarationFile ? [] : file.statements) {
      const isLink = ts.isImportDeclaration(statement) || ts.isExportDeclaration(statement);
      const specifier = isLink && counts(statement) ? statement.moduleSpecifier : undefined;
      const next = specifier && checker.getSymbolAtLocation(specifier)?.declarations?.find(ts.isSourceFile);
      if (next) reached.add(next);
    }
  }
  return reached.has(to);
}
