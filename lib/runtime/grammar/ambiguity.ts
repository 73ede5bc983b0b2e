import type { Token } from './chart';
import { NameFault } from './fault';

/** The only reading of a name, if it has just one. */
type Reader = (name: string) => readonly Token[] | undefined;

/** Tidying a hint parses it again for each word, so a very long one is left fully marked. */
const MOST_WORDS_TO_TIDY = 64;

/**
 * Shows two readings of a name, each with a spelling that `read` confirms to ask for it. There is no `second` when the
 * name has too many readings to try them all, and only one of those tried is valid.
 */
export function ambiguityFault(
  name: string,
  first: readonly Token[],
  second: readonly Token[] | undefined,
  read: Reader,
): NameFault {
  const readings = second ? [first, second] : [first];
  const spellings = readings.map((tokens) => respell(name, tokens, read));
  const meant = spellings.filter((spelling) => spelling !== undefined);
  const choices = readings
    .map((tokens, at) => `\n  ${spellings[at] ?? '(no name: use a filter)'}  for  ${describe(name, tokens)}`)
    .join('');
  if (!second)
    return new NameFault(`the name has too many readings. Mark its words, as in:${choices}`, 0, name.length, meant);
  const fork = first.findIndex((token, index) => !sameWord(token, second[index]) || token.end !== second[index]?.end);
  const [a, b] = [first[fork], second[fork]] as [Token, Token];
  return new NameFault(`the name has two readings. Write one of:${choices}`, a.start, Math.max(a.end, b.end), meant);
}

function sameWord(a: Token, b: Token | undefined): boolean {
  return a.kind === b?.kind && (a.value === b.value || a.kind === 'text');
}

/** Marks every word, then takes back each mark that the reading does not need. */
function respell(name: string, wanted: readonly Token[], read: Reader): string | undefined {
  // In a list of fields, And is optional and means nothing.
  const meaningful = (tokens: readonly Token[]): Token[] =>
    tokens.filter(({ kind, value }) => kind !== 'word' || value !== 'And');
  const expected = meaningful(wanted);
  const fits = (words: readonly string[]): boolean => {
    const found = meaningful(read(words.join('')) ?? []);
    return found.length === expected.length && expected.every((token, index) => sameWord(token, found[index]));
  };

  const forms = wanted.map((token, index) => formsOf(name, token, wanted[index - 1]));
  // Two underscores keep `first` and `name` from being read as the property `first_name`.
  const words = ['_', '__']
    .map((gap) => forms.map((each) => (each.at(-1) as string).replace(/^_/, gap)))
    .find((candidate) => fits(candidate));
  if (!words || words.length > MOST_WORDS_TO_TIDY) return words?.join('');
  for (const [index, each] of forms.entries()) {
    words[index] = each.find((form) => fits(words.with(index, form))) ?? (words[index] as string);
  }
  return words.join('');
}

/** The ways to write one word, from the one that was typed to the most explicit. */
function formsOf(name: string, token: Token, before: Token | undefined): string[] {
  const typed = name.slice(before?.end ?? 0, token.end);
  const word = name.slice(token.start, token.end);
  if (!before) return [typed];
  if (token.kind !== 'field' && token.kind !== 'subfield') return [typed, `_${word}`];
  const exact = `_${token.value.property}`;
  const followsPath = token.kind === 'field' && (before.kind === 'field' || before.kind === 'subfield');
  return followsPath ? [typed, `And${word}`, `_${word}`, `And${exact}`, `_And${exact}`] : [typed, `_${word}`, exact];
}

function describe(name: string, tokens: readonly Token[]): string {
  const words: string[] = [];
  for (const token of tokens) {
    if (token.kind === 'field') words.push(`[${token.value.property}]`);
    else if (token.kind === 'subfield') words.push(`${words.pop()?.slice(0, -1)}.${token.value.property}]`);
    else words.push(name.slice(token.start, token.end));
  }
  return words.join(' ');
}
