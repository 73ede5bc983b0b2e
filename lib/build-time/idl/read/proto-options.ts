import type { Place } from '../problems';
import { wordAt, type Statement } from './proto-outline';
import { checkDecoded } from './text';
import { endOfGroup, opens, type Token } from './tokens';

export interface ProtoOption {
  /** Without its brackets, as in `api.go_tag`. */
  readonly name: string;
  readonly value: readonly Token[];
  readonly place: Place;
}

const ESCAPE = /\\(?:[xX]([\da-fA-F]{1,2})|([0-7]{1,3})|u([\da-fA-F]{4})|U(000[\da-fA-F]{5})|(.))|[^\\]+/g;
const LETTERS: Readonly<Record<string, string>> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** The one option of an `option` statement, or those in the square brackets of a field. */
export function optionsOf(statement: Statement): ProtoOption[] {
  const { tokens, place } = statement;
  const options: ProtoOption[] = [];
  let at = wordAt(statement, 0) === 'option' ? 0 : tokens.findIndex(({ text }) => text === '[');
  while (at !== -1 && /^(option|\[|,)$/.test(wordAt(statement, at))) {
    let name = '';
    for (at++; !/^=?$/.test(wordAt(statement, at)); at++) name += wordAt(statement, at);
    const start = ++at;
    while (!/^[,;\]]?$/.test(wordAt(statement, at))) at = opens(tokens[at]) ? endOfGroup(tokens, at) : at + 1;
    const line = tokens[start]?.line;
    options.push({ name: name.replace(/^\(\.|[()]/g, ''), value: tokens.slice(start, at), place: { ...place, line } });
  }
  return options;
}

/** The text of string literals that follow each other. An escape gives a byte, and the bytes are UTF-8. */
export function stringOf(tokens: readonly Token[], place: Place): string {
  const pieces = tokens
    .filter(({ kind }) => kind === 'string')
    .flatMap(({ text }) => [...text.slice(1, -1).matchAll(ESCAPE)])
    .map(([plain, hex, octal, short, long = short, letter]) => {
      if (hex || octal) return Buffer.of(hex ? parseInt(hex, 16) : parseInt(octal as string, 8));
      if (long) return Buffer.from(String.fromCodePoint(parseInt(long, 16)));
      return Buffer.from(letter === undefined ? plain : (LETTERS[letter] ?? letter));
    });
  return checkDecoded(Buffer.concat(pieces).toString(), place);
}
