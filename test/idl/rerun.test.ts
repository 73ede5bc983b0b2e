import fs from 'node:fs';
import { CTX, item, Workspace } from './support';

const [MODEL, REPOSITORY, RECORD] = ['out/a.model.ts', 'out/item.repository.ts', 'out/.repoplan-generated.json'];
const COUNT = `mongo.CountByAge = "CountAged(${CTX}, age int32) (int, error)"`;
const NOTHING = { files: [], changes: [], conflicts: [], warnings: [] };

function generated(): Workspace {
  const workspace = new Workspace({ 'a.thrift': `enum Size { S }\n${item('1: i32 age 2: string city', COUNT)}` });
  workspace.generate();
  return workspace;
}

function linesKept(before: string, after: string): boolean {
  const lines = after.split('\n');
  let at = 0;
  return before.split('\n').every((line) => (at = lines.indexOf(line, at) + 1) > 0);
}

test('a second run changes nothing', () => expect(generated().generate()).toEqual(NOTHING));

test("new fields, methods, members, classes and imports are added around the user's code", () => {
  const workspace = generated();
  workspace.edit(MODEL, '  city: string', '  @Mine() // why\n  city: string');
  workspace.edit(MODEL, "= '';\n", "= '';\n\n  get label() {\n    return '}'; // }\n  }\n");
  workspace.edit(REPOSITORY, 'ItemRepository {', 'ItemRepository extends Base {\n  own() {}\n');
  workspace.write(REPOSITORY, `${workspace.read(REPOSITORY)}\nexport const mine = 1;\n`);
  const before = workspace.output();
  workspace.edit('a.thrift', '{ S }', '{ S, M } struct Box { 1: i8 side }');
  workspace.edit('a.thrift', 'string city', 'string city 3: Box box');
  workspace.edit('a.thrift', COUNT, `${COUNT} mongo.InsertOne = "Add(${CTX}, it *a.Item) (any, error)"`);

  expect(workspace.generate({ check: true }).files).toEqual(['out/go-types.ts', MODEL, REPOSITORY, RECORD]);
  expect(workspace.output()).toEqual(before);
  expect(workspace.generate().conflicts).toEqual([]);
  const after = workspace.output();
  for (const name of ['a.model.ts', 'item.repository.ts']) expect(linesKept(before[name]!, after[name]!)).toBe(true);
  expect(after['a.model.ts']).toMatch(
    /import \{ GoTypes \}[^]*S = 0,\n {2}M = 1,\n\}\n\n@Document\(\)\nexport class Box[^]*class Item[^]*box: Box \| null = null;\n\}/,
  );
  expect(after['item.repository.ts']).toMatch(
    /import type \{ ObjectId \}[^]*abstract add: .*\n\}\n\nexport const mine/,
  );
  expect(workspace.generate()).toEqual(NOTHING);
});

test('a definition that changed is rewritten and reported, when the user has not touched it', () => {
  const workspace = generated();
  workspace.edit('a.thrift', 'i32 age', 'i64 age');
  workspace.edit('a.thrift', 'age int32', 'age int64');
  expect(workspace.generate().changes).toEqual([
    expect.stringMatching(/a.model.ts:\d+: Item.age has changed in the IDL/),
    expect.stringContaining('ItemRepository.countAged has changed'),
  ]);
  expect(workspace.read(MODEL)).toContain("  @Field('age', { type: () => BigInt })\n  age: bigint = 0n;\n");
});

test.each(['@Mine()', '// keep this'])(
  'a definition that changed on both sides is left and reported until it is settled: %s',
  (edit) => {
    const workspace = generated();
    workspace.edit(MODEL, '  city: string', `  ${edit}\n  city: string`);
    expect(workspace.generate()).toEqual(NOTHING);
    const before = workspace.read(MODEL);
    workspace.edit('a.thrift', 'string city', 'bool city');
    for (let run = 0; run < 2; run++) {
      expect(workspace.generate().conflicts).toEqual([
        expect.stringMatching(/a.model.ts:\d+: Item.city differs from the IDL[^]*city: boolean/),
      ]);
    }
    expect(workspace.read(MODEL)).toBe(before);
    workspace.write(MODEL, before.replace(/ {2}@Field\('city'[^;]*;\n/, ''));
    expect(workspace.generate()).toMatchObject({ conflicts: [], changes: ['out/a.model.ts: Item.city is new'] });
  },
);

test('what vanished from the IDL is kept and reported until it is deleted', () => {
  const workspace = generated();
  const before = workspace.output();
  workspace.write('a.thrift', item('1: i32 age'));
  const conflicts = [
    'Item.city is no longer in the IDL',
    'Size is no longer in the IDL',
    'a.thrift no longer gives this file',
  ];
  for (let run = 0; run < 2; run++)
    expect(workspace.generate().conflicts).toEqual(conflicts.map((text) => expect.stringContaining(text)));
  expect(workspace.read(MODEL)).toBe(before['a.model.ts']);
  fs.rmSync(workspace.path(REPOSITORY));
  workspace.write(
    MODEL,
    workspace
      .read(MODEL)
      .replace(/export enum[^}]*\}/, '')
      .replace(/ {2}@Field\('city'[^;]*;\n/, ''),
  );
  expect(workspace.generate().conflicts).toEqual([]);
});

test("a user's own member with a new field's name is not replaced", () => {
  const workspace = generated();
  workspace.edit(MODEL, 'class Item {', 'class Item {\n  zip() {}');
  workspace.edit('a.thrift', 'string city', 'string city 3: string zip');
  expect(workspace.generate().conflicts).toEqual([expect.stringContaining('Item.zip differs')]);
  expect(workspace.read(MODEL)).toContain('zip() {}');
});

test('a class that a new inline field needs earlier in the file is reported', () => {
  const workspace = new Workspace({ 'a.thrift': 'struct A { 1: i32 a } struct B { 1: i32 b }' });
  workspace.generate();
  workspace.edit('a.thrift', 'i32 a', `i32 a 2: B inner (go.tag='bson:",inline"')`);
  expect(workspace.generate().conflicts).toEqual([
    expect.stringContaining('B is inline in the class of line 5. Move it above'),
  ]);
});

test('another format is no edit, and additions take on its line breaks', () => {
  const workspace = generated();
  const reformatted = workspace.read(MODEL).replaceAll("'", '"').replaceAll(';', '').replace('S = 0,', 'S = 0');
  workspace.write(MODEL, `\uFEFF${reformatted.replaceAll('\n', '\r\n')}`);
  expect(workspace.generate()).toEqual(NOTHING);
  workspace.edit('a.thrift', '{ S }', '{ S, M }');
  workspace.edit('a.thrift', 'string city', 'bool city');
  expect(workspace.generate().conflicts).toEqual([]);
  expect(workspace.read(MODEL)).toMatch(/^\uFEFF[^]*S = 0,\r\n {2}M = 1,\r\n[^]*city: boolean/);
  expect(workspace.read(MODEL)).not.toMatch(/[^\r]\n/);
});

test('a file that cannot be updated safely stops the run', () => {
  const workspace = generated();
  workspace.edit('a.thrift', 'string city', 'string city 3: string zip');
  workspace.edit(REPOSITORY, 'ItemRepository {', 'ItemRepository {{');
  expect(workspace.failure()).toMatch(/item.repository.ts:\d+: .*Fix the file/);
  workspace.write(REPOSITORY, Buffer.from('// é', 'latin1'));
  expect(workspace.failure()).toContain('not UTF-8');
});

test("go-types.ts keeps the user's edit, and never replaces a file of theirs", () => {
  const workspace = new Workspace({ 'a.thrift': item('1: i8 a'), 'out/go-types.ts': 'export const mine = 1;' });
  expect(workspace.generate().conflicts).toEqual([expect.stringContaining('go-types.ts: this file is out of date')]);
  expect(workspace.read('out/go-types.ts')).toBe('export const mine = 1;');
  fs.rmSync(workspace.path('out/go-types.ts'));
  workspace.generate();
  workspace.edit('out/go-types.ts', '127', '100');
  expect(workspace.generate()).toEqual(NOTHING);
});

describe('the record', () => {
  test('of version 1 is understood', () => {
    const workspace = new Workspace({
      'a.thrift': item('1: i64 age'),
      [MODEL]:
        "@Document('item')\nexport class Item {\n  @Field('age', { type: () => Types.int32 })\n  age: number = 0;\n}\n",
      [RECORD]: '{"version":1,"files":{"a.model.ts":{"origin":"a.thrift","parts":{"Item.age":"492c003bc457"}}}}',
    });
    expect(workspace.generate()).toMatchObject({
      conflicts: [],
      changes: [expect.stringContaining('Item.age has changed')],
    });
  });

  test.each([
    ['{"version":2}', 'a newer repoplan'],
    ['<<<<<<< HEAD', 'damaged'],
  ])('%s is refused', (text, message) => {
    const workspace = generated();
    workspace.write(RECORD, text);
    expect(workspace.failure()).toContain(message);
  });

  test('is made again when it is lost', () => {
    const workspace = generated();
    const before = workspace.output();
    fs.rmSync(workspace.path(RECORD));
    workspace.generate();
    expect(workspace.output()).toEqual(before);
  });
});
