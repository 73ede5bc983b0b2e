import { cpSync, mkdirSync, readdirSync, rmSync, symlinkSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describeUnless, sharedUri } from '../support/server';
import { checkout } from './checkout';
import { bareMachine, node, noShell, root, scratch, write } from './support';

jest.setTimeout(180_000);

const call = (folder: string, script: string, name: string) =>
  node(['-e', `require('./scripts/process').main(require('./scripts/${script}').${name})`], folder);

describe('building', () => {
  it('happens when a source is new, changed or deleted, and only then', async () => {
    const tsconfig = { compilerOptions: { outDir: 'dist', rootDir: 'lib', lib: ['ES5'], types: [] }, include: ['lib'] };
    const folder = checkout({ 'tsconfig.json': JSON.stringify(tsconfig) });
    rmSync(join(folder, 'lib'), { recursive: true });
    for (const name of ['a', 'b']) write(join(folder, `lib/${name}.ts`), 'export {};');
    const build = () => call(folder, 'build', 'ensureBuilt');

    expect(await build()).toMatchObject({ code: 0, stderr: 'repoplan: building dist\n' });
    expect(await build()).toMatchObject({ code: 0, stderr: '' });

    rmSync(join(folder, 'lib/b.ts'));
    await build();
    expect(readdirSync(join(folder, 'dist')).sort()).toEqual(['.fingerprint', 'a.js']);

    write(join(folder, 'lib/a.ts'), 'export const a: number = "text";');
    expect(await build()).toMatchObject({ code: 2, stderr: expect.stringContaining('lib does not compile') });
    expect((await build()).code).toBe(2);
  });
});

describeUnless(noShell, 'installing', () => {
  /** A project that locks one package at 2.0.0, with an npm that only reports its arguments. */
  function project(installed?: string): string {
    const packages = {
      'node_modules/a': { version: '2.0.0' },
      'node_modules/other-platform': { version: '1.0.0', optional: true },
    };
    const folder = checkout({
      'package.json': JSON.stringify({ devDependencies: { a: '^2' } }),
      'package-lock.json': JSON.stringify({ packages }),
    });
    unlinkSync(join(folder, 'node_modules'));
    if (installed) write(join(folder, 'node_modules/a/package.json'), JSON.stringify({ version: installed }));
    bareMachine();
    write(join(process.env.PATH!, 'npm'), '#!/bin/sh\necho "ran npm $*"\n');
    return folder;
  }

  it.each([
    ['missing', undefined, /ran npm ci /],
    ['out of date', '1.0.0', /ran npm install --no-save /],
    ['current', '2.0.0', /^$/],
  ])('does what is needed when node_modules is %s', async (_state, installed, output) => {
    const outcome = await call(project(installed), 'install', 'ensureInstalled');
    expect(outcome).toMatchObject({ code: 0, stderr: expect.stringMatching(output) });
  });

  it('never writes through a linked node_modules', async () => {
    const folder = project();
    symlinkSync(scratch(), join(folder, 'node_modules'));
    const { stderr } = await call(folder, 'install', 'ensureInstalled');
    expect(stderr).toContain('node_modules is a link');
    expect(stderr).not.toContain('ran npm');
  });
});

it('needs mongodb-memory-server for an embedded server only', async () => {
  const folder = checkout();
  expect((await call(folder, 'build', 'ensureBuilt')).code).toBe(0);
  const app = scratch();
  cpSync(join(folder, 'dist'), join(app, 'dist'), { recursive: true });
  mkdirSync(join(app, 'node_modules'));
  for (const name of ['mongodb', 'fastest-levenshtein']) {
    symlinkSync(join(root, 'node_modules', name), join(app, 'node_modules', name), 'junction');
  }
  const start = `require('./dist/integrations/testing').startTestDatabase()
    .then((db) => db.stop().then(() => db.source), (error) => error.code + ' ' + error.message).then(console.log)`;

  bareMachine({ NODE_PATH: '' });
  expect((await node(['-e', start], app)).stdout).toMatch(/^CONNECTION .*npm install --save-dev mongodb-memory-server/);
  process.env.MONGODB_URI = sharedUri();
  expect((await node(['-e', start], app)).stdout).toBe('uri\n');
});
