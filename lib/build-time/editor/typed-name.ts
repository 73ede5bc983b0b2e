import type TS from 'typescript';
import { decoratorsOf } from '../compiler/read/decorators';
import { hasModifier } from '../compiler/read/symbols';
import { ts } from '../compiler/typescript';
import { nodeAt, propertyOf, textSpanOf } from './syntax';

/** A method name that is being typed. Only the syntax is looked at, so most completions cost nothing more. */
export interface TypedName {
  readonly owner: TS.ClassDeclaration;
  /** Undefined before the first letter. */
  readonly member: TS.ClassElement | undefined;
  /** The name up to the cursor. */
  readonly text: string;
  /** What a completion replaces: that text, and the rest of the word that the cursor stands in. */
  readonly span: TS.TextSpan;
  /** Whether the name is all there is so far, with no parameters or type after it. */
  readonly isBare: boolean;
  readonly saysAbstract: boolean;
}

export function typedNameAt(source: TS.SourceFile, position: number): TypedName | undefined {
  const node = nodeAt(source, position);
  const owner = ts.findAncestor(node, ts.isClassDeclaration);
  if (!owner || decoratorsOf(owner).length === 0 || position < owner.members.pos) return undefined;
  const member = ts.findAncestor(
    node,
    (each): each is TS.ClassElement => each.parent === owner && ts.isClassElement(each),
  );
  if (!member) return node === owner && position < owner.end ? emptyName(owner, position) : undefined;
  if (!mayBeDerived(member) || !(ts.isIdentifier(node) || ts.isStringLiteralLike(node))) return undefined;
  if (node !== member.name && node !== aliasOf(member)) return undefined;

  const { start, length } = textSpanOf(node);
  if (position < start || position > start + length) return undefined;
  const restOfWord = /^\p{Ll}*/u.exec(node.text.slice(position - start))?.[0] ?? '';
  return {
    owner,
    member,
    text: node.text.slice(0, position - start),
    span: { start, length: position - start + restOfWord.length },
    isBare: ts.isIdentifier(node) && position === member.end,
    saysAbstract: hasModifier(member, ts.ModifierFlags.Abstract),
  };
}

/** The string of `@Derived({ as })`. */
export function aliasOf(member: TS.Node): TS.StringLiteralLike | undefined {
  return decoratorsOf(member)
    .map(({ expression }) => ts.isCallExpression(expression) && propertyOf(expression.arguments[0], 'as')?.initializer)
    .find((value): value is TS.StringLiteralLike => Boolean(value) && ts.isStringLiteralLike(value as TS.Node));
}

/** Before its first letter, a name is an empty line, or follows an `abstract` that reads as a property's name. */
function emptyName(owner: TS.ClassDeclaration, position: number): TypedName | undefined {
  const source = owner.getSourceFile();
  const before = source.text.slice(source.text.lastIndexOf('\n', position - 1) + 1, position);
  const previous = owner.members.findLast(({ end }) => end <= position);
  const saysAbstract = /\babstract[ \t]+$/.test(before) && previous?.name?.getText() === 'abstract';
  const gap = source.text.slice(previous?.end ?? owner.members.pos, position);
  const isInComment = gap.lastIndexOf('/*') > gap.lastIndexOf('*/') || before.includes('//');
  if (isInComment || !(saysAbstract || before.trim() === '')) return undefined;
  return { owner, member: undefined, text: '', span: { start: position, length: 0 }, isBare: true, saysAbstract };
}

function mayBeDerived(member: TS.ClassElement): boolean {
  const { Static, Private, Async, Override } = ts.ModifierFlags;
  if (hasModifier(member, Static | Private | Async | Override)) return false;
  if (ts.isMethodDeclaration(member)) return !member.body;
  return (
    ts.isPropertyDeclaration(member) &&
    !member.initializer &&
    (!member.type || ts.isFunctionTypeNode(member.type) || decoratorsOf(member).length > 0)
  );
}
