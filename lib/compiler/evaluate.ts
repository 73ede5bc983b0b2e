import type TS from 'typescript';
import { put, type Fields } from '../model';
import { literalOf } from './shapes';
import { keyOf, symbolOf, unwrap } from './symbols';
import { ts } from './typescript';

/** The value of an expression that only running the program would tell. */
export const UNKNOWN = Symbol('unknown');

/** Gives values to expressions that are no constants, such as a class. Undefined leaves one to the evaluator. */
export type Resolver = (node: TS.Expression, evaluate: (node: TS.Expression) => unknown) => unknown;

const DEEPEST = 50;

/** Reads a constant from its source text. None of the user's code runs. */
export function evaluate(checker: TS.TypeChecker, start: TS.Expression, resolve?: Resolver, depth = 0): unknown {
  if (depth > DEEPEST) return UNKNOWN;
  const inner = (node: TS.Expression): unknown => evaluate(checker, node, resolve, depth + 1);
  const node = unwrap(start);
  const resolved = resolve?.(node, inner);
  if (resolved !== undefined) return resolved;
  if (ts.isArrayLiteralExpression(node)) return arrayOf(node, inner);
  if (ts.isObjectLiteralExpression(node)) {
    const entries = entriesOf(checker, node);
    return entries ? objectOf([...entries].map(([key, value]) => [key, inner(value)])) : UNKNOWN;
  }
  if (ts.isBinaryExpression(node)) return arithmetic(node.operatorToken.kind, inner(node.left), inner(node.right));
  const source = sourceOf(checker, node);
  if (source) return inner(source);
  const symbol = symbolOf(checker, node);
  if (symbol && symbol.flags & ts.SymbolFlags.Enum) {
    const members = symbol.declarations?.filter(ts.isEnumDeclaration).flatMap((each) => each.members) ?? [];
    return objectOf(members.map((member) => [member.name.getText(), checker.getConstantValue(member) ?? UNKNOWN]));
  }
  const type = checker.getTypeAtLocation(node);
  if (type.flags & ts.TypeFlags.BooleanLiteral) return checker.typeToString(type) === 'true';
  if (type.flags & ts.TypeFlags.Null) return null;
  return type.flags & ts.TypeFlags.Undefined ? undefined : (literalOf(type) ?? UNKNOWN);
}

/** The expression that a constant, or a property of a constant object, was given. */
export function sourceOf(checker: TS.TypeChecker, node: TS.Expression): TS.Expression | undefined {
  if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return undefined;
  const declaration = symbolOf(checker, node)?.valueDeclaration;
  if (declaration && ts.isVariableDeclaration(declaration)) {
    return ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const ? declaration.initializer : undefined;
  }
  return ts.isPropertyAccessExpression(node) ? entriesOf(checker, node.expression)?.get(node.name.text) : undefined;
}

/** The properties of an object that is written out, or is a constant. Undefined when its keys cannot be known. */
export function entriesOf(
  checker: TS.TypeChecker,
  start: TS.Expression,
  depth = 0,
): Map<string, TS.Expression> | undefined {
  const node = unwrap(start);
  if (ts.isIdentifier(node) && node.text === 'undefined') return new Map();
  if (!ts.isObjectLiteralExpression(node)) {
    const source = depth < DEEPEST ? sourceOf(checker, node) : undefined;
    return source && entriesOf(checker, source, depth + 1);
  }
  const entries = new Map<string, TS.Expression>();
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      const spread = entriesOf(checker, property.expression, depth + 1);
      if (!spread) return undefined;
      for (const [key, value] of spread) entries.set(key, value);
      continue;
    }
    const key = keyOf(checker, property);
    if (key === undefined) return undefined;
    entries.set(key, ts.isPropertyAssignment(property) ? property.initializer : (property.name as TS.Expression));
  }
  return entries;
}

function objectOf(entries: readonly (readonly [string, unknown])[]): unknown {
  const object: Fields = {};
  for (const [key, value] of entries) put(object, key, value);
  return Object.values(object).includes(UNKNOWN) ? UNKNOWN : object;
}

function arrayOf(node: TS.ArrayLiteralExpression, inner: (node: TS.Expression) => unknown): unknown {
  const items = node.elements.flatMap((item) => (ts.isSpreadElement(item) ? inner(item.expression) : [inner(item)]));
  return items.includes(UNKNOWN) ? UNKNOWN : items;
}

/** Enough for `60 * 60 * 24` and `PREFIX + 'users'`. */
function arithmetic(operator: TS.SyntaxKind, left: unknown, right: unknown): unknown {
  const adds = operator === ts.SyntaxKind.PlusToken;
  if (typeof left === 'string' && typeof right === 'string' && adds) return left + right;
  if (typeof left !== 'number' || typeof right !== 'number') return UNKNOWN;
  return adds ? left + right : operator === ts.SyntaxKind.AsteriskToken ? left * right : UNKNOWN;
}
