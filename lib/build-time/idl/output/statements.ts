import type TS from 'typescript';
import { Fault } from '../problems';

export interface PlacedStatement {
  readonly node: TS.Statement;
  /** What to add to a position of the node to get one in the file. */
  readonly offset: number;
  /** The line of the file, for a position of the node. */
  readonly lineAt: (position: number) => number;
}

/** A syntax tree takes fifty times the size of its text, so a large file is parsed in pieces of about this size. */
const PIECE = 100_000;
/** What looks like the end of one declaration before another. The parser then says whether it is. */
const BOUNDARY = /\n\}(?=\s*\n(?:@|export ))/g;

/** The statements of a TypeScript file. Throws a {@link Fault} for a syntax error. */
export function* statementsOf(ts: typeof TS, file: string, text: string): Generator<PlacedStatement> {
  let [offset, linesBefore, size] = [0, 0, PIECE];
  while (offset < text.length) {
    BOUNDARY.lastIndex = offset + size;
    const end = BOUNDARY.test(text) ? BOUNDARY.lastIndex : text.length;
    const source = ts.createSourceFile('existing.ts', text.slice(offset, end), ts.ScriptTarget.Latest, true);
    const firstLine = linesBefore + 1;
    const lineAt = (position: number): number => firstLine + source.getLineAndCharacterOfPosition(position).line;
    const host = { ...ts.createCompilerHost({}), getSourceFile: (): TS.SourceFile => source };
    const [error] = ts
      .createProgram(['existing.ts'], { noLib: true, noResolve: true, types: [] }, host)
      .getSyntacticDiagnostics(source);
    // A cut inside a comment, a template or a block shows as an error at the cut.
    if (error && end < text.length && offset + error.start >= end - 1) {
      size = 2 * (end - offset);
      continue;
    }
    if (error) {
      const cause = ts.flattenDiagnosticMessageText(error.messageText, ' ');
      throw new Fault({ file, line: lineAt(error.start) }, `${cause} Fix the file, so that it can be updated safely.`);
    }
    for (const node of source.statements) yield { node, offset, lineAt };
    [offset, linesBefore, size] = [end, lineAt(source.end) - 1, PIECE];
  }
}
