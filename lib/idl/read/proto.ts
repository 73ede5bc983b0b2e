import type * as Protobuf from 'protobufjs';
import { messageOf } from '../../errors';
import { loadPeer } from '../peers';
import { DEEPEST, Fault, type Place } from '../problems';
import type { Directive, IdlField, IdlFile, Scalar, WrittenType } from '../schema';
import { outlineOf, refuseStray, type Statement } from './proto-outline';
import { checkDecoded } from './text';
import { joinTokens, tokenize, type Token } from './tokens';

const SCALARS = new Map<string, Scalar>([
  ['bool', 'bool'],
  ['string', 'string'],
  ['bytes', '[]byte'],
  ['float', 'float32'],
  ['double', 'float64'],
  ...(['32', '64'] as const).flatMap((bits): [string, Scalar][] => [
    [`int${bits}`, `int${bits}`],
    [`sint${bits}`, `int${bits}`],
    [`sfixed${bits}`, `int${bits}`],
    [`uint${bits}`, `uint${bits}`],
    [`fixed${bits}`, `uint${bits}`],
  ]),
]);

/** protoc-gen-go keeps a field's name apart from these methods. */
const GO_METHODS = /^(Reset|String|ProtoMessage|Marshal|Unmarshal|ExtensionRangeArray|ExtensionMap|Descriptor)$/;

/** Fills `file` with the definitions of a Protobuf text. Of a file that is not proto3, only imports are wanted. */
export function readProto(text: string, file: IdlFile, isImported: boolean): void {
  const tokens = tokenize(text, file);
  const outline = outlineOf(tokens, file.path);
  const syntax = outline.find(({ words }) => words[0] === 'syntax' || words[0] === 'edition');
  const isProto3 = /^["']proto3["']$/.test(syntax?.words[2] ?? '');
  if (!isProto3 && !isImported) {
    throw new Fault(
      syntax?.place ?? { file: file.path, line: 1 },
      'only proto3 is read. Start the file with: syntax = "proto3";',
    );
  }
  const parsed = parse(tokens, file.path);
  file.package = parsed.package ?? '';
  for (const { words, place } of outline) {
    if (words[0] === 'import')
      file.includeNames.push({ name: checkDecoded(words.at(-1) ?? '', place).slice(1, -1), place });
  }
  const obstacle = isProto3 ? undefined : 'its file is not proto3';
  new ProtoReader(file, obstacle).addAll(
    outline,
    parsed.package ? parsed.root.define(parsed.package) : parsed.root,
    '',
  );
}

function parse(tokens: readonly Token[], file: string): Protobuf.IParserResult {
  const { parse, util } = loadPeer('protobufjs');
  const code = tokens.filter((token) => token.kind !== 'comment');
  const { nestingLimit } = util;
  try {
    util.nestingLimit = DEEPEST + 2;
    return parse(joinTokens(code), { keepCase: true });
  } catch (error) {
    const message = messageOf(error);
    const line = Number(/line (\d+)\)$/.exec(message)?.[1]) || lineOfRepeat(code, message);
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

class ProtoReader {
  private readonly protobuf = loadPeer('protobufjs');

  constructor(
    private readonly file: IdlFile,
    private readonly obstacle: string | undefined,
  ) {}

  addAll(statements: readonly Statement[], parent: Protobuf.NamespaceBase, prefix: string): void {
    const { file } = this;
    for (const { words, place, directives, body } of statements) {
      const [keyword, ownName = ''] = words;
      const node = body && (keyword === 'message' || keyword === 'enum') ? parent.get(ownName) : undefined;
      const name = prefix + ownName;
      if (node instanceof this.protobuf.Type && body) {
        const methods = only('mongo.', directives);
        file.definitions.set(name, { kind: 'struct', name, place, file, methods, fields: this.fields(body, node) });
        this.addAll(
          body.filter((each) => each.body && each.words[0] !== 'oneof'),
          node,
          `${name}.`,
        );
        continue;
      }
      refuseStray([...directives, ...(keyword === 'enum' ? (body ?? []).flatMap((each) => each.directives) : [])]);
      if (node instanceof this.protobuf.Enum) {
        file.definitions.set(name, { kind: 'enum', name, place, file, members: Object.entries(node.values) });
      }
    }
  }

  private fields(body: readonly Statement[], message: Protobuf.Type): IdlField[] {
    return body.flatMap(({ words, place, directives, body }): IdlField[] => {
      if (body) return words[0] === 'oneof' ? [oneof(words[1] as string, place, only('go.tag', directives))] : [];
      if (words[0] === 'option' || !words.includes('=')) {
        refuseStray(directives);
        return [];
      }
      const name = words[words.indexOf('=') - 1] as string;
      const node = Object.hasOwn(message.fields, name) ? message.fields[name] : undefined;
      if (!node) throw new Fault(place, `a field cannot be called ${name}. Rename it.`);
      const element = typeNamed(node.type);
      let type: WrittenType = node.repeated ? { kind: 'list', element } : element;
      if (node instanceof this.protobuf.MapField) type = { kind: 'map', key: typeNamed(node.keyType), element };
      const tags = only('go.tag', directives);
      return [
        { name, goName: goNameOf(name), place, type, optional: words[0] === 'optional', tags, obstacle: this.obstacle },
      ];
    });
  }
}

function oneof(name: string, place: Place, tags: readonly Directive[]): IdlField {
  const obstacle = 'Go holds a oneof in an interface, which its driver cannot read back. Use optional fields';
  return { name, goName: goNameOf(name), place, type: typeNamed('bytes'), optional: true, tags, obstacle };
}

function only(prefix: string, directives: readonly Directive[]): Directive[] {
  refuseStray(directives.filter(({ key }) => !key.startsWith(prefix)));
  return directives.map((directive) => ({ ...directive, key: directive.key.slice(prefix.length) }));
}

function typeNamed(name: string): WrittenType {
  const scalar = SCALARS.get(name);
  return scalar ? { kind: 'scalar', name: scalar } : { kind: 'named', name };
}

/** An underscore goes only before a small letter, so `line_1` is `Line_1`. */
function goNameOf(name: string): string {
  const goName = name
    .replace(/^_/, 'X')
    .replace(/(?:^|_|(?<=\d))([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return GO_METHODS.test(goName) ? `${goName}_` : goName;
}
