import { CTX, item, proto, storedNames, Workspace } from './support';

const COUNT = `// mongo.CountAll = |Count(${CTX}) (int, error)|`;
const CHOICE = 'message Query { oneof by { string code = 1; } }';
const TAGGED_CHOICE = 'message Query {\nstring a_b = 2; // @gotags: bson:"a"\noneof by { string code = 1; } }';

function run(files: Record<string, string>, named?: string[]) {
  const workspace = new Workspace(files);
  const { warnings } = workspace.generate({ files: named });
  const code = Object.values(workspace.output()).join('\n');
  return { declared: code.match(/(?<=export (class|enum) )\w+/g), code, warnings };
}

describe('a struct that cannot be stored', () => {
  test.each([
    ['nothing is marked as stored', `message Crate {}\n${CHOICE}`],
    ["it has only another tool's tags", `${COUNT}\nmessage Crate {}\n${TAGGED_CHOICE}`],
  ])('is left out when %s', (_, text) => {
    expect(run({ 'a.proto': proto(text) })).toMatchObject({
      declared: ['Crate'],
      warnings: [expect.stringContaining('Query is left out')],
    });
  });

  test('is left out of an included file, whatever its tags', () => {
    const other = `struct Flags { 1: map<bool, i32> a (go.tag='bson:"a"') } struct a_b {} struct AB {}`;
    expect(run({ 'a.thrift': 'include "b.thrift" struct Crate {}', 'b.thrift': other })).toMatchObject({
      declared: ['Crate', 'AB'],
      warnings: [],
    });
  });

  test.each([
    ['a stored struct embeds it', `${COUNT}\nmessage Crate { Query last = 1; }\n${CHOICE}`],
    ['its tags are all that says what is stored', `message Crate {}\n${TAGGED_CHOICE}`],
    ['every struct would be left out', `enum E { A = 0; } message Crate { Query last = 1; }\n${CHOICE}`],
  ])('is an error when %s', (_, text) => {
    expect(new Workspace({ 'a.proto': proto(text) }).failure()).toContain('Query.by: Go holds a oneof');
  });
});

describe('a name with a leading underscore', () => {
  test('gets an X beside its twin, in every name that is made from it', () => {
    const find = (type: string) => `(mongo.FindByXNoteEqual = "Get(${CTX}, note i32) (*a.${type}, error)")`;
    const fields = '{ 1: i32 _note 2: string note }';
    const workspace = new Workspace({
      'a.thrift': `struct _Box ${fields} ${find('XBox')} struct Box ${fields} ${find('Box')}`.replaceAll(
        'note i32',
        'note int32',
      ),
    });
    expect(workspace.generate().files).toEqual(
      expect.arrayContaining(['out/x-box.repository.ts', 'out/box.repository.ts']),
    );
    expect(workspace.read('out/a.model.ts')).toMatch(/'x_box'\)\nexport class XBox [^]*'box'\)\nexport class Box /);
    expect(storedNames(workspace.read('out/a.model.ts'))).toEqual({ xNote: '_note', note: 'note' });
  });

  test('loses it when it is alone, or its twin is left out', () => {
    const { declared, code } = run({
      'a.proto': proto('message _Box { string _id = 1; string id = 2; /* go.tag=|bson:"-"| */ }'),
    });
    expect([declared, storedNames(code)]).toEqual([['Box'], { id: 'xid' }]);
  });
});

describe('a proto2 file on the command line', () => {
  const OPTIONS = `syntax = "proto2"; package my; import "google/protobuf/descriptor.proto";
    extend google.protobuf.FieldOptions { optional string hint = 50001; }`;
  const crate = proto('import "my.proto"; message Crate { string code = 1 [(my.hint) = "c"]; }');
  const named = ['my.proto', 'a.proto'];

  test('may declare options', () => {
    expect(run({ 'a.proto': crate, 'my.proto': OPTIONS }, named)).toMatchObject({ declared: ['Crate'], warnings: [] });
  });

  test('of options may be the only one', () => {
    const workspace = new Workspace({ 'my.proto': OPTIONS });
    expect(workspace.generate()).toMatchObject({
      files: [],
      warnings: [expect.stringContaining('there is no struct')],
    });
  });

  test('has its messages left out', () => {
    const rule = 'message Rule { optional group Range = 1 { required int32 low = 2; } extensions 10 to max; }';
    expect(run({ 'a.proto': crate, 'my.proto': OPTIONS + rule }, named)).toMatchObject({
      declared: ['Crate'],
      warnings: [expect.stringMatching(/Rule is left out.*only proto3/)],
    });
  });

  test.each([`${OPTIONS}\n${COUNT}\nmessage Rule { optional int32 a = 1; }`, 'message Rule { int32 a = 1; }'])(
    'is an error when a message is stored, or proto3 was meant: %#',
    (text) => {
      expect(new Workspace({ 'a.proto': crate, 'my.proto': text }).failure({ files: named })).toContain('only proto3');
    },
  );
});

describe('an import from google/protobuf', () => {
  const importing = (names: string[], text: string) => ({
    'a.proto': proto(names.map((name) => `import "google/protobuf/${name}.proto";\n`).join('') + text),
  });

  test('gives the types that are used, and no others', () => {
    const fields = 'google.protobuf.NullValue none = 1; google.protobuf.Mixin mixin = 2; google.protobuf.Enum e = 3;';
    const names = ['struct', 'api', 'type', 'descriptor', 'go_features', 'compiler/plugin'];
    const { declared, warnings } = run(importing(names, `message Crate { ${fields} }`));
    expect([declared?.sort().join(' '), warnings]).toEqual([
      'Any Crate Enum EnumValue Mixin NullValue Option SourceContext Syntax',
      [],
    ]);
  });

  test("is read from the user's folders when it is not a common one", () => {
    const files = importing(['rare'], 'message Crate { google.protobuf.Rare rare = 1; }');
    const rare = proto('package google.protobuf; message Rare {}');
    expect(run({ ...files, 'google/protobuf/rare.proto': rare }).declared).toEqual(['Crate', 'Rare']);
  });

  test('of proto2 leaves out the message that uses it', () => {
    const text = 'message Crate {} message Reply { google.protobuf.FileDescriptorProto file = 1; }';
    expect(run(importing(['descriptor'], text))).toMatchObject({
      declared: ['Crate'],
      warnings: [expect.stringContaining('google.protobuf.FileDescriptorProto is proto2')],
    });
  });
});

test.each([
  ['', '', 'string | null'],
  ['', '[features.field_presence = IMPLICIT]', 'string'],
  ['option features.field_presence = IMPLICIT;', '', 'string'],
  ['option features = { field_presence: IMPLICIT };', '[features.field_presence = EXPLICIT]', 'string | null'],
])('edition 2023 with %j and %j gives %s', (fileOption, fieldOption, type) => {
  const { code } = run({ 'a.proto': `edition = "2023"; message A { string code = 1 ${fieldOption}; } ${fileOption}` });
  expect(code).toContain(`code: ${type} = `);
});

test.each([
  ['edition = "2024"; message A { string a = 1; }', 'only proto3 is read, and edition 2023'],
  ['edition = "2023"; option features.(pb.go).api_level = API_OPAQUE; message A { string a = 1; }', 'opaque API'],
])('%s is refused, since Go hides its fields', (text, message) => {
  expect(new Workspace({ 'a.proto': text }).failure()).toContain(message);
});

test("a file's own uuid beats Thrift's", () => {
  expect(run({ 'a.thrift': `typedef i64 uuid ${item('1: uuid a')}` }).code).toContain('a: bigint');
});

test("an option's value may use the whole text format, and enum values any base", () => {
  const option = 'option (my.rule) = { any { [example.com/my.Rule] < low: 1 > } };';
  const { code } = run({ 'a.proto': proto(`${option} enum E { ${option} A = 0; B = 010; C = -0x10; };`) });
  expect(code).toContain('A = 0,\n  B = 8,\n  C = -16,');
});
