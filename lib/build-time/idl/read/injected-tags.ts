// The comments that protoc-go-inject-tag turns into struct tags. It reads the Go file, so it sees only those that protoc
// attaches to a field.
import type { Problems } from '../problems';
import type { Directive } from '../schema';
import { COMMENTED_OUT } from './proto-comments';
import { checkDecoded, lineBreaksIn } from './text';
import type { Token } from './tokens';
import { warnOfUnreadTag } from './unread-tag';

const MARKER = /@(?:gotags?|inject_tags?):/i;
const BSON_PAIR = /(?<!\w)bson:"[^"]+"/;

/** Comments as protoc groups them: a block comment, or line comments without a blank line between them. */
export function paragraphsOf(comments: readonly Token[]): Token[][] {
  const paragraphs: Token[][] = [];
  for (const [at, comment] of comments.entries()) {
    const before = comments[at - 1];
    const goesOn = before?.line === comment.line - 1 && [before, comment].every(({ text }) => text.startsWith('//'));
    if (goesOn) paragraphs.at(-1)?.push(comment);
    else paragraphs.push([comment]);
  }
  return paragraphs;
}

export function lastLineOf(comments: readonly Token[]): number | undefined {
  const last = comments.at(-1);
  return last && last.line + lineBreaksIn(last.text);
}

/** The bson tag that a field's comments give it. Of several, the last counts. */
export function injectedTag(comments: readonly Token[], file: string, problems: Problems): Directive | undefined {
  let last: { tag: Directive; lead: string } | undefined;
  for (const { text, line } of markedLines(comments)) {
    const place = { file, line };
    const marker = MARKER.exec(text);
    const pair = marker && BSON_PAIR.exec(text.slice(marker.index));
    if (pair) {
      const tag = { key: marker[0].slice(0, -1), text: checkDecoded(pair[0], place), place };
      last = { tag, lead: text.slice(2, marker.index) };
    } else warnOfUnreadTag(text, place, 'it is not written as @gotags: bson:"name"', problems);
  }
  if (last && COMMENTED_OUT.test(last.lead)) {
    const problem = `this ${last.tag.key} is commented out, but Go gives it to the next field, and so does the model.`;
    problems.warn(last.tag.place, problem);
  }
  return last?.tag;
}

/** For comments that belong to no field. */
export function warnOfLooseTags(comments: readonly Token[], file: string, problems: Problems): void {
  for (const { text, line } of markedLines(comments))
    warnOfUnreadTag(text, { file, line }, 'it is neither on the line of a field nor right above one', problems);
}

/** The lines that have a word with `@`, other than those with a `go.tag`. */
function markedLines(comments: readonly Token[]): { text: string; line: number }[] {
  return comments
    .filter(({ text }) => text.includes('@'))
    .flatMap(({ text, line }) => text.split('\n').map((each, at) => ({ text: each, line: line + at })))
    .filter(({ text }) => MARKER.test(text) || (/@\w/.test(text) && !text.includes('|')));
}
