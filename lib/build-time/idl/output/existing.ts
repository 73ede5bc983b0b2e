import type TS from 'typescript';
import { DefinitionError } from '../../../runtime/errors';
import { snakeCase } from '../../../runtime/model';
import { loadPeer } from '../peers';
import { statementsOf } from './statements';

/** A stretch of a file, without the comments before it. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly line: number;
}

export interface ExistingDeclaration extends Span {
  /** Its members, and its decorators by their names with `@`. */
  readonly parts: ReadonlyMap<string, Span>;
  /** The stored name of each `@Field` property, where the code spells it out. */
  readonly storedNames: ReadonlyMap<string, string>;
  /** Where it starts, with the comments before it. */
  readonly lead: number;
  /** The position of the closing brace. */
  readonly close: number;
  /** Where a comma is needed before another enum member. */
  readonly commaAt: number | undefined;
  /** Whether it is a class or an enum, and so can take members. */
  readonly hasBody: boolean;
}

/** What a file in the output folder declares. */
export interface ExistingFile {
  readonly declarations: ReadonlyMap<string, ExistingDeclaration>;
  /** The module of each imported name. */
  readonly imported: ReadonlyMap<string, { readonly from: string; readonly line: number }>;
  /** Where more imports go. */
  readonly importsEnd: number;
}

export function parseExisting(file: string, text: string): ExistingFile {
  const ts = loadPeer('typescript');
  if (typeof ts.createSourceFile !== 'function') {
    throw new DefinitionError(
      'updating a file that exists needs the API of TypeScript 5.4 to 6. Run: npm install --save-dev typescript@6',
    );
  }
  const declarations = new Map<string, ExistingDeclaration>();
  const imported = new Map<string, { from: string; line: number }>();
  let importsEnd = 0;
  for (const { node, offset, lineAt } of statementsOf(ts, file, text)) {
    const spanOf = (each: TS.Node): Span => ({
      start: offset + each.getStart(),
      end: offset + each.end,
      line: lineAt(each.getStart()),
    });
    const end = offset + node.end;
    if (ts.isImportDeclaration(node)) {
      importsEnd = end + (/^[ \t]*\/\/.*/.exec(text.slice(end))?.[0].length ?? 0);
      const bindings = node.importClause?.namedBindings;
      const from = (node.moduleSpecifier as TS.StringLiteral).text;
      for (const each of [
        node.importClause,
        ...(bindings && ts.isNamedImports(bindings) ? bindings.elements : [bindings]),
      ]) {
        if (each?.name) imported.set(each.name.text, { from, line: lineAt(each.name.getStart()) });
      }
      continue;
    }
    const hasBody = ts.isClassDeclaration(node) || ts.isEnumDeclaration(node);
    const names = ts.isVariableStatement(node) ? node.declarationList.declarations : [node as TS.DeclarationStatement];
    const parts = new Map<string, Span>();
    for (const decorator of (ts.isClassDeclaration(node) && ts.getDecorators(node)) || []) {
      parts.set(/^@\w*/.exec(decorator.getText())?.[0] ?? '', spanOf(decorator));
    }
    const storedNames = new Map<string, string>();
    const options = parts.get('@Document');
    const isSnakeCase =
      options !== undefined && /naming:\s*["']snake_case/.test(text.slice(options.start, options.end));
    for (const member of hasBody ? node.members : []) {
      if (!member.name) continue;
      const name = member.name.getText().replace(/^["']|["']$/g, '');
      parts.set(name, spanOf(member));
      const stored = storedNameOf(ts, member, name, isSnakeCase);
      if (stored !== undefined) storedNames.set(name, stored);
    }
    const lead = ts.getLeadingCommentRanges(text, offset + node.pos)?.[0]?.pos ?? offset + node.getStart();
    const lastMember = ts.isEnumDeclaration(node) && !node.members.hasTrailingComma ? node.members.at(-1) : undefined;
    const commaAt = lastMember && offset + lastMember.end;
    for (const name of names.flatMap((each) => each.name?.getText() ?? [])) {
      // An interface or a namespace may share a class's name.
      if (!declarations.get(name)?.hasBody)
        declarations.set(name, { ...spanOf(node), parts, storedNames, lead, close: end - 1, commaAt, hasBody });
    }
  }
  return { declarations, imported, importsEnd: importsEnd || (/^\uFEFF?(\/\/.*\r?\n)*/.exec(text)?.[0].length ?? 0) };
}

/** Undefined for what is no field, is inline or left out, or has a name that only running the code would tell. */
function storedNameOf(ts: typeof TS, member: TS.Node, property: string, isSnakeCase: boolean): string | undefined {
  const call = ((ts.canHaveDecorators(member) && ts.getDecorators(member)) || [])
    .map(({ expression }) => expression)
    .filter(ts.isCallExpression)
    .find(({ expression }) => expression.getText() === 'Field');
  if (!call?.arguments.every((each) => ts.isStringLiteralLike(each) || ts.isObjectLiteralExpression(each))) return;
  const [tagged, ...flags] = (call.arguments.find(ts.isStringLiteralLike)?.text ?? '')
    .split(',')
    .map((each) => each.trim());
  if (tagged === '-' || flags.includes('inline')) return;
  let name = tagged;
  for (const option of call.arguments.find(ts.isObjectLiteralExpression)?.properties ?? []) {
    const key = option.name?.getText().replace(/^["']|["']$/g, '');
    if (key === undefined || key === 'inline' || key === 'ignore') return;
    if (key !== 'name') continue;
    if (!ts.isPropertyAssignment(option) || !ts.isStringLiteralLike(option.initializer)) return;
    name = option.initializer.text;
  }
  return name || (property === 'id' ? '_id' : isSnakeCase ? snakeCase(property) : property);
}
