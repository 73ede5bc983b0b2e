import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { freshDatabaseName } from '../support/server';
import { pack, Project, root } from './project';

const manifest = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
const entries = Object.keys(manifest.exports)
  // No program imports the editor's plugin: tsserver loads it.
  .filter((entry) => entry !== './package.json' && entry !== './editor')
  .map((entry) => `repoplan${entry.slice(1)}`);
const LOWEST_DRIVER = /[\d.]+/.exec(manifest.peerDependencies.mongodb)![0];
const FORMATS = ['commonjs', 'module'];
const DECORATORS = {
  target: 'ES2022',
  module: 'NodeNext',
  strict: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  types: ['node'],
};

const checkout = new Project(root);
let outside: string;
let source: Project;
let tarball: string;
let packed: string[];

const emptyProject = () => new Project(fs.mkdtempSync(path.join(outside, 'consumer-')));

beforeAll(async () => {
  outside = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'repoplan-package-')));
  ({ source, tarball, packed } = await pack(path.join(outside, 'source')));
});
afterAll(() => fs.rmSync(outside, { recursive: true, force: true }));

describe('the tarball', () => {
  test('holds the build, the docs, the README and the licence, and nothing else', () => {
    expect(packed).toEqual(expect.arrayContaining(['dist/index.js', 'docs/guides/getting-started.md']));
    expect(packed.filter((name) => !/^(dist\/.*\.(js|d\.ts)|docs\/.*\.(md|svg))$/.test(name)).sort()).toEqual([
      'LICENSE',
      'README.md',
      'editor/package.json',
      'package.json',
    ]);
  });

  test('installs with no warning about an install script', async () => {
    const project = emptyProject().write({ 'package.json': { name: 'consumer', private: true } });
    const args = ['install', '--loglevel=warn', '--prefer-offline', '--no-audit', '--no-fund', tarball];
    const install = `child_process.spawnSync('npm', ${JSON.stringify(args)}, { encoding: 'utf8' }).stderr`;
    expect(await project.node('--print', install)).not.toMatch(/install.scripts?/);
    // Older versions of npm never warn. These are the scripts that newer ones warn of.
    const { scripts } = JSON.parse(fs.readFileSync(project.path('node_modules/repoplan/package.json'), 'utf8'));
    expect(Object.keys(scripts).filter((name) => /^((pre|post)?install|prepare)$/.test(name))).toEqual([]);
  });

  test('leaves the checkout as it was, with the one script by which Yarn 1 builds a git install', async () => {
    expect(await source.run('git', 'diff')).toBe('');
    expect(JSON.parse(source.read('package.json')).scripts.prepare).toBe(manifest.scripts.build);
  });

  test('holds every file that its docs link to', () => {
    const linked = packed
      .filter((name) => /^docs\/.*\.md$/.test(name))
      .flatMap((page) =>
        [...source.read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, to]) => path.posix.join(page, '..', to!)),
      );
    expect(linked).toContain('docs/guides/getting-started.md');
    expect(linked.filter((name) => !packed.includes(name))).toEqual([]);
  });

  test('is clean for publint', async () => {
    expect(await checkout.bin('publint', 'run', tarball, '--strict', '--level', 'warning')).toContain('All good');
  });

  test('is clean for @arethetypeswrong/cli', async () => {
    expect(await checkout.bin('attw', tarball, '--no-definitely-typed')).toContain('No problems found');
  });
});

describe.each([
  ['alone from the tarball', () => [tarball]],
  ['alone from a git URL', () => [`git+${pathToFileURL(source.folder).href}`]],
  ['beside the lowest driver allowed', () => [tarball, `mongodb@${LOWEST_DRIVER}`]],
])('installed %s', (_name, packages) => {
  let project: Project;
  beforeAll(async () => {
    project = await emptyProject().install(...packages());
  });

  test('it brings no optional peer', () => {
    const optional = Object.keys(manifest.peerDependenciesMeta);
    expect(optional).toEqual(expect.arrayContaining(['typescript', '@nestjs/common', '@nestjs/core']));
    expect(optional.filter((name) => fs.existsSync(project.path(`node_modules/${name}`)))).toEqual([]);
  });

  test('importing it loads no optional entry point', async () => {
    const loaded = await project.node('--print', "require('repoplan'); Object.keys(require.cache).join('\\n')");
    expect(loaded).toContain('repoplan/dist/runtime/container/connect.js');
    expect(loaded.match(/repoplan\/dist\/(build-time|integrations)\/.*/g)).toBeNull();
  });

  test('import and require give the same names and values', async () => {
    project.write({
      'same.mjs': `import { createRequire } from 'node:module';
        import * as imported from 'repoplan';
        const required = createRequire(import.meta.url)('repoplan');
        console.log(JSON.stringify(Object.keys(required).filter((name) => imported[name] !== required[name])));`,
    });
    expect(JSON.parse(await project.node('same.mjs'))).toEqual([]);
  });

  test.each(FORMATS)('the getting-started program runs with "type": "%s"', async (type) => {
    fs.cpSync(path.join(root, 'samples/getting-started'), project.path(type), { recursive: true });
    const compilerOptions = { ...DECORATORS, skipLibCheck: true, typeRoots: [path.join(root, 'node_modules/@types')] };
    project.write({ [`${type}/package.json`]: { type }, [`${type}/tsconfig.json`]: { compilerOptions } });
    await checkout.bin('tsc', '-p', project.path(type));
    expect(fs.readFileSync(project.path(`${type}/main.js`), 'utf8').includes('require(')).toBe(type === 'commonjs');
    const output = await project.node(`${type}/main.js`);
    expect(output).toContain('Aged 30 to 50: grace (45), ada (37)');
    expect(output.match(/(?<=Refused with )\w+/g)).toEqual(['DUPLICATE_KEY', 'VALIDATION', 'ARGUMENT']);
  });

  test('the guide lies where a set-up error says', async () => {
    const message = await project.node('-e', "require('repoplan').connect({}).catch((e) => console.log(e.message))");
    const [, guide] = /See (\S+)#connect-to-mongodb$/m.exec(message)!;
    expect(fs.readFileSync(project.path(guide!), 'utf8')).toContain('\n## Connect to MongoDB\n');
  });

  test('the command runs, and names the package that a subcommand lacks', async () => {
    expect((await project.bin('repoplan', '--version')).trim()).toBe(manifest.version);
    expect(await project.bin('repoplan', '--help')).toContain('explain');
    project.write({ 'tsconfig.json': {} });
    await expect(project.bin('repoplan', 'check')).rejects.toThrow(/npm install .*typescript/);
  });
});

describe.each([
  ['7', '12', '7'],
  ['7', '11', '7.0.0'],
  ['5.4', '11', LOWEST_DRIVER],
])('installed beside TypeScript %s, NestJS %s and the driver %s', (typescript, nest, driver) => {
  let project: Project;
  beforeAll(async () => {
    const compilers = [`typescript@${typescript}`, ...(typescript === '7' ? ['@typescript/typescript6'] : [])];
    const others = [`@nestjs/common@${nest}`, `@nestjs/core@${nest}`, '@opentelemetry/api', '@types/node@20'];
    project = await emptyProject().install(tarball, `mongodb@${driver}`, ...compilers, ...others);
  });
  // TypeScript 7 has no transformer API, so no build on it imports the plugin.
  const usable = entries.filter((entry) => typescript !== '7' || entry !== 'repoplan/plugin');
  const tsc = (...args: string[]) => project.node('node_modules/typescript/bin/tsc', ...args);

  test('npm finds no peer conflict', async () => {
    expect(await project.run('npm', 'ls', '--all')).toContain(`@nestjs/core@${nest}.`);
    expect(await project.run('npm', 'ls', 'mongodb')).toContain(`mongodb@${driver}`);
    expect(await tsc('--version')).toContain(`Version ${typescript}.`);
  });

  test('a field that an insert lacks is reported as that', async () => {
    project.write({
      'lacking/tsconfig.json': { compilerOptions: { ...DECORATORS, skipLibCheck: true, noEmit: true } },
      'lacking/main.ts': `import type { MongoRepository } from 'repoplan';
        declare const users: MongoRepository<{ id: string; name: string; age: number }>;
        export const ids: [Promise<string>, Promise<string[]>] = [users.insert({ name: '', age: 1 }), users.insert([])];
        void users.insert({ name: 'ada' });
        void users.insert([{ name: 'ada' }]);`,
    });
    const printed = await tsc('-p', 'lacking').catch(({ message }) => message);
    expect(printed.match(/error TS|Property '\w+' is missing|Overload \d/g)).toEqual(
      Array(2).fill(['error TS', "Property 'age' is missing"]).flat(),
    );
  });

  test.each(FORMATS)(
    'with "type": "%s", a strict application compiles against every declaration, and runs',
    async (type) => {
      const compilerOptions = {
        ...DECORATORS,
        lib: ['ESNext', 'DOM'],
        skipLibCheck: false,
        exactOptionalPropertyTypes: true,
        noUncheckedIndexedAccess: true,
        declaration: true,
      };
      project.write({
        [`${type}/package.json`]: { type },
        [`${type}/tsconfig.json`]: { compilerOptions },
        [`${type}/entries.ts`]: usable.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n'),
        [`${type}/main.ts`]: fs.readFileSync(path.join(__dirname, 'fixtures/nest-application.ts'), 'utf8'),
      });
      await tsc('-p', type);
      expect(await project.node(`${type}/main.js`, freshDatabaseName())).toBe('1 note, up\n');
      await project.bin('repoplan', 'check', '--project', `${type}/tsconfig.json`);
    },
  );
});

describe('with an older driver', () => {
  async function reportOf(fixture: string, ...packages: string[]): Promise<unknown> {
    const project = await emptyProject().install(tarball, ...packages);
    fs.cpSync(path.join(__dirname, 'fixtures'), project.folder, { recursive: true });
    return JSON.parse(await project.node(fixture, freshDatabaseName()));
  }

  test('the client of Mongoose 8 works beside the lowest allowed, and mongodb-memory-server installs', async () => {
    const report = await reportOf(
      'mongoose-client.js',
      `mongodb@${LOWEST_DRIVER}`,
      'mongoose@8',
      'mongodb-memory-server',
    );
    expect(report).toEqual({ code: 'DUPLICATE_KEY', written: [0, 2] });
  });

  test("the client's timeoutMS, which 7.0 acts on, gives a TimeoutError", async () => {
    expect(await reportOf('client-timeout.js', 'mongodb@7.0.0')).toEqual({
      read: ['TIMEOUT', false],
      inTransaction: ['TIMEOUT', false],
      write: ['TIMEOUT', true],
      bulk: ['TIMEOUT', true],
    });
  });
});
