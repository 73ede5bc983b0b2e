import { readFileSync } from 'node:fs';
import { freshDatabaseName, sharedUri } from '../support/server';
import { JEST_CONFIG, NEST_BUILD, VITE_BUILD, webpackBuild } from './builds';
import { Project, tsconfig } from './project';

jest.setTimeout(240_000);

const SEEN = {
  fields: {
    types: { age: 'int', points: 'long', level: 'int' },
    refused: ['ARGUMENT', 'ARGUMENT', 'ARGUMENT', 'ARGUMENT', 'ARGUMENT', 'VALIDATION'],
    values: [null, ['a'], [[1]], -1, 'paid', { on: true }, [1, 2]],
    converted: [true, 5, 'bigint'],
    classes: ['Decimal128', 'Member', 'Team', 'Member', 'Badge'],
  },
  methods: {
    many: ['bob', 'ann'],
    one: [30, null],
    property: 'ann',
    required: ['cyd', 'NOT_FOUND'],
    loaded: 'chess',
    page: ['cyd'],
    scroll: ['bob', 'ann', 'cyd'],
    stream: ['bob'],
    distinct: ['Oslo', 'Rome'],
    counts: [2, false, 2],
    totals: [
      50,
      [
        { nickname: null, max: 40 },
        { nickname: 'a', max: 30 },
      ],
    ],
    after: 22,
    updated: 2,
    renamed: true,
    deletedOne: [true, 1],
    bulk: 2,
    before: ['fay', 1],
    concrete: 'members',
  },
  decorated: ['describe'],
};
const FINE = { code: 0, stdout: '', stderr: expect.stringMatching(/^\s*$/) };
const callTour = () => `tour(${JSON.stringify(sharedUri())}, '${freshDatabaseName()}')`;
const main = () =>
  `import { tour } from './tour.js'; void ${callTour()}.then((seen) => console.log(JSON.stringify(seen)));`;
const BUNDLED = { module: 'ESNext', moduleResolution: 'Bundler' };

async function buildAndRun(files: Record<string, string>): Promise<unknown> {
  const project = new Project({ 'src/main.ts': main(), ...files }).withApp();
  expect(await project.node('build.cjs')).toEqual(FINE);
  const { stdout, stderr } = await project.node('out/main.js');
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

describe('the built app works on a database', () => {
  test.each([
    ['CommonJS', {}],
    ['ES modules', { 'package.json': '{ "type": "module" }' }],
    [
      'CommonJS, without strictNullChecks or emitted metadata',
      { 'tsconfig.json': tsconfig({ strict: false, emitDecoratorMetadata: false, target: 'ES2019' }) },
    ],
  ])("with the Nest CLI's calls, as %s", async (_name, files) => {
    expect(await buildAndRun({ 'build.cjs': NEST_BUILD, ...files })).toEqual(SEEN);
  });

  test.each([
    ['with types, as ES modules', '', BUNDLED],
    ['with transpileOnly, as CommonJS', 'transpileOnly: true,', { ...BUNDLED, module: 'CommonJS' }],
  ])('with ts-loader, %s', async (_name, mode, options) => {
    const build = webpackBuild(`{ ${mode} getCustomTransformers: plugin.getCustomTransformers }`);
    expect(await buildAndRun({ 'build.cjs': build, 'tsconfig.json': tsconfig(options) })).toEqual(SEEN);
  });

  test("with the Vite plugin's transform hook", async () => {
    expect(await buildAndRun({ 'build.cjs': VITE_BUILD })).toEqual(SEEN);
  });

  const jestProject = (options: object) =>
    new Project({
      'jest.config.js': JEST_CONFIG,
      'tsconfig.json': tsconfig({ types: ['node', 'jest'], ...options }),
      'src/app.test.ts': `import { tour } from './tour.js';
        test('tour', async () => void process.stdout.write(JSON.stringify(await ${callTour()})), 200_000);`,
    }).withApp();
  const runJest = (project: Project) => project.node('node_modules/jest/bin/jest.js', '--runInBand');

  test('with ts-jest', async () => {
    const { stdout, stderr } = await runJest(jestProject({ ...BUNDLED, module: 'CommonJS' }));
    expect(stderr).toMatch(/1 passed/);
    expect(JSON.parse(stdout)).toEqual(SEEN);
  });

  test('with ts-jest and isolatedModules, whose cache does not outlive a change to a base class', async () => {
    const project = jestProject({ isolatedModules: true });
    const { stdout, stderr } = await runJest(project);
    expect(stderr).toMatch(/1 passed/);
    expect(JSON.parse(stdout)).toEqual(SEEN);

    const base = readFileSync(project.path('src/base.ts'), 'utf8');
    project.write({ 'src/base.ts': base.replace('Promise<boolean>', 'Promise<number>') });
    expect(JSON.parse((await runJest(project)).stdout).methods.renamed).toBe(1);
  });
});
