import { types } from 'node:util';
import { distance } from 'fastest-levenshtein';

const LONGEST_QUOTE = 200;

/** Quotes a user's text for a message, so that line breaks and control characters cannot forge a log line. */
export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** Names the kind of a value. The value itself may be personal data, so it stays out of messages. */
export function describeValue(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (Array.isArray(value)) return 'an array';
  if (types.isDate(value) && Number.isNaN(value.getTime())) return 'an invalid Date';
  const name = (Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null)?.constructor?.name;
  return !name || name === 'Object' ? 'an object' : `${/^[AEIO]/.test(name) ? 'an' : 'a'} ${name}`;
}

/** The candidate that one of `spellings` most likely misspells, if any is close. */
export function nearest(spellings: readonly string[], candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestScore = 0.5;
  for (const candidate of candidates) {
    for (const spelling of spellings) {
      const edits = distance(spelling.slice(0, LONGEST_QUOTE).toLowerCase(), candidate.toLowerCase());
      const score = edits / (Math.max(spelling.length, candidate.length) + 1);
      if (score < bestScore) [best, bestScore] = [candidate, score];
    }
  }
  return best;
}

/** A sentence that offers the nearest candidate, or lists them all when none is close. */
export function suggest(word: string, candidates: Iterable<string>): string {
  const known = [...candidates];
  const match = nearest([word], known);
  if (match !== undefined) return `Did you mean ${quote(match)}?`;
  return `Known: ${known.slice(0, 20).join(', ')}${known.length > 20 ? ', …' : ''}.`;
}
