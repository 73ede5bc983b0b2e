import { readFileSync } from 'node:fs';
import path from 'node:path';
import type TS from 'typescript';
import { ts } from '../typescript';

const packageNames = new Map<string, string | undefined>();

/** The name of the package whose `lib` or `dist` folder, or whose root, holds a file. */
function packageOf(file: string): string | undefined {
  const root = /^(.*)\/(?:dist|lib)\/.+$/.exec(file)?.[1];
  return (
    (root === undefined ? undefined : packageAt(root)) ??
    (file.endsWith('.d.ts') ? packageAt(path.dirname(file)) : undefined)
  );
}

function packageAt(directory: string): string | undefined {
  if (!packageNames.has(directory)) {
    try {
      const { name } = JSON.parse(readFileSync(path.join(directory, 'package.json'), 'utf8')) as { name?: string };
      packageNames.set(directory, name);
    } catch {
      packageNames.set(directory, undefined);
    }
  }
  return packageNames.get(directory);
}

/** The symbol's name, if one of these packages declares it. */
export function nameIn(symbol: TS.Symbol | undefined, ...packages: string[]): string | undefined {
  const file = symbol?.declarations?.[0]?.getSourceFile().fileName;
  return file !== undefined && packages.includes(packageOf(file) ?? '') ? symbol?.name : undefined;
}

/** The symbol's name, if it is a global such as `Date`, and not a class of the user's with the same name. */
export function globalName(checker: TS.TypeChecker, symbol: TS.Symbol | undefined): string | undefined {
  if (!symbol) return undefined;
  const global = checker.resolveName(symbol.name, undefined, ts.SymbolFlags.Type | ts.SymbolFlags.Value, false);
  return global === symbol ? symbol.name : undefined;
}

/** The expression inside any brackets, `as`, `satisfies` and `!`. */
export function unwrap(node: TS.Expression): TS.Expression {
  const wraps =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node);
  return wraps ? unwrap(node.expression) : node;
}

export function withoutAlias(checker: TS.TypeChecker, symbol: TS.Symbol): TS.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/** What a name stands for, behind imports and re-exports. */
export function symbolOf(checker: TS.TypeChecker, node: TS.Node): TS.Symbol | undefined {
  const symbol = ts.isShorthandPropertyAssignment(node.parent)
    ? checker.getShorthandAssignmentValueSymbol(node.parent)
    : checker.getSymbolAtLocation(node);
  return symbol && withoutAlias(checker, symbol);
}

/** The name under which repoplan exports the function that an expression stands for, whatever it is called here. */
export function repoplanFunction(checker: TS.TypeChecker, node: TS.Expression): string | undefined {
  const symbol = checker.getTypeAtLocation(node).getSymbol();
  return symbol && symbol.flags & ts.SymbolFlags.Function ? nameIn(symbol, 'repoplan') : undefined;
}

export function hasModifier(node: TS.Declaration, flag: TS.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(node) & flag) !== 0;
}

/** Whether a node stands in a `.d.ts` file, from which the compiler has removed all decorators. */
export function isCompiled(node: TS.Node): boolean {
  return node.getSourceFile().isDeclarationFile;
}

/** The name of a member, where that is a known string. */
export function keyOf(checker: TS.TypeChecker, { name }: TS.NamedDeclaration): string | undefined {
  if (!name) return undefined;
  if (ts.isIdentifier(name) || ts.isStringLiteralLike(name) || ts.isNumericLiteral(name)) return name.text;
  const type = ts.isComputedPropertyName(name) ? checker.getTypeAtLocation(name.expression) : undefined;
  return type?.isStringLiteral() ? type.value : undefined;
}
