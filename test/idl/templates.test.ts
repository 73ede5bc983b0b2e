import fs from 'node:fs';
import { CTX, item, Workspace } from './support';

const COUNT = `mongo.CountByAge = "CountAged(${CTX}, age int32) (int, error)"`;
const template = (settings: string, body: string) => `---\n${settings}\n---\n${body}`;

function withTemplates(...texts: (string | Buffer)[]): Workspace {
  const templates = Object.fromEntries(texts.map((text, at) => [`templates/${at}.hbs`, text]));
  return new Workspace({ 'a.thrift': item(`1: i32 age (go.tag="bson:\\"it's <b>\\"")`, COUNT), ...templates });
}

test('a template sees the model and its methods, unescaped or as a string literal', () => {
  const body =
    '{{model.repository}} {{#each model.fields}}{{storedName}} {{string storedName}} {{type}}{{/each}} {{method.as}} {{#each method.parameters}}{{name}}: {{type}}{{/each}} {{method.result}}';
  const workspace = withTemplates(template('path: {{snake model.name}}/{{kebab method.name}}.txt\neach: method', body));
  workspace.generate();
  expect(workspace.read('out/item/count-aged.txt')).toBe(
    `ItemRepository it's <b> "it's <b>" number countByAge age: number number`,
  );
});

test('skip keeps a file, overwrite replaces it, and append adds each piece once', () => {
  const workspace = withTemplates(
    template('path: log.txt', 'head\n'),
    template('path: log.txt\nupdate: append\neach: method', '{{method.name}}\n'),
    template('path: all.txt\nupdate: overwrite', '{{model.methods.length}}'),
  );
  workspace.generate();
  expect(workspace.read('out/log.txt')).toBe('head\ncountAged\n');
  workspace.write('out/log.txt', 'mine\nedited');
  workspace.write('out/all.txt', 'mine');
  workspace.edit('a.thrift', COUNT, `${COUNT} mongo.CountAll = "Total(${CTX}) (int, error)"`);
  workspace.generate();
  expect(workspace.output()).toMatchObject({ 'log.txt': 'mine\nedited\ntotal\n', 'all.txt': '2' });
  expect(workspace.generate({ check: true })).toMatchObject({ files: [], conflicts: [] });
});

test('an appended piece that would now differ is reported and left', () => {
  const workspace = withTemplates(template('path: log.txt\nupdate: append\neach: method', '{{method.as}}\n'));
  workspace.generate();
  workspace.edit('a.thrift', 'CountByAge', 'CountByAgeLessThan');
  expect(workspace.generate().conflicts).toEqual([
    expect.stringContaining('appended for Item.countAged is out of date'),
  ]);
  expect(workspace.read('out/log.txt')).toBe('countByAge\n');
  workspace.write('out/log.txt', 'countByAgeLessThan\n');
  expect(workspace.generate().conflicts).toEqual([]);
});

test('a template saved on Windows gives the same output', () => {
  const workspace = withTemplates(
    Buffer.from(`\uFEFF${template('path: x.txt', 'é {{model.name}}\n').replaceAll('\n', '\r\n')}`, 'utf16le'),
  );
  workspace.generate();
  expect(workspace.read('out/x.txt')).toBe('é Item\n');
});

test.each([
  ['1: a template starts with its settings', 'body'],
  ['1: the template has no path', template('each: model', '')],
  ['3: there is no setting "updte". Did you mean "update"?', template('path: x\nupdte: skip', '')],
  ['3: update is one of skip, overwrite, append', template('path: x\nupdate: merge', '')],
  ['5: the template fails: "nmae" not defined', template('path: x', '\n{{model.nmae}}')],
  ['5: the template fails: Parse error', template('path: x', '\n{{#each}')],
  ['2: "a.model.ts" is a file that repoplan generates', template('path: a.model.ts\nupdate: overwrite', '')],
  ['2: the paths "A.model.ts" and "a.model.ts" clash', template('path: A.model.ts', '')],
  ['2: the path "../x" must lie inside --out', template('path: ../x', '')],
  ['2: the path "a/../../x" must lie inside --out', template('path: a/../../x', '')],
  ['2: the path "..\\\\x" must lie inside --out', template('path: ..\\x', '')],
])('a bad template writes nothing: 0.hbs:%s', (message, text) => {
  expect(withTemplates(text).failure()).toContain(`templates/0.hbs:${message}`);
});

test('two renderings cannot take one path', () => {
  expect(withTemplates(template('path: x', ''), template('path: x', '')).failure()).toContain(
    'is the path of Item in 0.hbs already',
  );
});

test('an absolute path is refused', () => {
  const workspace = withTemplates();
  workspace.write('templates/0.hbs', template(`path: ${workspace.path('beside.txt')}`, ''));
  expect(workspace.failure()).toContain('must lie inside --out');
  expect(fs.existsSync(workspace.path('beside.txt'))).toBe(false);
});

test.each([
  ['link', '../beside'],
  ['a.model.ts', '../beside/x'],
  ['.repoplan-generated.json', '../beside/x'],
])('nothing is written through the symbolic link %s', (name, target) => {
  const workspace = withTemplates(template('path: link/x', ''));
  for (const folder of ['out', 'beside']) fs.mkdirSync(workspace.path(folder));
  fs.symlinkSync(target, workspace.path(`out/${name}`));
  expect(workspace.failure()).toContain('is a symbolic link');
  expect(fs.readdirSync(workspace.path('beside'))).toEqual([]);
});
