import { quote } from '../../../runtime/errors';
import { DEEPEST, Fault } from '../problems';
import type { IdlFile } from '../schema';
import { lineBreaksIn } from './text';

// The parsers get a file only after this pass. They give no lines for comments, and answer an unclosed comment, an
// unclosed bracket or deep nesting with silence, the wrong line or a stack overflow.

export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'mark' | 'comment';
  readonly text: string;
  readonly line: number;
}

const PLAIN =
  /(\s+)|(\.?[A-Za-z_][\w.]*)|([+-]?(?:0[xX][\da-fA-F]+|\.?\d[\d.]*(?:[eE][+-]?\d+)?))|[{}()[\]<>=,;:*&.+/-]/y;
const CLOSERS: Readonly<Record<string, string>> = { '{': '}', '(': ')', '[': ']', '<': '>' };

export function opens(token: Token | undefined): boolean {
  return token?.kind === 'mark' && Object.hasOwn(CLOSERS, token.text);
}

export function closes(token: Token | undefined): boolean {
  return token?.kind === 'mark' && '})]>'.includes(token.text);
}

/** Splits a file into tokens, and checks its comments, strings and brackets. A large file's would not all fit the heap. */
export function* tokenize(text: string, { path: file, format }: IdlFile): Generator<Token, undefined> {
  const open: Token[] = [];
  let line = 1;
  const refuse = (problem: string, at = line): never => {
    throw new Fault({ file, line: at }, problem);
  };
  const scan = (at: number): [Token['kind'] | 'space', end: number] => {
    const first = text.charAt(at);
    if (text.startsWith('//', at) || (first === '#' && format === 'thrift')) {
      const end = text.indexOf('\n', at);
      return ['comment', end === -1 ? text.length : end];
    }
    if (text.startsWith('/*', at)) {
      const end = text.indexOf('*/', at + 2);
      return end === -1 ? refuse('this comment is never closed. Add "*/".') : ['comment', end + 2];
    }
    if (first === '"' || first === "'") {
      for (let end = at + 1; end < text.length; end += text[end] === '\\' ? 2 : 1) {
        if (text[end] === first) return ['string', end + 1];
        if (text[end] === '\n' && format === 'proto') break;
      }
      return refuse(`this string is never closed. Add its ${first}.`);
    }
    PLAIN.lastIndex = at;
    const [all, space, word, number] = PLAIN.exec(text) ?? refuse(`${describeCharacter(text, at)} cannot stand here.`);
    return [space ? 'space' : word ? 'word' : number ? 'number' : 'mark', at + all.length];
  };

  for (let at = 0; at < text.length;) {
    const [kind, end] = scan(at);
    const piece = text.slice(at, end);
    if (kind !== 'space') {
      const token = { kind, text: piece, line };
      if (opens(token) && open.push(token) > DEEPEST)
        refuse(`brackets are more than ${DEEPEST} levels deep. Nest less.`);
      if (closes(token)) {
        const opener = open.pop() ?? refuse(`this "${piece}" closes nothing.`);
        if (CLOSERS[opener.text] !== piece)
          refuse(`this "${piece}" does not close the "${opener.text}" of line ${opener.line}.`);
      }
      yield token;
    }
    line += lineBreaksIn(piece);
    at = end;
  }
  const unclosed = open.pop();
  if (unclosed) refuse(`this "${unclosed.text}" is never closed.`, unclosed.line);
}

function describeCharacter(text: string, at: number): string {
  const code = text.codePointAt(at) as number;
  return `${quote(String.fromCodePoint(code))} (U+${code.toString(16).toUpperCase().padStart(4, '0')})`;
}

/** The index after the bracket that closes the one at `start`. */
export function endOfGroup(tokens: readonly Token[], start: number): number {
  let at = start;
  let depth = 0;
  do {
    depth += Number(opens(tokens[at])) - Number(closes(tokens[at]));
    at++;
  } while (depth > 0);
  return at;
}

/** Tokens as text again, with their line breaks. The text's first line is `firstLine` of the file. */
export function joinTokens(tokens: readonly Token[], firstLine: number): string {
  let line = firstLine;
  return tokens
    .map((token) => {
      const gap = '\n'.repeat(token.line - line) || ' ';
      line = token.line;
      return gap + token.text;
    })
    .join('');
}
