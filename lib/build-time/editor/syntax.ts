import type TS from 'typescript';
import { ts } from '../compiler/typescript';

/** The innermost node that holds a position, at its start or its end too. */
export function nodeAt(root: TS.Node, position: number): TS.Node {
  const holds = (child: TS.Node): TS.Node | undefined =>
    position <= child.end && child.getStart() <= position ? child : undefined;
  // Between two nodes, as in `a?.b`, the later one counts.
  const goesOn = (child: TS.Node): TS.Node | undefined => (position < child.end ? holds(child) : undefined);
  const child = ts.forEachChild(root, goesOn) ?? ts.forEachChild(root, holds);
  return child ? nodeAt(child, position) : root;
}

export function spanOf(node: TS.Node): TS.TextSpan {
  return ts.createTextSpanFromBounds(node.getStart(), node.end);
}

/** Where the text of a name stands, inside any quotes. */
export function textSpanOf(name: TS.Identifier | TS.StringLiteralLike): TS.TextSpan {
  return { start: name.getStart() + (ts.isIdentifier(name) ? 0 : 1), length: name.text.length };
}

/** The property that an object literal writes out under this name. */
export function propertyOf(object: TS.Node | undefined, name: string): TS.PropertyAssignment | undefined {
  if (!object || !ts.isObjectLiteralExpression(object)) return undefined;
  return object.properties
    .filter(ts.isPropertyAssignment)
    .find((each) => ts.isIdentifier(each.name) && each.name.text === name);
}
