import fs from 'node:fs';
import { CTX, fixture, item, proto, storedNames, Workspace } from './support';

const MODEL = 'out/a.model.ts';

function generated(fields: string) {
  const workspace = new Workspace({ 'a.proto': proto(`message A {\n${fields}\n}`) });
  const { warnings } = workspace.generate();
  return { names: storedNames(workspace.read(MODEL)), warnings };
}

describe("other tools' tags", () => {
  test.each([
    ['// @gotags: bson:"x"\nint32 a_b = 1;', 'x'],
    ['int32 a_b = 1; // @inject_tag: json:"j" bson:"x,omitempty"', 'x,omitempty'],
    ['int32 a_b = 1; //the size @GoTag:json:"j",bson:"x" in mm', 'x'],
    ['/**\n * Prose.\n * @inject_tags: bson:"x"\n */\nint32 a_b = 1;', 'x'],
    ['// @gotags: bson:"x"\n// Prose.\nint32 a_b = 1; // @gotags: json:"j"', 'x'],
    ['// @gotags: bson:"above"\nint32 a_b = 1; // @gotags: bson:"x"', 'x'],
    ['int32 a_b = 1;\n// @gotags: bson:"x"', 'x'],
    ['int32 a_b = 1; // @gotags: json:"j"', 'ab'],
    [`int32 a_b = 1 [(api.go_tag) = 'bson:"x"'];`, 'x'],
    [String.raw`int32 a_b = 1 [deprecated = true, (.api.go_tag) = "json:\"j\" " "bson:\"x\""];`, 'x'],
    [
      String.raw`int32 a_b = 1 [(v.rules).int32 = { in: [1, 2] }, (gogoproto.moretags) = "bson:\042\xc3\xa9\u00e9\""];`,
      'éé',
    ],
    [`map<string, int32> a_b = 1 [(gogoproto.moretags) = 'bson:"x" junk'];`, 'x'],
    [`int32 a_b = 1 [(api.go_tag) = 'bson:"x"']; // go.tag=|bson:"x"|`, 'x'],
    ['int32 a_b = 1 [(gogoproto.customname) = "Size"];', 'size'],
  ])('%j is stored as %s', (field, name) => expect(generated(field)).toEqual({ names: { aB: name }, warnings: [] }));

  test('go to the field that protoc gives their comment to', () => {
    const fields = ['int32 a = 1;', '// @gotags: bson:"x"', '', 'int32 b = 2;', '// @gotags: bson:"y"', 'int32 c = 3;'];
    expect(generated(fields.join('\n'))).toEqual({ names: { a: 'x', b: 'b', c: 'y' }, warnings: [] });
  });

  test('can leave a oneof out', () => {
    expect(generated('int32 a = 1;\n// @gotags: bson:"-"\noneof b { int32 c = 2; }').names).toEqual({ a: 'a' });
  });

  test.each([
    ['\n// @gotags: bson:"x"\n\nint32 a = 1;', 'a', 'neither on the line of a field nor right above one'],
    ['int32 a = 1; // @gotags bson:"x"', 'a', 'not written as @gotags: bson:"name"'],
    ['int32 a = 1; // @gotags: bson: "x"', 'a', 'not written as @gotags: bson:"name"'],
    [`int32 a = 1 [(gogoproto.moretags) = 'json:"j",bson:"x"'];`, 'a', 'is not a Go struct tag'],
    [`int32 a = 1 [(my.tags) = 'bson:"x"'];`, 'a', 'does not read the option my.tags'],
    ['// int32 old = 2; // @gotags: bson:"old"\nint32 a = 1;', 'old', 'Go gives it to the next field'],
    ['// @gotags: bson:"y"\nint32 a = 1; // go.tag=|bson:"x"|', 'x', 'the model follows its go.tag'],
    ['bytes a = 1 [(gogoproto.customtype) = "T"]; // @gotags: bson:"x"', 'x', 'customtype changes what Go stores'],
  ])('%j is stored as %s, with a warning', (field, a, warning) => {
    expect(generated(field)).toEqual({ names: { a }, warnings: [expect.stringContaining(warning)] });
  });

  test('must agree', () => {
    const field = `int32 a = 1 [(api.go_tag) = 'bson:"x"']; // @gotags: bson:"y"`;
    expect(() => generated(field)).toThrow('a has two bson tags');
  });

  test('do not count in Thrift, where Go reads only go.tag', () => {
    const workspace = new Workspace({
      'a.thrift': item(`1: i32 a (api.go_tag = 'bson:"x"') 2: i32 b (go.tag = 'json:b')`),
    });
    expect(workspace.generate().warnings).toEqual([
      expect.stringContaining('Go takes no tag from api.go_tag'),
      expect.stringContaining('"json:b" is not a Go struct tag'),
    ]);
    expect(storedNames(workspace.read(MODEL))).toEqual({ a: 'a', b: 'b' });
  });
});

describe('a field that gets another stored name', () => {
  const FIELDS = `string crate_no = 1; // @gotags: bson:"_id"
    string packed_by = 2 [(api.go_tag) = 'bson:"packed_by"'];
    string note = 3; // @gotags: bson:"note"`;
  const RENAMES = [
    'Crate.crateNo was stored as "crateno", and the IDL stores it as "_id"',
    'Crate.packedBy was stored as "packedby", and the IDL stores it as "packed_by"',
  ];
  // The output of version 0.1.0, which followed none of these tags.
  const untagged = () =>
    new Workspace({
      'a.proto': proto(`message Crate {\n${FIELDS}\n}`),
      [MODEL]: fixture('untagged/a.model.ts.txt'),
      'out/.repoplan-generated.json': fixture('untagged/record.json'),
    });

  test.each<[string, (workspace: Workspace) => void]>([
    ['as it was generated', () => {}],
    ['edited', (workspace) => workspace.edit(MODEL, '  packedBy', '  @Mine()\n  packedBy')],
    ['deleted', (workspace) => fs.rmSync(workspace.path(MODEL))],
  ])('by a tag that was not followed before stops the run, with the file %s', (_, change) => {
    const workspace = untagged();
    change(workspace);
    for (const check of [true, false]) {
      const message = workspace.failure({ check });
      expect(message.match(/Crate\..*/g)).toEqual(RENAMES);
      expect(message).toMatch(/\$rename.*--accept-renames/);
    }
  });

  test('moves once that is accepted', () => {
    const workspace = untagged();
    const { status, output } = workspace.cli('generate', 'a.proto', '--out', 'out', '--accept-renames');
    expect([status, output.match(/(?<=warning: ).*?"(?=\.)/g)]).toEqual([0, RENAMES]);
    expect(storedNames(workspace.read(MODEL))).toEqual({ crateNo: '_id', packedBy: 'packed_by', note: 'note' });
    fs.rmSync(workspace.path(MODEL));
    expect(workspace.generate()).toMatchObject({ files: [MODEL], warnings: [] });
  });

  test('does not stop the run when the user has corrected it', () => {
    const workspace = untagged();
    workspace.edit(MODEL, "'crateno'", "'_id'");
    workspace.edit(MODEL, "'packedby'", "'packed_by'");
    expect(workspace.generate()).toMatchObject({ conflicts: [], warnings: [] });
  });

  test.each([
    ['a', 'b', 'as "a", and the IDL stores it as "b"'],
    ['a', ',inline', 'as "a", and the IDL stores it inline'],
    [',inline', 'b', 'inline, and the IDL stores it as "b"'],
  ])('by a change from bson:"%s" to bson:"%s" is reported', (from, to, words) => {
    const idl = (tag: string) =>
      `struct Box {} ${item(`1: Box box (go.tag='bson:"${tag}"')`, `mongo.CountAll = "Count(${CTX}) (int, error)"`)}`;
    const [plain, edited] = [0, 1].map(() => new Workspace({ 'a.thrift': idl(from) })) as [Workspace, Workspace];
    for (const workspace of [plain, edited]) {
      workspace.generate();
      workspace.write('a.thrift', idl(to));
    }
    edited.edit(MODEL, '  box:', '  @Mine()\n  box:');
    const report = [expect.stringContaining(`Item.box was stored ${words}`)];
    expect(plain.generate()).toMatchObject({ conflicts: [], warnings: report });
    expect(edited.generate()).toMatchObject({ conflicts: report, warnings: [] });
  });
});
