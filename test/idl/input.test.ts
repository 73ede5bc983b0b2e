import fs from 'node:fs';
import fc from 'fast-check';
import { CTX, fixture, fixtures, item, proto, Workspace } from './support';

const times = <T>(count: number, make: (at: number) => T) => Array.from({ length: count }, (_, at) => make(at));

describe.each(['gadget.thrift', 'sensor.proto'])('%s as people save it', (name) => {
  const outputOf = (text: string | Buffer) => {
    const workspace = new Workspace({ [name]: text, ...fixtures('parts.thrift') });
    workspace.generate();
    return workspace.output();
  };
  const plain = fixture(name);

  test.each<[string, string | Buffer]>([
    ['a byte-order mark', `\uFEFF${plain}`],
    ['UTF-16 LE', Buffer.from(`\uFEFF${plain}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(`\uFEFF${plain}`, 'utf16le').swap16()],
    ['UTF-16 without a mark', Buffer.from(plain, 'utf16le')],
    ['a legacy code page in comments', Buffer.from(plain.replace(/\p{Script=Han}/gu, 'é'), 'latin1')],
    ['CRLF', plain.replaceAll('\n', '\r\n')],
    ['CR', plain.replaceAll('\n', '\r')],
    ['tabs', plain.replace(/ +/g, '\t')],
    ['no final newline', `${plain}// fin`],
  ])('gives the same output with %s', (_, text) => expect(outputOf(text)).toEqual(outputOf(plain)));

  test('answers any cut with output or an error that has a place', () => {
    const workspace = new Workspace(fixtures(name, 'parts.thrift'));
    const cut = fc.property(fc.nat(plain.length), fc.nat(12), (at, length) => {
      workspace.write(name, plain.slice(0, at) + plain.slice(at + length));
      try {
        workspace.generate({ check: true });
      } catch (error: any) {
        expect(error.message).toMatch(/\.(thrift|proto):\d+: /);
      }
    });
    fc.assert(cut, { seed: 8, numRuns: 100 });
  });
});

describe('an error gives file, line and cause, and nothing is written', () => {
  const tagged = (tag: string, type = 'i32') => item(`1: ${type} a (go.tag='${tag}')`);

  test.each<[string, string | Buffer]>([
    ['2: there is no type "strng"', item('1: strng a')],
    ['2: this comment is never closed', 'struct A {}\n/* struct B {}'],
    ['2: this string is never closed', item('1: i32 a (x="')],
    ['1: this "{" is never closed', 'struct A {\n1: i32 a'],
    ['2: this "}" closes nothing', 'struct A {}\n}'],
    ['2: "“" (U+201C) cannot stand here', item('1: i32 a (go.tag=“x”)')],
    ['2: this is not valid Thrift: expected a definition', 'struct A {}\nstrcut B {}'],
    ['2: this is not valid Thrift: expected a definition', '\nstrcut B {}'],
    ['2: A is defined on line 1 already', 'struct A {}\nenum A { X }'],
    ['2: a_b and AB would both be called AB', 'struct AB {}\nstruct a_b {}'],
    ['1: the value of X does not fit an i32', 'enum A { X = 2147483648 }'],
    ['1: A cannot have another member X', 'enum A { X, X }'],
    ['1: the typedef A refers to itself', 'typedef list<B> A\ntypedef A B'],
    ['1: "gone.thrift" is not in', 'include "gone.thrift"'],
    ['2: "bson:a" is not a Go struct tag', tagged('bson:a')],
    ['2: Item.a: "a.b" cannot be a stored name', tagged('bson:"a.b"')],
    ['2: Item.a: only a struct can be inline', tagged('bson:",inline"', 'map<string, i32>')],
    ['2: Item.a: the Go driver stores a map only when its keys', item('1: list<map<double, i32>> a')],
    ['2: Item.b is stored as "a", and so is a', item(`1: i32 a 2: i32 b (go.tag='bson:"a"')`)],
    ['2: Item.UserId is called userId, and so is user_id', item('1: i32 user_id 2: i32 UserId')],
    ['1: Item has a problem: Item.a: an _id cannot be an array', tagged('bson:"_id"', 'list<i32>')],
    ['2: mongo.CountAll is misplaced', item('1: i32 a (mongo.CountAll="x")')],
    ['2: this text is not valid UTF-8', Buffer.from(tagged('bson:"é"'), 'latin1')],
  ])('a.thrift:%s', (message, text) => {
    expect(new Workspace({ 'a.thrift': text }).failure()).toContain(`a.thrift:${message}`);
  });

  test.each([
    ['1: only proto3 is read', 'syntax = "proto2";'],
    ['3: this is not valid Protobuf', proto('message A {\nint32 a 1; }')],
    ['4: this is not valid Protobuf: duplicate id 1', proto('message A {\nint32 a = 1;\nint32 b = 1; }')],
    ['3: there is no type "B"', proto('message A {\nB b = 1; }')],
    ['3: A.kind: Go holds a oneof in an interface', proto('message A {\noneof kind { int32 a = 1; } }')],
    ['2: go.tag is incomplete', proto('message A { int32 a = 1; // go.tag=|bson:"a"\n}')],
    ['2: mongo.CountAll is incomplete', proto('// mongo.CountAll |Count() (int, error)|\nmessage A {}')],
    ['3: go.tag belongs to nothing here', proto('message A { int32 a = 1;\n// go.tag=|bson:"a"|\n}')],
    ['3: mongo.CountAll belongs to nothing here', proto('message A {}\n// mongo.CountAll = |Count() (int, error)|')],
    ['4: a has two bson tags', proto('message A {\n// go.tag=|bson:"x"|\nint32 a = 1; // go.tag=|bson:"y"|\n}')],
  ])('a.proto:%s', (message, text) => {
    expect(new Workspace({ 'a.proto': text }).failure()).toContain(`a.proto:${message}`);
  });

  test.each([
    ['FindByCty', `F(${CTX}, city string) (*x.Item, error)`, /city[^]*findByCty\n +\^\^\^/],
    [
      'FindByCity',
      `F(${CTX}) (*x.Item, error)`,
      /takes 1 argument after the context \(string for the condition on city\), but the signature has 0/,
    ],
    ['FindByAge', `F(${CTX}, age int64) (*x.Item, error)`, /age is "int64", but the condition on age needs "int32"/],
    ['FindByCityIn', `F(${CTX}, city string) ([]*x.Item, error)`, /needs "\[\]string"/],
    ['FindByCity', `F(${CTX}, city string) (*x.Other, error)`, /must return \(\*Item, error\) or/],
    ['FindLimitAll', `F(${CTX}, limit int64) (*x.Item, error)`, /Limit has no effect on one result/],
    ['DeleteAll', `F(${CTX}) error`, /must return \(bool, error\) for one document or \(int, error\) for many/],
    ['DeleteManyAll', `F(${CTX}) (bool, error)`, /the name says Many/],
    ['CountAll', `F(${CTX}) (bool, error)`, /must return \(int, error\)/],
    ['InsertMany', `F(${CTX}, items []*x.Item) (interface{}, error)`, /must return \(\[\]interface\{\}, error\)/],
    ['CountByAge', 'F(context.Context, int32) (int, error)', /needs a name and a type/],
    ['CountAll', 'F(); evil() (int, error)', /is not a Go signature/],
    ['CountAll', `Then(${CTX}) (int, error)`, /cannot have a method then/],
    ['CountByCityAndAgeOrAge', `F(${CTX}, c string, a, b int32) (int, error)`, /Say which with Lb and Rb/],
    [
      'TransactionCollectionOldDeleteManyAll',
      `F(${CTX}, c *mongo.Client, old *mongo.Collection) error`,
      /old names no one struct/,
    ],
  ])('mongo.%s = "%s"', (key, signature, cause) => {
    const message = new Workspace({
      'a.thrift': item('1: string city 2: i32 age', `mongo.${key} = "${signature}"`),
    }).failure();
    expect(message).toContain(`a.thrift:4: mongo.${key}: `);
    expect(message).toMatch(cause);
  });

  test('every bad method is reported in one run, and a good file beside them is not written', () => {
    const methods =
      'mongo.CountByX = "A() (int, error)"\nmongo.CountAll = "B() (int, error)"\nmongo.CountByA = "B(a int32) (int, error)"';
    const workspace = new Workspace({ 'good.proto': proto('message Good {}'), 'a.thrift': item('1: i32 a', methods) });
    expect(workspace.failure({ files: ['good.proto', 'a.thrift'] })).toMatch(
      /2 problems[^]*a.thrift:4[^]*a.thrift:6: the method b is declared on line 5/,
    );
  });
});

test('a tag may follow prose, but not a field that is commented out', () => {
  const fields = [
    '// default = 5; see http://x go.tag=|bson:"first"|',
    'int32 a = 1;',
    '// repeated int32 old = 2; // go.tag=|bson:"old"|',
    'int32 b = 3;',
  ];
  const workspace = new Workspace({ 'a.proto': proto(`message A {\n${fields.join('\n')}\n}`) });
  workspace.generate();
  expect(workspace.read('out/a.model.ts').match(/(?<=@Field\(')\w+/g)).toEqual(['first', 'b']);
});

describe('limits', () => {
  test.each<[string, Record<string, string>]>([
    [
      'b.thrift:1: the files include each other: a.thrift -> b.thrift -> a.thrift',
      { 'a.thrift': 'include "b.thrift"', 'b.thrift': 'include "a.thrift"' },
    ],
    ['a.proto:2: the files include each other', { 'a.proto': proto('import "a.proto";') }],
    ['a.thrift: the file is larger than 10 MB', { 'a.thrift': ' '.repeat(10 * 1024 * 1024 + 1) }],
    ['a.thrift:2: brackets are more than 64 levels deep', { 'a.thrift': item(`1: ${'list<'.repeat(1e5)}`) }],
    [
      'a.proto:2: brackets are more than 64 levels deep',
      { 'a.proto': proto('message A {'.repeat(65) + '}'.repeat(65)) },
    ],
    [
      'typedefs are more than 64 levels deep',
      { 'a.thrift': `${times(5000, (n) => `typedef T${n + 1} T${n}`).join('\n')} typedef i32 T5000` },
    ],
    [
      'embeds structs more than 64 levels deep',
      { 'a.thrift': `${times(5000, (n) => `struct S${n} { 1: S${n + 1} s }`).join('\n')} struct S5000 {}` },
    ],
    [
      'includes are more than 64 levels deep',
      Object.fromEntries(times(70, (n) => [`f${n}.thrift`, `include "f${n + 1}.thrift"`])),
    ],
  ])('%s', (message, files) => expect(new Workspace(files).failure()).toContain(message));

  test('64 levels are read', () => {
    const workspace = new Workspace({ 'a.proto': proto('message A {'.repeat(64) + '}'.repeat(64)) });
    workspace.generate();
    expect(workspace.read('out/a.model.ts').match(/export class/g)).toHaveLength(64);
  });
});

describe('includes', () => {
  test('are found through -I, and files and classes of one name stay apart', () => {
    const workspace = new Workspace({
      'a.proto': proto(
        'import "x/common.proto"; import "y/common.proto"; message A { x.Tag one = 1; .y.Tag two = 2; }',
      ),
      'lib/x/common.proto': proto('package x; message Tag {}'),
      'lib/y/common.proto': proto('package y; message Tag {}'),
    });
    expect(workspace.failure()).toContain('Name its folder with -I');
    workspace.generate({ includeFolders: [workspace.path('lib')] });
    expect(workspace.read('out/a.model.ts')).toContain(
      "import { Tag } from './x-common.model.js';\nimport { Tag as YCommonTag } from './y-common.model.js';",
    );
  });

  test('are read once, however they are reached', () => {
    const workspace = new Workspace({
      'a.thrift': 'include "b.thrift" include "link/c.thrift"',
      'b.thrift': 'include "c.thrift"',
      'c.thrift': 'struct C {}',
    });
    fs.symlinkSync('.', workspace.path('link'));
    expect(workspace.generate().files).toEqual(['out/c.model.ts', 'out/.repoplan-generated.json']);
  });

  test('may be proto2 files that only declare options', () => {
    const workspace = new Workspace({
      'a.proto': proto(
        'import "api.proto"; message A { string name = 1 [(api.query) = "n"]; option (api.x) = { a: 1 }; }\nservice S { rpc Get(A) returns (A) { option (api.get) = "/a"; } }',
      ),
      'api.proto':
        'syntax = "proto2"; package api; import "google/protobuf/descriptor.proto"; extend google.protobuf.FieldOptions { optional string query = 50101; }',
    });
    expect(workspace.generate()).toMatchObject({
      files: ['out/a.model.ts', 'out/.repoplan-generated.json'],
      warnings: [],
    });
  });
});

test.each([
  ['minsize has no equal', item(`1: i64 a (go.tag='bson:"a,minsize"')`)],
  ['ignores the flag " omitempty"', item(`1: i64 a (go.tag='bson:"a, omitempty"')`)],
  ['the stored _id is an ObjectId', item(`1: string a (go.tag='bson:"_id,omitempty"')`)],
  ['the default of a is not applied', item(`1: i32 a = 5 (go.tag='bson:"a,omitempty"')`)],
  ['Request is left out', `${item(`1: i32 a (go.tag='bson:"a"')`)} struct Request { 1: map<bool, i32> flags }`],
])('a warning says: %s', (text, idl) => {
  expect(new Workspace({ 'a.thrift': idl }).generate().warnings).toEqual([expect.stringContaining(text)]);
});
