import type TS from 'typescript';
import { ts } from '../typescript';

/** Every class that a file declares, at any depth. */
export function classesIn(root: TS.Node): TS.ClassDeclaration[] {
  const classes: TS.ClassDeclaration[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isClassDeclaration(node)) classes.push(node);
    ts.forEachChild(node, visit);
  };
  visit(root);
  return classes;
}

export function classNameOf(node: TS.ClassLikeDeclaration): string {
  return node.name?.text ?? 'default';
}

export function classOfSymbol(symbol: TS.Symbol | undefined): TS.ClassLikeDeclaration | undefined {
  return symbol?.declarations?.find(ts.isClassLike);
}

export function instanceTypeOf(checker: TS.TypeChecker, node: TS.ClassLikeDeclaration): TS.InterfaceType {
  const { symbol } = checker.getTypeAtLocation(node);
  return checker.getDeclaredTypeOfSymbol(symbol) as TS.InterfaceType;
}

export function extendsClauseOf(node: TS.ClassLikeDeclaration): TS.ExpressionWithTypeArguments | undefined {
  return node.heritageClauses?.find((clause) => clause.token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
}

/** A class and its ancestors, mixins included, the most distant first. */
export function ancestryOf(checker: TS.TypeChecker, node: TS.ClassLikeDeclaration): TS.ClassLikeDeclaration[] {
  const ancestry = new Set<TS.ClassLikeDeclaration>();
  const seen = new Set<TS.ClassLikeDeclaration>();
  const visit = (each: TS.ClassLikeDeclaration | undefined): void => {
    if (!each || seen.has(each)) return;
    seen.add(each);
    for (const base of checker.getBaseTypes(instanceTypeOf(checker, each))) {
      // A mixin's type names its own class first, and then the class that it was applied to.
      for (const part of base.isIntersection() ? base.types.toReversed() : [base]) visit(classOfSymbol(part.symbol));
    }
    ancestry.add(each);
  };
  visit(node);
  return [...ancestry];
}

/** The `extends` clause in a class's ancestry that the compiler cannot resolve, if there is one. */
export function unknownBaseOf(checker: TS.TypeChecker, node: TS.ClassLikeDeclaration): TS.Node | undefined {
  return ancestryOf(checker, node)
    .map(extendsClauseOf)
    .find((clause) => clause && checker.getTypeAtLocation(clause.expression).flags & ts.TypeFlags.Any);
}
