import type TS from 'typescript';
import { repoplanFunction, symbolOf, unwrap } from './symbols';
import { ts } from '../typescript';

export type DecoratorName = 'Document' | 'Field' | 'Relation' | 'Repository' | 'Derived';

export interface DecoratorUse {
  readonly node: TS.Decorator;
  /** Undefined where the decorator is applied by one of the user's own, so that its arguments are not known. */
  readonly call: TS.CallExpression | undefined;
  /** Written without its brackets. */
  readonly bare: boolean;
}

export function decoratorsOf(node: TS.Node): readonly TS.Decorator[] {
  return (ts.canHaveDecorators(node) ? ts.getDecorators(node) : undefined) ?? [];
}

/** Finds one of repoplan's decorators on a class or member, under any alias. */
export function findDecorator(checker: TS.TypeChecker, owner: TS.Node, name: DecoratorName): DecoratorUse | undefined {
  for (const node of decoratorsOf(owner)) {
    const expression = unwrap(node.expression);
    const call = ts.isCallExpression(expression) ? expression : undefined;
    if (repoplanFunction(checker, call?.expression ?? expression) === name) return { node, call, bare: !call };
    if (applies(checker, expression, name, new Set())) return { node, call: undefined, bare: false };
  }
  return undefined;
}

/** Whether the user's code behind an expression calls the decorator. */
function applies(checker: TS.TypeChecker, node: TS.Node, name: DecoratorName, seen: Set<TS.Node>): boolean {
  if (ts.isCallExpression(node) && repoplanFunction(checker, node.expression) === name) return true;
  const named = ts.isCallExpression(node) ? node.expression : ts.isDecorator(node.parent) ? node : undefined;
  const source = named && symbolOf(checker, named)?.valueDeclaration;
  if (source && !seen.has(source) && !source.getSourceFile().isDeclarationFile) {
    seen.add(source);
    if (applies(checker, source, name, seen)) return true;
  }
  // A class that a helper declares has decorators of its own.
  return !ts.isClassLike(node) && Boolean(ts.forEachChild(node, (child) => applies(checker, child, name, seen)));
}

/** A decorator that looks like one of repoplan's, but whose import the compiler cannot follow. */
export function unresolvedDecorator(checker: TS.TypeChecker, owner: TS.Node): TS.Decorator | undefined {
  return decoratorsOf(owner).find(({ expression }) => {
    if (!ts.isCallExpression(expression)) return false;
    const callee = expression.expression;
    if (!(checker.getTypeAtLocation(callee).flags & ts.TypeFlags.Any)) return false;
    const imported = checker.getSymbolAtLocation(callee)?.declarations?.find(ts.isImportSpecifier);
    return /(?:^|\.)(?:Repository|Document)$/.test((imported?.propertyName ?? callee).getText());
  });
}
