import { types } from 'node:util';
import { Mismatch, refuse, valueEncoder } from '../../codec';

/** A pattern in the server's dialect, PCRE. */
export interface Pattern {
  readonly source: string;
  readonly flags: string;
}

/** No server takes much more. MongoDB 7.0 stops at 16,384, and its refusal is an ArgumentError too. */
const LONGEST_PATTERN_BYTES = 32_000;
const checkText = valueEncoder({ kind: 'string' }) as (value: unknown) => string;

function escape(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&');
}

function pattern(source: string, flags: string): Pattern {
  const safe = source.replaceAll('\0', '\\x00');
  if (Buffer.byteLength(safe) > LONGEST_PATTERN_BYTES) {
    throw new Mismatch(
      `is too long to search for: a pattern may have ${LONGEST_PATTERN_BYTES} bytes at most, and 16384 on MongoDB 7.0`,
    );
  }
  return { source: safe, flags };
}

/** Each inner part takes its first match for good, so that many wildcards cannot make the server backtrack for long. */
function wildcardSource(text: string): string {
  const [first, ...rest] = text.split('*').map(escape);
  const last = rest.pop();
  const inner = rest.filter((part) => part !== '').map((part) => `(?>.*?${part})`);
  return `^${first}${inner.join('')}${last === undefined ? '' : `.*${last}`}\\z`;
}

function userPattern(value: unknown, flags: string): Pattern {
  if (typeof value === 'string') return pattern(checkText(value), flags);
  if (!types.isRegExp(value)) return refuse('a RegExp or a string', value);
  // PCRE spells a code point \x{…}. An escaped backslash is matched first, so that it is not taken for the start of one.
  const source = value.source.replace(
    /\\\\|\\u\{?((?<=\{)[0-9a-f]+(?=\})|[0-9a-f]{4})(?:(?<=\{[0-9a-f]+)\})?/gi,
    (all, hex?: string) => (hex === undefined ? all : `\\x{${hex}}`),
  );
  const kept = ['i', 'm', 's'].filter((flag) => flags.includes(flag) || value.flags.includes(flag));
  return pattern(source, kept.join(''));
}

// `\z` is the very end; `$` would also match before a final line break.
export const PATTERNS = {
  whole: (value: unknown, flags: string): Pattern => pattern(`^${escape(checkText(value))}\\z`, flags),
  prefix: (value: unknown, flags: string): Pattern => pattern(`^${escape(checkText(value))}`, flags),
  suffix: (value: unknown, flags: string): Pattern => pattern(`${escape(checkText(value))}\\z`, flags),
  part: (value: unknown, flags: string): Pattern => pattern(escape(checkText(value)), flags),
  wildcard: (value: unknown, flags: string): Pattern => pattern(wildcardSource(checkText(value)), `${flags}s`),
  user: userPattern,
};
