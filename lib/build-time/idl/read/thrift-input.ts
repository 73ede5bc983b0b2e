import { quote } from '../../../runtime/errors';
import { Fault } from '../problems';
import { closes, endOfGroup, joinTokens, opens, type Token } from './tokens';

/** Some definitions of a file, as valid Thrift in the subset that the parser reads rightly. */
export interface ThriftInput {
  /** Every string is replaced by its index in `strings`, and every name starts with {@link NAME_PREFIX}. */
  readonly text: string;
  readonly strings: readonly Token[];
  /** The line of the file on which the text starts. */
  readonly firstLine: number;
}

/** Lets a field be called `service`, `list` or `constructor`, which the parser takes for keywords. */
export const NAME_PREFIX = 'x_';

const DEFINITIONS = new Set(['include', 'const', 'typedef', 'enum', 'struct', 'union', 'exception']);
const TYPE_WORDS = new Set('bool byte i8 i16 i32 i64 double string binary list set map required optional'.split(' '));

/** The parser needs a hundred times the size of its text, so it gets a few definitions at a time. */
const BATCH_TOKENS = 2000;
const MOST_TOKENS = 500_000;

/** A file in pieces for the parser, without comments, which can make it drop the definition after them. */
export function* thriftInputs(tokens: Iterable<Token>, file: string): Generator<ThriftInput> {
  let batch: Token[] = [];
  let depth = 0;
  /** The depth of the constant list or map that is being read. */
  let containerDepth = Infinity;
  for (const token of tokens) {
    if (token.kind === 'comment') continue;
    const last = batch.at(-1);
    if (depth === 0 && last && batch.length > BATCH_TOKENS && DEFINITIONS.has(token.text)) {
      if (last.line < token.line || closes(last)) {
        yield thriftInput(batch, file);
        batch = [];
      }
    }
    if (closes(token) && --depth < containerDepth) containerDepth = Infinity;
    // All that matters of a constant list or map is whether it is empty.
    if (depth < containerDepth) batch.push(token);
    else if (last && opens(last)) {
      const texts = last.text === '{' ? ['0', ':', '0'] : ['0'];
      batch.push(...texts.map((text): Token => ({ kind: text === ':' ? 'mark' : 'number', text, line: last.line })));
    }
    if (opens(token) && ++depth < containerDepth && last?.text === '=' && '[{'.includes(token.text))
      containerDepth = depth;
    if (batch.length > MOST_TOKENS + BATCH_TOKENS)
      throw new Fault({ file, line: token.line }, 'this definition has more than 500,000 words and marks. Split it.');
  }
  yield thriftInput(batch, file);
}

/**
 * Leaves out what the parser fails on and a model does not need: namespaces, `cpp_include`, services and the
 * annotations of typedefs and constants.
 */
function thriftInput(tokens: readonly Token[], file: string): ThriftInput {
  const kept: Token[] = [];
  const strings: Token[] = [];
  let depth = 0;
  let statement = '';
  for (let at = 0; at < tokens.length;) {
    const token = tokens[at] as Token;
    const end = depth === 0 ? endOfSkipped(tokens, at, statement, file) : at;
    if (end > at) {
      at = end;
      continue;
    }
    let { text } = token;
    if (token.kind === 'string') text = `"${strings.push(token) - 1}"`;
    else if (token.kind === 'number') text = plainNumber(text);
    else if (token.kind === 'word') {
      if (depth === 0 && DEFINITIONS.has(text)) statement = text;
      else if (!isTypeWord(tokens, at)) text = NAME_PREFIX + text;
    }
    depth += Number(opens(token)) - Number(closes(token));
    if (text !== '&') kept.push({ ...token, text });
    at++;
  }
  const firstLine = kept[0]?.line ?? 1;
  return { text: joinTokens(kept, firstLine), strings, firstLine };
}

function endOfSkipped(tokens: readonly Token[], at: number, statement: string, file: string): number {
  const { text, line } = tokens[at] as Token;
  const afterAnnotations = (end: number): number => (tokens[end]?.text === '(' ? endOfGroup(tokens, end) : end);
  const expect = (fits: boolean, form: string): void => {
    if (!fits) throw new Fault({ file, line }, `${quote(text)} is incomplete. Write: ${form}`);
  };
  if (text === ';' || text === ',') return at + 1;
  if (text === '(' && (statement === 'typedef' || statement === 'const')) return endOfGroup(tokens, at);
  if (text === 'cpp_include') {
    expect(tokens[at + 1]?.kind === 'string', 'cpp_include "FILE"');
    return at + 2;
  }
  if (text === 'namespace') {
    expect(tokens[at + 2]?.line === line, 'namespace LANGUAGE NAME');
    let end = at + 3;
    while (tokens[end]?.text === '-') end += 2;
    return afterAnnotations(end);
  }
  if (text !== 'service') return at;
  const body = at + (tokens[at + 2]?.text === 'extends' ? 4 : 2);
  expect(tokens[body]?.text === '{', 'service NAME { … }');
  return afterAnnotations(endOfGroup(tokens, body));
}

/** A word of a type has a name, a `<`, a `>` or another type after it. A field's name has a type before it. */
function isTypeWord(tokens: readonly Token[], at: number): boolean {
  const [before, token, after] = [tokens[at - 1], tokens[at] as Token, tokens[at + 1]];
  if (!TYPE_WORDS.has(token.text)) return false;
  if (/^(list|set|map)$/.test(token.text)) return after?.text === '<';
  if (after?.text === '=') return false;
  const followsType =
    before?.text === '>' || (before?.kind === 'word' && !/^(required|optional|typedef|const)$/.test(before.text));
  return !followsType || after?.kind === 'word';
}

/** The parser knows no plus sign, no negative hexadecimal number, and no fraction that starts with its point. */
function plainNumber(text: string): string {
  const sign = text.startsWith('-') ? '-' : '';
  const digits = text.replace(/^[+-]/, '');
  return sign + (/^0x/i.test(digits) ? String(BigInt(digits)) : digits.replace(/^\./, '0.'));
}
