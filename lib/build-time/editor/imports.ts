import type TS from 'typescript';
import { modelsAround } from '../../runtime/model';
import type { Subject } from '../compiler/check/check-method';
import { withoutAlias } from '../compiler/read/symbols';
import { ts } from '../compiler/typescript';
import type { Workspace } from './workspace';

/** The packages whose types a signature may name. */
const PACKAGES = ['repoplan', 'mongodb'];
/** The one name in our code that is no type. */
const DECORATOR = 'Derived';

/** The edits that import what new code in a repository class lacks. */
export function importsFor(
  workspace: Workspace,
  owner: TS.ClassDeclaration,
  subject: Subject,
  code: string,
  preferences: TS.UserPreferences | undefined,
): TS.TextChange[] {
  const checker = workspace.program.getTypeChecker();
  const resolve = (name: string, at: TS.Node): TS.Symbol | undefined => {
    const symbol = checker.resolveName(name, at, ts.SymbolFlags.Type | ts.SymbolFlags.Value, false);
    return symbol && withoutAlias(checker, symbol);
  };
  const roots = [subject.model, ...(subject.collections?.values() ?? [])];
  const models = modelsAround(roots).map((model) => subject.sourceModels.nodeOf(model));
  const lacking = new Map<string, string[]>();
  for (const name of typeNamesIn(code)) {
    const meant = models.map((node) => resolve(name, node)).find((symbol) => symbol && !isGlobal(symbol));
    const here = resolve(name, owner);
    // A model may be called `Location` or `Comment`, as a global of the browser is.
    if (here && !(meant && isGlobal(here))) continue;
    const specifier = specifierOf(workspace, owner, name, meant, preferences);
    if (specifier !== undefined) lacking.set(specifier, [...(lacking.get(specifier) ?? []), name]);
  }
  return [...lacking].map(([specifier, names]) => importEdit(owner.getSourceFile(), specifier, names.sort()));
}

/** The names with a capital, outside strings and property accesses. */
function typeNamesIn(code: string): string[] {
  const withoutStrings = code.replace(/"(?:[^"\\]|\\.)*"|'[^']*'/g, '');
  return [...new Set(withoutStrings.match(/(?<![\p{ID_Continue}$.])\p{Lu}[\p{ID_Continue}$]*/gu))];
}

function isGlobal(symbol: TS.Symbol): boolean {
  const inGlobalScope = (node: TS.Node): boolean =>
    !ts.isExternalModule(node.getSourceFile()) ||
    ts.findAncestor(node, ({ flags }) => Boolean(flags & ts.NodeFlags.GlobalAugmentation)) !== undefined;
  return symbol.declarations?.some(inGlobalScope) ?? true;
}

/** Where to import a name from. `meant` is what it stands for beside the models, if they use it. */
function specifierOf(
  { program, host, service }: Workspace,
  owner: TS.ClassDeclaration,
  name: string,
  meant: TS.Symbol | undefined,
  preferences: TS.UserPreferences | undefined,
): string | undefined {
  const checker = program.getTypeChecker();
  const { fileName } = owner.getSourceFile();
  const exportsIt = (file: TS.SourceFile | undefined): boolean => {
    const module = file && checker.getSymbolAtLocation(file);
    const exported = module && checker.tryGetMemberInModuleExports(name, module);
    return exported !== undefined && (!meant || withoutAlias(checker, exported) === meant);
  };
  const ofPackage = PACKAGES.find((each) => {
    const { resolvedModule } = ts.resolveModuleName(each, fileName, program.getCompilerOptions(), host);
    return exportsIt(resolvedModule && program.getSourceFile(resolvedModule.resolvedFileName));
  });
  const home = meant?.declarations?.[0]?.getSourceFile();
  if (ofPackage !== undefined || !home || !exportsIt(home)) return ofPackage;
  // The details of an automatic import have the path in the project's habits: its aliases, and its file endings.
  const data = { exportName: name, fileName: home.fileName } as TS.CompletionEntryData;
  const details = service.getCompletionEntryDetails(
    fileName,
    owner.members.pos,
    name,
    {},
    undefined,
    preferences,
    data,
  );
  return details?.sourceDisplay && ts.displayPartsToString(details.sourceDisplay);
}

/** Adds to the file's import from that module, or writes one below its last. */
function importEdit(source: TS.SourceFile, specifier: string, names: readonly string[]): TS.TextChange {
  const imports = source.statements.filter(ts.isImportDeclaration);
  const areTypes = !names.includes(DECORATOR);
  const listed = (isTypeOnly: boolean): string =>
    names.map((name) => (isTypeOnly || name === DECORATOR ? name : `type ${name}`)).join(', ');
  for (const { moduleSpecifier, importClause } of imports) {
    const bindings = importClause?.namedBindings;
    const last = bindings && ts.isNamedImports(bindings) ? bindings.elements.at(-1) : undefined;
    const isTypeOnly = importClause !== undefined && ts.isTypeOnlyImportDeclaration(importClause);
    if (last && (moduleSpecifier as TS.StringLiteral).text === specifier && (areTypes || !isTypeOnly))
      return { span: { start: last.end, length: 0 }, newText: `, ${listed(isTypeOnly)}` };
  }
  const last = imports.at(-1);
  const quote = last?.moduleSpecifier.getText()[0] ?? "'";
  const newline = source.text.includes('\r\n') ? '\r\n' : '\n';
  const statement = `import ${areTypes ? 'type ' : ''}{ ${listed(areTypes)} } from ${quote}${specifier}${quote};`;
  const start = last ? source.getLineEndOfPosition(last.end) : 0;
  return { span: { start, length: 0 }, newText: last ? newline + statement : statement + newline };
}
