import { Fault } from '../problems';
import type { Directive } from '../schema';
import { checkDecoded, lineBreaksIn } from './text';
import type { Token } from './tokens';

const KEY = /(?<![\w.*])(go\.tag|mongo\.(?=[A-Za-z])\w+)(\s*=\s*)?(\|[^|]*\|)?/g;
/** The start of a line that was a comment or a field before it was commented out. */
export const COMMENTED_OUT = /^\s*(\/\/|(repeated |optional )?([\w.]+\s|map\s*<[^>]*>)\s*\w+\s*=\s*\d+\s*[;[])/;

/** The `go.tag=|…|` and `mongo.Name = |…|` of a run of comments. A value may run over several of them. */
export function directivesIn(comments: readonly Token[], file: string): Directive[] {
  const [first] = comments;
  if (!first) return [];
  const text = textOf(comments);
  const directives: Directive[] = [];
  let [line, counted] = [first.line, 0];
  for (const match of text.matchAll(KEY)) {
    const [, key = '', equals, value] = match;
    const passed = text.slice(counted, match.index);
    const lead = passed.slice(passed.lastIndexOf('\n') + 1);
    line += lineBreaksIn(passed);
    counted = match.index;
    const place = { file, line };
    if (COMMENTED_OUT.test(lead)) continue;
    if (equals && value) {
      directives.push({ key, text: checkDecoded(value.slice(1, -1), place).trim(), place });
    } else if (equals || value || /^\s*\|/.test(text.slice(match.index + key.length, match.index + key.length + 20))) {
      throw new Fault(place, `${key} is incomplete. Write ${key} = |…|, with both bars.`);
    }
  }
  return directives;
}

/** The comments without their markers, each line where it was. */
function textOf(comments: readonly Token[]): string {
  let line = (comments[0] as Token).line;
  return comments
    .map((comment) => {
      const gap = '\n'.repeat(comment.line - line) || ' ';
      line = comment.line + lineBreaksIn(comment.text);
      // A star that starts a line is the comment's margin, unless it is a Go pointer's.
      const isLine = comment.text.startsWith('//');
      return (
        gap +
        (isLine
          ? comment.text.replace(/^\/+/, '')
          : comment.text.slice(2, -2).replace(/^[ \t]*\*+(?![\w[])|^[ \t]*\*(?=go\.tag|mongo\.\w+\s*=)/gm, ''))
      );
    })
    .join('');
}
