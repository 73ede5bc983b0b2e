import { messageOf } from '../../../runtime/errors';
import { loadPeer } from '../peers';
import { DEEPEST, Fault } from '../problems';
import { wordAt, type Statement } from './proto-outline';
import { endOfGroup, joinTokens, type Token } from './tokens';

/** The parser's time grows with the square of a message's fields, so it gets a wide message in slices. */
const SLICE = 200;

/** Has protobufjs judge one statement at the top of a file. `syntax` is the file's `syntax` or `edition` statement. */
export function checkSyntax(statement: Statement, syntax: Statement | undefined): void {
  let code: Token[] = [];
  const add = (tokens: readonly Token[], line: number): void => {
    for (const token of tokens) code.push({ ...token, line });
  };
  const close = (): void => void code.push({ kind: 'mark', text: '}', line: (code.at(-1) as Token).line });
  const visit = (each: Statement, around: readonly Statement[]): void => {
    const { tokens, body } = each;
    for (let at = 0; at < tokens.length; at++) {
      code.push(tokens[at] as Token);
      // The parser knows only a part of the text format, in which an option's value is written.
      if (wordAt(each, at) === '{' && wordAt(each, at - 1) === '=') at = endOfGroup(tokens, at) - 2;
    }
    if (!body) return;
    const open = [...around, each];
    for (const [at, inner] of body.entries()) {
      if (at > 0 && at % SLICE === 0 && wordAt(each, 0) !== 'enum') {
        open.forEach(close);
        parse(code, statement.place.file);
        code = [];
        for (const head of [syntax, ...open]) add(head?.tokens ?? [], inner.place.line as number);
      }
      visit(inner, open);
    }
    close();
  };
  add(syntax?.tokens ?? [], statement.place.line as number);
  visit(statement, []);
  parse(code, statement.place.file);
}

function parse(code: readonly Token[], file: string): void {
  const { parse, util } = loadPeer('protobufjs');
  const { nestingLimit } = util;
  const firstLine = (code[0] as Token).line;
  try {
    util.nestingLimit = DEEPEST + 2;
    parse(joinTokens(code, firstLine), { keepCase: true });
  } catch (error) {
    const message = messageOf(error);
    const line = firstLine + Number(/line (\d+)\)$/.exec(message)?.[1]) - 1 || lineOfRepeat(code, message);
    throw new Fault({ file, line }, `this is not valid Protobuf: ${message.replace(/ \(line \d+\)$/, '')}.`);
  } finally {
    util.nestingLimit = nestingLimit;
  }
}

/** The parser gives no line for a name or number that is repeated or reserved, but names it and its owner. */
function lineOfRepeat(code: readonly Token[], message: string): number | undefined {
  const [, word, owner] = /(?:name|id) '?([\w-]+)'? .*?(\w*)$/.exec(message) ?? [];
  const start = code.findIndex((token, at) => token.text === owner && code[at + 1]?.text === '{');
  const uses = code.filter(({ text }, at) => {
    return at > start && text === word && (code[at - 1]?.text === '=' || /^[={]$/.test(code[at + 1]?.text ?? ''));
  });
  return (uses[message.includes('reserved') ? 0 : 1] ?? uses[0] ?? code[start] ?? code.at(-1))?.line;
}
