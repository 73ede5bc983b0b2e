import type * as Thrift from '@creditkarma/thrift-parser';
import { quote } from '../../../runtime/errors';
import { upperFirst } from '../names';
import { loadPeer } from '../peers';
import { Fault, type Place, type Problems } from '../problems';
import { scalarType } from '../schema';
import type { Constant, Definition, Directive, IdlEnum, IdlField, IdlFile, Scalar, WrittenType } from '../schema';
import { checkDecoded } from './text';
import { NAME_PREFIX, thriftInputs, type ThriftInput } from './thrift-input';
import { tokenize, type Token } from './tokens';
import { warnOfUnreadTag } from './unread-tag';

const SCALARS: Readonly<Record<string, Scalar>> = {
  BoolKeyword: 'bool',
  StringKeyword: 'string',
  BinaryKeyword: '[]byte',
  ByteKeyword: 'int8',
  I8Keyword: 'int8',
  I16Keyword: 'int16',
  I32Keyword: 'int32',
  I64Keyword: 'int64',
  DoubleKeyword: 'float64',
};
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** Fills `file` with the definitions of a Thrift text. */
export function readThrift(text: string, file: IdlFile, problems: Problems): void {
  for (const input of thriftInputs(tokenize(text, file), file.path)) {
    const reader = new ThriftReader(file, input, problems);
    for (const statement of parse(input, file.path)) reader.add(statement);
  }
}

function parse({ text, firstLine }: ThriftInput, file: string): Thrift.ThriftStatement[] {
  const { createParser, createScanner } = loadPeer('@creditkarma/thrift-parser');
  let tokens: Thrift.Token[] = [];
  const refuse = ({ message, loc }: Thrift.ThriftError): never => {
    // The parser points at the token before a bad statement.
    if (message.startsWith('Invalid start')) {
      const { line } = (tokens[tokens.findIndex((token) => token.loc === loc) + 1] as Thrift.Token).loc.start;
      throw new Fault(
        { file, line: firstLine + line - 1 },
        'this is not valid Thrift: expected a definition, such as struct, enum or include.',
      );
    }
    const line = (loc as Thrift.TextLocation | undefined)?.start.line ?? 1;
    throw new Fault(
      { file, line: firstLine + line - 1 },
      `this is not valid Thrift: ${message.replaceAll(NAME_PREFIX, '').trim()}.`,
    );
  };
  // The parser crashes on a bad first statement, so a harmless one goes before it.
  tokens = createScanner(`namespace x y ${text}\n`, refuse).scan();
  return createParser(tokens, refuse).parse().body;
}

class ThriftReader {
  private readonly syntax = loadPeer('@creditkarma/thrift-parser').SyntaxType;

  constructor(
    private readonly file: IdlFile,
    private readonly input: ThriftInput,
    private readonly problems: Problems,
  ) {}

  add(node: Thrift.ThriftStatement): void {
    const { file, syntax } = this;
    if (node.type === syntax.IncludeDefinition || node.type === syntax.CppIncludeDefinition) {
      file.includeNames.push({ name: this.text(node.path), place: this.place(node) });
      return;
    }
    const named = { name: nameOf(node.name), place: this.place(node.name), file };
    switch (node.type) {
      case syntax.ConstDefinition:
        file.constants.set(named.name, this.constant(node.initializer));
        return;
      case syntax.TypedefDefinition:
        return this.define({ kind: 'typedef', ...named, type: this.type(node.definitionType) });
      case syntax.EnumDefinition:
        return this.define({ kind: 'enum', ...named, members: this.members(node) });
      case syntax.StructDefinition:
      case syntax.UnionDefinition:
      case syntax.ExceptionDefinition: {
        const fields = node.fields.map((field) => this.field(field, node.type));
        return this.define({ kind: 'struct', ...named, fields, methods: this.directives(node, 'mongo.', 'go.tag') });
      }
    }
  }

  private define(definition: Definition): void {
    checkName(definition.name, definition.place);
    this.file.define(definition);
  }

  private members(node: Thrift.EnumDefinition): IdlEnum['members'] {
    let next = 0;
    return node.members.map((member) => {
      const [name, place] = [nameOf(member.name), this.place(member.name)];
      const value = member.initializer ? Number(member.initializer.value.value) : next;
      if ((value | 0) !== value) throw new Fault(place, `the value of ${name} does not fit an i32.`);
      next = value + 1;
      return [checkName(name, place), value | 0];
    });
  }

  private field(node: Thrift.FieldDefinition, owner: Thrift.SyntaxType): IdlField {
    const place = this.place(node.name);
    const name = checkName(nameOf(node.name), place);
    const goName = name
      .split('_')
      .map((word) => upperFirst(word) || '_')
      .join('');
    // thriftgo keeps a field's name apart from the methods that it gives the struct.
    const isMethod =
      /^(Read|Write|String)$/.test(goName) || (goName === 'Error' && owner === this.syntax.ExceptionDefinition);
    if ('annotations' in node.fieldType && this.directives(node.fieldType, 'go.tag', 'mongo.').length > 0) {
      throw new Fault(place, `go.tag stands on the type of ${name}. Move it after the field's name.`);
    }
    for (const annotation of node.annotations?.annotations ?? []) {
      const key = nameOf(annotation.name);
      if (annotation.value && !key.startsWith('go.tag'))
        warnOfUnreadTag(
          this.literal(annotation.value).text,
          place,
          `Go takes no tag from ${key} in Thrift, only from go.tag`,
          this.problems,
        );
    }
    return {
      name,
      goName: isMethod ? `${goName}_` : goName,
      place,
      type: this.type(node.fieldType),
      optional: (node.requiredness === 'optional' || owner === this.syntax.UnionDefinition) && !node.defaultValue,
      tags: this.directives(node, 'go.tag', 'mongo.'),
      defaultValue: node.defaultValue ? this.constant(node.defaultValue) : undefined,
    };
  }

  private type(node: Thrift.FunctionType): WrittenType {
    switch (node.type) {
      case this.syntax.Identifier:
        return { kind: 'named', name: nameOf(node) };
      case this.syntax.ListType:
        return { kind: 'list', element: this.type(node.valueType) };
      case this.syntax.SetType:
        return { kind: 'set', element: this.type(node.valueType) };
      case this.syntax.MapType:
        return { kind: 'map', key: this.type(node.keyType), element: this.type(node.valueType) };
      default:
        return scalarType(SCALARS[node.type] as Scalar);
    }
  }

  private constant(node: Thrift.ConstValue): Constant {
    switch (node.type) {
      case this.syntax.StringLiteral:
        return { kind: 'string', text: this.text(node) };
      case this.syntax.Identifier:
        return { kind: 'name', text: nameOf(node) };
      case this.syntax.ConstList:
        return { kind: 'container', empty: node.elements.length === 0 };
      case this.syntax.ConstMap:
        return { kind: 'container', empty: node.properties.length === 0 };
      default:
        return { kind: 'number', text: typeof node.value === 'object' ? node.value.value : String(Number(node.value)) };
    }
  }

  /** The annotations whose names start with `prefix`. One that starts with `misplaced` belongs elsewhere. */
  private directives(node: { annotations?: Thrift.Annotations }, prefix: string, misplaced: string): Directive[] {
    return (node.annotations?.annotations ?? []).flatMap((annotation) => {
      const [name, place] = [nameOf(annotation.name), this.place(annotation.name)];
      if (name.startsWith(misplaced)) {
        throw new Fault(place, `${name} is misplaced. Put go.tag after a field, and methods after the struct's "}".`);
      }
      if (!name.startsWith(prefix)) return [];
      if (!annotation.value) throw new Fault(place, `${name} has no value. Write ${name} = "…".`);
      return { key: name.slice(prefix.length), text: this.text(annotation.value), place };
    });
  }

  private literal({ value }: Thrift.StringLiteral): Token {
    return this.input.strings[Number(value)] as Token;
  }

  private text(literal: Thrift.StringLiteral): string {
    const { text, line } = this.literal(literal);
    const inside = checkDecoded(text.slice(1, -1), { file: this.file.path, line });
    return inside.replace(/\\([\\"'nrt])/g, (_, letter: string) => ESCAPES[letter] ?? letter);
  }

  private place(node: Thrift.SyntaxNode): Place {
    return { file: this.file.path, line: this.input.firstLine + node.loc.start.line - 1 };
  }
}

function nameOf({ value }: Thrift.Identifier): string {
  return value.startsWith(NAME_PREFIX) ? value.slice(NAME_PREFIX.length) : value;
}

function checkName(name: string, place: Place): string {
  if (/^\w+$/.test(name)) return name;
  throw new Fault(place, `${quote(name)} cannot be a name. Use letters, digits and "_".`);
}
