// The comments that a run writes above a member. They are no part of its fingerprint, so they have a record of their own.
import { printNotes, type Member } from '../emit/source';
import type { Span } from './existing';
import { digest } from './record';

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly code: string;
}

/** Where the record keeps the notes of the part `key`. */
export function notesKey(key: string): string {
  return `${key}//`;
}

export function notesDigest(member: Member): string {
  return digestOfLines(printNotes(member));
}

function digestOfLines(lines: string): string {
  return digest(lines.replace(/\s+/g, ' ').trim());
}

/** Replaces the notes that were `last` written above a member. Notes that the user changed or deleted stay so. */
export function notesEdit(text: string, { start }: Span, member: Member, last: string | undefined): Edit[] {
  const code = printNotes(member);
  const wanted = digestOfLines(code);
  if (last === undefined ? code === '' : last === wanted) return [];
  const lineStart = (before: number): number => text.lastIndexOf('\n', before - 1) + 1;
  const starts = [lineStart(start)];
  if (text.slice(starts[0], start).trim() !== '') return [];
  // The user's own comments and decorators may stand above the notes or below them.
  for (
    let at = starts[0] as number;
    at > 1 && /^\s*(\/\/|\/?\*|@\w+\(.*\)\s*$)/.test(text.slice(lineStart(at - 1), at));
  ) {
    starts.push((at = lineStart(at - 1)));
  }
  const stretches = starts.flatMap((end, index) => starts.slice(index + 1).map((from) => ({ start: from, end })));
  const find = (print: string): Omit<Edit, 'code'> | undefined =>
    stretches.find((each) => digestOfLines(text.slice(each.start, each.end)) === print);
  if (find(wanted)) return [];
  const place = last === undefined ? { start: starts[0] as number, end: starts[0] as number } : find(last);
  return place ? [{ ...place, code }] : [];
}
