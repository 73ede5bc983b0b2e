import type TS from 'typescript';
import { isPlainObject } from '../../runtime/model';
import { formatValue } from '../compiler/outline/command-outline';
import { methodOutlineOf } from '../compiler/outline/method-outline';
import { classOfSymbol } from '../compiler/read/classes';
import { decoratorsOf } from '../compiler/read/decorators';
import { hasModifier } from '../compiler/read/symbols';
import { ts } from '../compiler/typescript';
import { fenced } from './markdown';
import { nodeAt } from './syntax';
import type { Workspace } from './workspace';

/** A longer command gets a line for each of its keys. */
const WIDEST_LINE = 80;

/** In Markdown, the command of the derived method whose name is at this position, where it is declared or used. */
export function commandAt(workspace: Workspace, file: string, position: number): string | undefined {
  const source = workspace.program.getSourceFile(file);
  const name = source && nodeAt(source, position);
  if (!name || !(ts.isIdentifier(name) || ts.isStringLiteralLike(name))) return undefined;
  const owner = ownerOf(workspace.program.getTypeChecker(), name);
  const repository =
    owner && workspace.analysisOf(owner.getSourceFile()).repositories.find(({ node }) => node === owner);
  const method = repository?.methods.find(({ member }) => member.key === name.text);
  const outline = repository && method && methodOutlineOf(workspace.scope.checker, repository, method);
  if (!repository || !outline) return undefined;
  if ('refusal' in outline) return `A call is refused:\n\n${fenced('text', outline.refusal)}`;
  const doubt = repository.collation === 'unknown' ? ', with a collation that only the run tells' : '';
  return `Sends to MongoDB${doubt}:\n\n${fenced('js', laidOut(outline.shown))}`;
}

/** The class that gives a member its model: the one that it is used on, or else the one that declares it. */
function ownerOf(
  checker: TS.TypeChecker,
  name: TS.Identifier | TS.StringLiteralLike,
): TS.ClassLikeDeclaration | undefined {
  const { parent } = name;
  const isUse =
    (ts.isPropertyAccessExpression(parent) && parent.name === name) ||
    (ts.isElementAccessExpression(parent) && parent.argumentExpression === name);
  if (!isUse && !(ts.isClassElement(parent) && parent.name === name)) return undefined;
  const receiver = isUse && checker.getApparentType(checker.getTypeAtLocation(parent.expression).getNonNullableType());
  const member = receiver ? receiver.getProperty(name.text)?.valueDeclaration : parent;
  // Any other name is spared the analysis of its file.
  const mayBeDerived =
    member &&
    ts.isClassElement(member) &&
    (hasModifier(member, ts.ModifierFlags.Abstract) || decoratorsOf(member).length > 0);
  if (!mayBeDerived) return undefined;
  return receiver ? classOfSymbol(receiver.symbol) : ts.findAncestor(member, ts.isClassLike);
}

function laidOut(command: unknown): string {
  const line = formatValue(command);
  if (line.length <= WIDEST_LINE) return line;
  if (Array.isArray(command)) return `[\n${command.map((each) => `  ${formatValue(each)},\n`).join('')}]`;
  if (!isPlainObject(command)) return line;
  return `{\n${Object.entries(command)
    .map(([key, value]) => `  ${key}: ${formatValue(value)},\n`)
    .join('')}}`;
}
