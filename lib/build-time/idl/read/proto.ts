import { Fault, type Problems } from '../problems';
import { scalarType } from '../schema';
import type { Directive, IdlEnum, IdlField, IdlFile, Scalar, WrittenType } from '../schema';
import { injectedTag, warnOfLooseTags } from './injected-tags';
import { optionsOf, stringOf, type ProtoOption } from './proto-options';
import { outlineOf, refuseStray, wordAt, type Statement } from './proto-outline';
import { checkSyntax } from './proto-syntax';
import { tokenize } from './tokens';
import { warnOfUnreadTag } from './unread-tag';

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

/** hz's `api.go_tag` and gogoproto's `moretags`, which need no package inside their own. */
const TAG_OPTION = /(^|\.)(go_tag|moretags)$/;
const UNREAD_OPTION = /^gogoproto\.(stdtime|stdduration|wktpointer|customtype|embed)$/;

/** What the options of a file, a message or a field decide for the fields inside. */
interface Features {
  /** Whether Go holds a singular field behind a pointer, though it has no `optional`. */
  readonly explicitPresence: boolean;
  readonly opaque: boolean;
}

/** Fills `file` with the definitions of a Protobuf text. */
export function readProto(text: string, file: IdlFile, problems: Problems): void {
  const outline = (): Iterable<Statement> => outlineOf(tokenize(text, file), file.path, problems);
  const unreadSyntax = (line = 1): Fault =>
    new Fault(
      { file: file.path, line },
      'only proto3 is read, and edition 2023. Start the file with: syntax = "proto3";',
    );
  const reader = new ProtoReader(file, problems);
  let features: Features = { explicitPresence: false, opaque: false };
  let syntax: Statement | undefined;
  for (const statement of outline()) {
    const { tokens, place } = statement;
    const keyword = wordAt(statement, 0);
    try {
      if (keyword !== ';') checkSyntax(statement, syntax);
    } catch (error) {
      // Without a syntax the file is proto2, which is the likely cause.
      if (!syntax && keyword === 'message') problems.add(unreadSyntax());
      throw error;
    }
    if (keyword === 'syntax' || keyword === 'edition') {
      syntax = statement;
      const version = stringOf(tokens, place);
      file.unreadSyntax = version === 'proto3' || version === '2023' ? undefined : unreadSyntax(place.line);
      // A file's options may stand below its messages.
      if (version === '2023') features = featuresWith(optionsIn(outline()), { ...features, explicitPresence: true });
    }
    if (!syntax && keyword === 'message') file.unreadSyntax ??= unreadSyntax();
    if (keyword === 'extend' && /google\.protobuf\.\w+Options$/.test(wordAt(statement, 1))) file.declaresOptions = true;
    if (keyword === 'package') file.package = wordAt(statement, 1);
    if (keyword === 'import' && wordAt(statement, 1) !== 'option')
      file.includeNames.push({ name: stringOf(tokens, place), place });
    reader.add(statement, '', features);
  }
}

class ProtoReader {
  constructor(
    private readonly file: IdlFile,
    private readonly problems: Problems,
  ) {}

  /** Reads a statement that is no field. */
  add(statement: Statement, prefix: string, outer: Features): void {
    const { file } = this;
    const { place, directives, attached, body } = statement;
    const keyword = body && wordAt(statement, 0);
    const name = prefix + wordAt(statement, 1);
    warnOfLooseTags(attached, file.path, this.problems);
    if (body && keyword === 'message') {
      const methods = only('mongo.', directives);
      const features = featuresWith(optionsIn(body), outer);
      const fields = body.filter(isField).map((each) => this.field(each, features));
      file.define({ kind: 'struct', name, place, file, methods, fields });
      for (const each of body) if (!isField(each)) this.add(each, `${name}.`, features);
      return;
    }
    refuseStray(directives);
    if (!body || keyword !== 'enum') return;
    refuseStray(body.flatMap((each) => each.directives));
    file.define({ kind: 'enum', name, place, file, members: membersOf(body) });
  }

  private field(statement: Statement, outer: Features): IdlField {
    const { file, problems } = this;
    const { tokens, place, directives, attached } = statement;
    const label = wordAt(statement, 0);
    const isOneof = label === 'oneof' && wordAt(statement, 2) === '{';
    const nameAt = isOneof ? 1 : tokens.findIndex(({ text }) => text === '=') - 1;
    const name = wordAt(statement, nameAt);
    if (name === '__proto__') throw new Fault(place, `a field cannot be called ${name}. Rename it.`);
    const typeBefore = (distance: number): WrittenType => typeNamed(wordAt(statement, nameAt - distance));
    let type: WrittenType = label === 'repeated' ? { kind: 'list', element: typeBefore(1) } : typeBefore(1);
    if (wordAt(statement, 1) === '<') type = { kind: 'map', key: typeBefore(4), element: typeBefore(2) };

    const options = optionsOf(statement);
    const injected = injectedTag(attached, file.path, problems);
    const tags = only('go.tag', directives).concat(injected ?? [], this.tagsIn(options));
    const customName = options.find((option) => option.name === 'gogoproto.customname');
    const { explicitPresence, opaque } = featuresWith(options, outer);
    return {
      name,
      goName: goNameOf(name),
      customGoName: customName && stringOf(customName.value, customName.place),
      place,
      type,
      optional: label === 'optional' || explicitPresence,
      tags,
      obstacle: this.obstacle(isOneof, opaque),
      unreadOption: options.find(({ name, value }) => UNREAD_OPTION.test(name) && value[0]?.text !== 'false')?.name,
    };
  }

  private tagsIn(options: readonly ProtoOption[]): Directive[] {
    return options.flatMap(({ name, value, place }) => {
      const written = value.map(({ text }) => text).join('');
      if (TAG_OPTION.test(name)) return /bson/i.test(written) ? { key: name, text: stringOf(value, place), place } : [];
      warnOfUnreadTag(written, place, `repoplan does not read the option ${name}`, this.problems);
      return [];
    });
  }

  private obstacle(isOneof: boolean, opaque: boolean): string | undefined {
    if (this.file.unreadSyntax) return 'only proto3 is read, and edition 2023. Change the syntax of its file';
    if (opaque) return "Go's opaque API hides the field from the driver. Use API_OPEN";
    return isOneof
      ? 'Go holds a oneof in an interface, which its driver cannot read back. Use optional fields'
      : undefined;
  }
}

function isField(statement: Statement): boolean {
  const keyword = wordAt(statement, 0);
  if (keyword === 'oneof' && statement.body) return true;
  return !/^(option|reserved|extensions)$/.test(keyword) && statement.tokens.some(({ text }) => text === '=');
}

function membersOf(body: readonly Statement[]): IdlEnum['members'] {
  return body
    .filter((each) => wordAt(each, 1) === '=')
    .map((each) => {
      const [, sign, digits = ''] = /^(-?)\+?(.*)$/.exec(wordAt(each, 2)) ?? [];
      const size = /^0\d/.test(digits) ? parseInt(digits, 8) : Number(digits);
      return [wordAt(each, 0), sign ? 0 - size : size];
    });
}

function optionsIn(statements: Iterable<Statement>): ProtoOption[] {
  const options: ProtoOption[] = [];
  for (const statement of statements) if (wordAt(statement, 0) === 'option') options.push(...optionsOf(statement));
  return options;
}

/** A feature may be set by its own option or inside `features = { … }`, and its value tells which it is. */
function featuresWith(options: readonly ProtoOption[], outer: Features): Features {
  let { explicitPresence, opaque } = outer;
  for (const { text } of options.flatMap(({ name, value }) => (/^features\b/.test(name) ? value : []))) {
    if (/^(IMPLICIT|EXPLICIT|LEGACY_REQUIRED)$/.test(text)) explicitPresence = text !== 'IMPLICIT';
    if (/^API_(OPEN|HYBRID|OPAQUE)$/.test(text)) opaque = text === 'API_OPAQUE';
  }
  return { explicitPresence, opaque };
}

function only(prefix: string, directives: readonly Directive[]): Directive[] {
  refuseStray(directives.filter(({ key }) => !key.startsWith(prefix)));
  return directives.map((directive) => ({ ...directive, key: directive.key.slice(prefix.length) }));
}

function typeNamed(name: string): WrittenType {
  const scalar = SCALARS.get(name);
  return scalar ? scalarType(scalar) : { kind: 'named', name };
}

/** An underscore goes only before a small letter, so `line_1` is `Line_1`. */
function goNameOf(name: string): string {
  const goName = name
    .replace(/^_/, 'X')
    .replace(/(?:^|_|(?<=\d))([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return GO_METHODS.test(goName) ? `${goName}_` : goName;
}
