import fs from 'node:fs';
import { scaffold } from '../../lib/build-time/idl/scaffold';
import { CTX, item, Workspace } from './support';

const [MODEL, REPOSITORY] = ['out/a.model.ts', 'out/item.repository.ts'];
const ITEM = item('1: i32 age', `mongo.CountByAge = "CountAged(${CTX}, age int32) (int, error)"`);

function generated(text = ITEM): Workspace {
  const workspace = new Workspace({ 'a.thrift': text });
  workspace.generate();
  return workspace;
}

/** Every run reports the conflict and leaves the file, with `check` or without. */
function expectLeft(workspace: Workspace, idl: string, file: string, conflict: RegExp): void {
  const before = workspace.read(file);
  for (const check of [true, false, false, true]) {
    const { conflicts, changes } = workspace.generate({ files: [idl], check });
    expect(conflicts).toContainEqual(expect.stringMatching(conflict));
    expect(changes.filter((change) => change.startsWith(file))).toEqual([]);
  }
  expect(workspace.read(file)).toBe(before);
}

describe('a name that a file takes from another module', () => {
  const MOVED = /item.repository.ts:\d+: Item is imported from '.\/a.model.js'.* Import it from '.\/b.model.js'/;

  test('is reported after the IDL file is renamed, until the import is corrected', () => {
    const workspace = generated();
    fs.renameSync(workspace.path('a.thrift'), workspace.path('b.thrift'));
    expectLeft(workspace, 'b.thrift', REPOSITORY, MOVED);
    workspace.edit(REPOSITORY, './a.model', './b.model');
    expect(workspace.generate({ files: ['b.thrift'] }).conflicts).toEqual([]);
  });

  test('is reported after a struct moves to an included file', () => {
    const workspace = generated();
    workspace.write('b.thrift', ITEM);
    workspace.write('a.thrift', 'include "b.thrift"\nstruct Box { 1: b.Item item }');
    expectLeft(workspace, 'a.thrift', REPOSITORY, MOVED);
    expectLeft(workspace, 'a.thrift', MODEL, /a.model.ts:\d+: Item is declared here.*b.model.js/);
  });

  test("keeps a second struct of the same name from changing the first one's repository", () => {
    const workspace = generated();
    workspace.write('b.thrift', ITEM.replaceAll('i32', 'i64').replace('int32', 'int64'));
    expectLeft(workspace, 'b.thrift', REPOSITORY, MOVED);
    expect(workspace.generate()).toMatchObject({ files: [], conflicts: [] });
  });

  test('is reported in a scaffolded repository', () => {
    const workspace = new Workspace({ 'a.thrift': ITEM });
    scaffold('Item', workspace.path('out'), false);
    expectLeft(workspace, 'a.thrift', REPOSITORY, /Item is imported from '.\/item.model.*a.model.js/);
  });

  test('is reported when it is a default import', () => {
    const workspace = generated();
    workspace.edit(REPOSITORY, "{ Item } from './a.model.js'", "Item from './mine.js'");
    expectLeft(workspace, 'a.thrift', REPOSITORY, /Item is imported from '.\/mine.js'/);
  });

  test.each(['./a.model', './a.model.ts', '../out/a.model.js'])('is not seen in the spelling %s', (from) => {
    const workspace = generated();
    workspace.edit(REPOSITORY, './a.model.js', from);
    expect(workspace.generate()).toMatchObject({ files: [], conflicts: [] });
  });
});

describe("a field of the user's", () => {
  function withOwn(decorator: string): Workspace {
    const workspace = generated();
    workspace.edit(MODEL, 'class Item {', `class Item {\n  ${decorator} postcode = '';`);
    workspace.edit('a.thrift', 'i32 age', 'i32 age 2: string zip');
    return workspace;
  }

  test.each(["@Field('zip')", '@Field("zip,omitempty")', "@Field({ name: 'zip' })"])(
    'with the stored name of a new field is reported until it is deleted: %s',
    (decorator) => {
      const workspace = withOwn(decorator);
      expectLeft(workspace, 'a.thrift', MODEL, /a.model.ts:\d+: Item.postcode is stored as .zip., like Item.zip/);
      workspace.edit(MODEL, `${decorator} postcode = '';`, '');
      expect(workspace.generate()).toMatchObject({ conflicts: [], changes: [`${MODEL}: Item.zip is new`] });
    },
  );

  test.each(['@Field()', "@Field('code')", "@Column('zip')", "@Field('zip', { ignore: true })"])(
    'with another stored name stays: %s',
    (decorator) => {
      expect(withOwn(decorator).generate()).toMatchObject({ conflicts: [], changes: [`${MODEL}: Item.zip is new`] });
    },
  );
});
