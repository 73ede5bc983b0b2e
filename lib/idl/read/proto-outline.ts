import { Fault, type Place } from '../problems';
import type { Directive } from '../schema';
import { directivesIn } from './proto-comments';
import { endOfGroup, opens, type Token } from './tokens';

/** A statement of a .proto file, with what the parser does not keep: its line and all of its comments. */
export interface Statement {
  /** Its tokens, up to the `;` or `{` and without what stands in brackets. */
  readonly words: string[];
  readonly place: Place;
  readonly directives: Directive[];
  /** The statements in its braces. */
  body?: Statement[];
}

/** Gives each comment to the statement whose line it is on, or else to the next. */
export function outlineOf(tokens: readonly Token[], file: string): Statement[] {
  let at = 0;
  const commentsWhile = (fits: (comment: Token) => boolean): Token[] => {
    const start = at;
    while (tokens[at]?.kind === 'comment' && fits(tokens[at] as Token)) at++;
    return tokens.slice(start, at);
  };
  const trailing = (): Directive[] => {
    const { line } = tokens[at - 1] as Token;
    const comments = commentsWhile((comment) => comment.line === line);
    // An unfinished value goes on in the comments below.
    for (
      let text = comments.map((each) => each.text).join('');
      isUnfinished(text) && tokens[at]?.kind === 'comment';
      at++
    ) {
      comments.push(tokens[at] as Token);
      text += (tokens[at] as Token).text;
    }
    return directivesIn(comments, file);
  };

  const block = (): Statement[] => {
    const statements: Statement[] = [];
    for (;;) {
      const directives = directivesIn(
        commentsWhile(() => true),
        file,
      );
      const first = tokens[at];
      if (!first || first.text === '}') {
        refuseStray(directives);
        return statements;
      }
      const statement: Statement = { words: [], place: { file, line: first.line }, directives };
      statements.push(statement);
      for (let token = tokens[at]; token && token.text !== '}'; token = tokens[at]) {
        if (token.text === ';') {
          at++;
          directives.push(...trailing());
          break;
        }
        if (token.text === '{' && !statement.words.includes('=')) {
          at++;
          directives.push(...trailing());
          statement.body = block();
          at++;
          break;
        }
        if (token.kind === 'comment') directives.push(...directivesIn([token], file));
        else statement.words.push(token.text);
        at = opens(token) ? endOfGroup(tokens, at) : at + 1;
      }
    }
  };
  return block();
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
