import { Fault, type Place, type Problems } from '../problems';
import type { Directive } from '../schema';
import { lastLineOf, paragraphsOf, warnOfLooseTags } from './injected-tags';
import { directivesIn } from './proto-comments';
import { closes, opens, type Token } from './tokens';

/** A statement of a .proto file, with what the parser does not keep: its line and all of its comments. */
export interface Statement {
  /** Its code, up to and with the `;` or `{`. */
  readonly tokens: Token[];
  readonly place: Place;
  readonly directives: Directive[];
  /** The comments that protoc attaches to it, and protoc-gen-go copies. */
  attached: readonly Token[];
  /** The statements in its braces. */
  body?: Statement[];
}

/** The statements of a file, one at a time. A directive goes to the statement whose line it is on, or else to the next. */
export function outlineOf(tokens: Iterator<Token, undefined>, file: string, problems: Problems): Iterable<Statement> {
  let next = tokens.next().value;
  const take = (): Token => {
    const token = next as Token;
    next = tokens.next().value;
    return token;
  };
  const commentsWhile = (fits: (comment: Token) => boolean): Token[] => {
    const comments: Token[] = [];
    while (next?.kind === 'comment' && fits(next)) comments.push(take());
    return comments;
  };

  /** Reads the comments after a statement's last token, and says whether there were any. */
  const readTrailing = (statement: Statement): boolean => {
    const { line } = statement.tokens.at(-1) as Token;
    const comments = commentsWhile((comment) => comment.line === line);
    if (comments.length === 0) return false;
    attachTrailing(statement, comments);
    // An unfinished value goes on in the comments below.
    let text = comments.map((each) => each.text).join('');
    while (isUnfinished(text) && next?.kind === 'comment') {
      text += next.text;
      comments.push(take());
    }
    statement.directives.push(...directivesIn(comments, file));
    return true;
  };

  /** protoc-gen-go drops a trailing comment of several lines. */
  const attachTrailing = (statement: Statement, comments: readonly Token[]): void => {
    if (lastLineOf(comments) === comments[0]?.line) statement.attached = statement.attached.concat(comments);
    else warnOfLooseTags(comments, file, problems);
  };

  const readCode = ({ tokens: code, directives }: Statement): void => {
    for (let depth = 0; next && (depth > 0 || next.text !== '}');) {
      const token = take();
      if (token.kind === 'comment') {
        if (depth === 0) directives.push(...directivesIn([token], file));
        warnOfLooseTags([token], file, problems);
        continue;
      }
      const opensBody = token.text === '{' && code.at(-1)?.text !== '=';
      code.push(token);
      if (depth === 0 && (token.text === ';' || opensBody)) return;
      depth += Number(opens(token)) - Number(closes(token));
    }
  };

  function* block(): Generator<Statement> {
    /** The statement before, when no comment stands on its line. */
    let bare: Statement | undefined;
    for (;;) {
      const comments = commentsWhile(() => true);
      const directives = directivesIn(comments, file);
      const first = next?.text === '}' ? undefined : next;
      const paragraphs = paragraphsOf(comments);
      const leads = first && (lastLineOf(comments) ?? -1) >= first.line - 1;
      const attached = (leads && paragraphs.pop()) || [];
      // To protoc, a comment right under a statement that leads no other is that statement's.
      if (bare && paragraphs[0]?.[0]?.line === (bare.tokens.at(-1) as Token).line + 1)
        attachTrailing(bare, paragraphs.shift() as Token[]);
      warnOfLooseTags(paragraphs.flat(), file, problems);
      if (!first) return refuseStray(directives);

      const statement: Statement = { tokens: [], place: { file, line: first.line }, directives, attached };
      readCode(statement);
      const hasTrailing = readTrailing(statement);
      if (statement.tokens.at(-1)?.text === '{') {
        statement.body = [...block()];
        take();
      }
      bare = hasTrailing || statement.body ? undefined : statement;
      yield statement;
    }
  }
  return block();
}

/** The text of a statement's token, or nothing past its end. */
export function wordAt({ tokens }: Statement, at: number): string {
  return tokens[at]?.text ?? '';
}

function isUnfinished(text: string): boolean {
  return /go\.tag\s*=\s*(\|[^|]{0,1000})?$/.test(text.slice(-1100));
}

/** A tag or a method that nothing takes would be lost in silence. */
export function refuseStray([stray]: readonly Directive[]): void {
  if (!stray) return;
  const home = stray.key === 'go.tag' ? 'on the line of a field, or above it' : 'above a message';
  throw new Fault(stray.place, `${stray.key} belongs to nothing here. Put it ${home}.`);
}
