import type TS from 'typescript';
import { put, type Fields } from '../../../runtime/model';
import { literalOf } from './shapes';
import { hasModifier, keyOf, symbolOf, unwrap } from './symbols';
import { ts } from '../typescript';

/** The value of an expression that only running the program would tell. */
export const UNKNOWN = Symbol('unknown');

/** Gives values to expressions that are no constants, such as a class. Undefined leaves one to the evaluator. */
export type Resolver = (node: TS.Expression, evaluate: (node: TS.Expression) => unknown) => unknown;

interface Frame {
  readonly depth: number;
  /** The arguments of the helper function whose result is being read. */
  readonly parameters: ReadonlyMap<TS.Declaration | undefined, unknown>;
}

const DEEPEST = 25;
const TOP: Frame = { depth: 0, parameters: new Map() };

/** Reads a constant from its source text. None of the user's code runs. */
export function evaluate(checker: TS.TypeChecker, start: TS.Expression, resolve?: Resolver, frame = TOP): unknown {
  if (frame.depth > DEEPEST) return UNKNOWN;
  const inner = (node: TS.Expression, parameters = frame.parameters): unknown =>
    evaluate(checker, node, resolve, { depth: frame.depth + 1, parameters });
  const node = unwrap(start);
  const resolved = resolve?.(node, inner);
  if (resolved !== undefined) return resolved;
  if (ts.isArrayLiteralExpression(node)) return arrayOf(node, inner);
  if (ts.isObjectLiteralExpression(node)) {
    const entries = entriesOf(checker, node);
    return entries ? objectOf([...entries].map(([key, value]) => [key, inner(value)])) : UNKNOWN;
  }
  if (ts.isBinaryExpression(node)) return arithmetic(node.operatorToken.kind, inner(node.left), inner(node.right));
  if (ts.isCallExpression(node)) {
    const helper = checker.getResolvedSignature(node)?.declaration;
    const result = helper && returnedBy(helper);
    if (!result || node.arguments.some(ts.isSpreadElement)) return UNKNOWN;
    const values = helper.parameters.map((parameter, at) => {
      const given =
        ts.isParameter(parameter) && !parameter.dotDotDotToken
          ? (node.arguments[at] ?? parameter.initializer)
          : undefined;
      return [parameter, given ? inner(given) : UNKNOWN] as const;
    });
    return inner(result, new Map(values));
  }
  const source = sourceOf(checker, node);
  if (source) return inner(source);
  const symbol = symbolOf(checker, node);
  if (frame.parameters.has(symbol?.valueDeclaration)) return frame.parameters.get(symbol?.valueDeclaration);
  if (symbol && symbol.flags & ts.SymbolFlags.Enum) {
    const members = symbol.declarations?.filter(ts.isEnumDeclaration).flatMap((each) => each.members) ?? [];
    return objectOf(members.map((member) => [member.name.getText(), checker.getConstantValue(member) ?? UNKNOWN]));
  }
  const type = checker.getTypeAtLocation(node);
  if (type.flags & ts.TypeFlags.BooleanLiteral) return checker.typeToString(type) === 'true';
  if (type.flags & ts.TypeFlags.Null) return null;
  return type.flags & ts.TypeFlags.Undefined ? undefined : (literalOf(type) ?? UNKNOWN);
}

/** The expression that a function returns, where nothing but declarations come before it. */
export function returnedBy(node: TS.Node): TS.Expression | undefined {
  const { body } = node as Partial<TS.FunctionLikeDeclaration>;
  if (!ts.isFunctionLike(node) || !body) return undefined;
  if (!ts.isBlock(body)) return body;
  const first = body.statements.find((each) => !ts.isVariableStatement(each) && !ts.isFunctionDeclaration(each));
  return first && ts.isReturnStatement(first) ? first.expression : undefined;
}

/** The expression that a constant, or a property of a constant object, was given. */
export function sourceOf(checker: TS.TypeChecker, node: TS.Expression): TS.Expression | undefined {
  if (!ts.isIdentifier(node) && !ts.isPropertyAccessExpression(node)) return undefined;
  const declaration = symbolOf(checker, node)?.valueDeclaration;
  if (declaration && ts.isVariableDeclaration(declaration)) {
    return ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const ? declaration.initializer : undefined;
  }
  if (declaration && ts.isPropertyDeclaration(declaration)) {
    const isConstant =
      hasModifier(declaration, ts.ModifierFlags.Static) && hasModifier(declaration, ts.ModifierFlags.Readonly);
    return isConstant ? declaration.initializer : undefined;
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
