import fs from 'node:fs';
import path from 'node:path';
import { fixtures, item, proto, root, Workspace } from './support';

test("the sample's output is up to date", () => {
  const [idl, out, templates] = ['idl', 'generated', 'templates'].map((name) =>
    path.join(root, 'samples/idl', name),
  ) as [string, string, string];
  const result = new Workspace().cli(
    'generate',
    `${idl}/library.thrift`,
    `${idl}/reviews.proto`,
    '--out',
    out,
    '--template',
    templates,
    '--check',
  );
  expect(result).toEqual({ status: 0, output: `${out} is up to date.\n` });
});

test('generate exits with 1 for stale output or bad input, and 2 for bad usage', () => {
  const workspace = new Workspace({ 'a.thrift': item('1: i32 a') });
  expect(workspace.cli('generate', 'a.thrift', '--out', 'out', '--check')).toEqual({
    status: 1,
    output: expect.stringContaining('Out of date: out/a.model.ts'),
  });
  expect(workspace.output()).toEqual({});
  expect(workspace.cli('generate', 'b.thrift', '--out', 'out')).toEqual({
    status: 1,
    output: expect.stringContaining('b.thrift: there is no such file'),
  });
  expect(workspace.cli('generate', 'a.thrift')).toEqual({ status: 2, output: expect.stringContaining('--out DIR') });
  expect(JSON.parse(workspace.cli('generate', 'a.thrift', '--out', 'out', '--json').output).files).toContain(
    'out/a.model.ts',
  );
});

test('new scaffolds two files, and never replaces one', () => {
  const workspace = new Workspace({ 'out/order.repository.ts': 'mine' });
  expect(workspace.cli('new', 'UserProfile', '--out', 'out').status).toBe(0);
  expect(workspace.read('out/user-profile.repository.ts')).toContain('@Repository(UserProfile)\n');
  expect(workspace.cli('new', 'Order', '--out', 'out')).toEqual({
    status: 1,
    output: expect.stringContaining('this file exists'),
  });
  expect(workspace.cli('new', '../Order').status).toBe(2);
  expect(Object.keys(workspace.output())).toEqual([
    'order.repository.ts',
    'user-profile.model.ts',
    'user-profile.repository.ts',
  ]);
});

test('Prettier has nothing to change in the output', () => {
  const workspace = new Workspace(fixtures('gadget.thrift', 'parts.thrift', 'sensor.proto'));
  workspace.generate({ files: ['gadget.thrift', 'sensor.proto'] });
  workspace.cli('new', 'User', '--cache', '--out', 'out');
  const prettier = path.join(root, 'node_modules/prettier/bin/prettier.cjs');
  expect(workspace.node(prettier, '--config', path.join(root, '.prettierrc.json'), '--list-different', 'out')).toEqual({
    status: 0,
    output: '',
  });
});

test('each optional package is needed only for its own job, and is named when it is missing', () => {
  const workspace = new Workspace({
    'a.thrift': item('1: i32 a'),
    'b.proto': proto('message B {}'),
    'templates/0.hbs': '---\npath: x\n---\n',
  });
  fs.cpSync(path.join(root, 'dist'), workspace.path('dist'), { recursive: true });
  const { dependencies, peerDependencies, peerDependenciesMeta } = JSON.parse(
    fs.readFileSync(path.join(root, 'package.json'), 'utf8'),
  );
  const required = Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !peerDependenciesMeta[name]);
  for (const name of [...required, '@creditkarma/thrift-parser']) {
    fs.mkdirSync(path.dirname(workspace.path(`node_modules/${name}`)), { recursive: true });
    fs.symlinkSync(path.join(root, 'node_modules', name), workspace.path(`node_modules/${name}`));
  }
  const run = (...args: string[]) => workspace.node('dist/build-time/cli/main.js', ...args, '--out', 'out');
  expect(run('new', 'User').status).toBe(0);
  expect(run('generate', 'a.thrift').status).toBe(0);
  expect(run('generate', 'b.proto').output).toContain('npm install --save-dev protobufjs');
  expect(run('generate', 'a.thrift', '--template', 'templates').output).toContain('npm install --save-dev handlebars');
});
