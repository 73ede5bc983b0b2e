import type { Token } from './chart';
import { NameFault } from './fault';

/** Shows two readings of a name, each with a spelling that asks for it. */
export function ambiguityFault(name: string, first: readonly Token[], second: readonly Token[]): NameFault {
  const fork = first.findIndex((token, index) => !sameToken(token, second[index]));
  const [a, b] = [first[fork], second[fork]] as [Token, Token];
  const lines = [
    'the name has two readings. Write one of:',
    `  ${respell(name, a, b)}  for  ${describe(name, first)}`,
    `  ${respell(name, b, a)}  for  ${describe(name, second)}`,
  ];
  return new NameFault(lines.join('\n'), a.start, Math.max(a.end, b.end));
}

function sameToken(a: Token, b: Token | undefined): boolean {
  return a.kind === b?.kind && a.value === b.value && a.end === b.end;
}

/** Marks the word where two readings part, so that only `wanted` fits or is preferred. */
function respell(name: string, wanted: Token, rival: Token): string {
  const [head, word, tail] = [
    name.slice(0, wanted.start),
    name.slice(wanted.start, wanted.end),
    name.slice(wanted.end),
  ];
  if (wanted.end < rival.end) return `${head}${word}_${tail}`;
  if (wanted.kind === 'field' && rival.kind === 'subfield') return `${head}And${word}${tail}`;
  const isField = wanted.kind === 'field' || wanted.kind === 'subfield';
  const exact = isField && !(wanted.kind === 'subfield' && rival.kind === 'field' && wanted.end === rival.end);
  return `${head}_${exact ? wanted.value.property : word}${tail}`;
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
