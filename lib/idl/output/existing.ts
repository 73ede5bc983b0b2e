import type TS from 'typescript';
import { DefinitionError } from '../../errors';
import { loadPeer } from '../peers';
import { Fault } from '../problems';

/** A stretch of a file, without the comments before it. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly line: number;
}

export interface ExistingDeclaration extends Span {
  /** Its members, and its decorators by their names with `@`. */
  readonly parts: ReadonlyMap<string, Span>;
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
  readonly imported: ReadonlyMap<string, string>;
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
  const source = ts.createSourceFile('existing.ts', text, ts.ScriptTarget.Latest, true);
  const lineAt = (position: number): number => source.getLineAndCharacterOfPosition(position).line + 1;
  const spanOf = (node: TS.Node): Span => ({ start: node.getStart(), end: node.end, line: lineAt(node.getStart()) });
  const host = { ...ts.createCompilerHost({}), getSourceFile: (): TS.SourceFile => source };
  const [error] = ts
    .createProgram(['existing.ts'], { noLib: true, noResolve: true, types: [] }, host)
    .getSyntacticDiagnostics(source);
  if (error) {
    const cause = ts.flattenDiagnosticMessageText(error.messageText, ' ');
    throw new Fault({ file, line: lineAt(error.start) }, `${cause} Fix the file, so that it can be updated safely.`);
  }

  const declarations = new Map<string, ExistingDeclaration>();
  const imported = new Map<string, string>();
  let importsEnd = 0;
  for (const node of source.statements) {
    if (ts.isImportDeclaration(node)) {
      importsEnd = node.end + (/^[ \t]*\/\/.*/.exec(text.slice(node.end))?.[0].length ?? 0);
      const bindings = node.importClause?.namedBindings;
      for (const { name } of bindings && ts.isNamedImports(bindings) ? bindings.elements : []) {
        imported.set(name.text, (node.moduleSpecifier as TS.StringLiteral).text);
      }
      continue;
    }
    const hasBody = ts.isClassDeclaration(node) || ts.isEnumDeclaration(node);
    const names = ts.isVariableStatement(node) ? node.declarationList.declarations : [node as TS.DeclarationStatement];
    const parts = new Map<string, Span>();
    for (const decorator of (ts.isClassDeclaration(node) && ts.getDecorators(node)) || []) {
      parts.set(/^@\w*/.exec(decorator.getText())?.[0] ?? '', spanOf(decorator));
    }
    for (const member of hasBody ? node.members : []) {
      if (member.name) parts.set(member.name.getText().replace(/^["']|["']$/g, ''), spanOf(member));
    }
    const lead = ts.getLeadingCommentRanges(text, node.pos)?.[0]?.pos ?? node.getStart();
    const commaAt = ts.isEnumDeclaration(node) && !node.members.hasTrailingComma ? node.members.at(-1)?.end : undefined;
    for (const name of names.flatMap((each) => each.name?.getText() ?? [])) {
      // An interface or a namespace may share a class's name.
      if (!declarations.get(name)?.hasBody)
        declarations.set(name, { ...spanOf(node), parts, lead, close: node.end - 1, commaAt, hasBody });
    }
  }
  return { declarations, imported, importsEnd: importsEnd || (/^\uFEFF?(\/\/.*\r?\n)*/.exec(text)?.[0].length ?? 0) };
}
