import { existsSync } from 'node:fs';
import { Project, tsconfig } from '../compiler/project';

jest.setTimeout(120_000);

const source = (method: string) => `import { writeFileSync } from 'node:fs';
import { Document, Field, Repository } from 'repoplan';
writeFileSync('ran', '');
@Document('users') export class User { @Field() città!: string; }
@Repository(User) export abstract class Users {
  ${method}
}
`;
const GOOD = source('abstract findByCittà(city: string): Promise<User[]>;');
const BAD = source('abstract countByCittà(city: string): Promise<boolean>;');
const REPORT = `src/users.ts:6:12 error Users.countByCittà: it is declared as Promise<boolean>, but count gives a number.
    expected: countByCittà(città: string): Promise<number>

1 method in 1 repository: 1 fault, 0 warnings.
`;

test('a sound project passes, says what needs the plugin, and does not run', async () => {
  const project = new Project({ 'src/users.ts': GOOD });
  const { code, stdout } = await project.cli('check');
  expect(stdout).toMatch(/^1 method in 1 repository: 0 faults, 0 warnings\.\nrepoplan\/plugin is needed for 1 /);
  expect([code, existsSync(project.path('ran'))]).toEqual([0, false]);
});

test('a fault is printed with its place, from files in UTF-16 with CRLF too', async () => {
  const windows = (text: string) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const project = new Project({ 'src/users.ts': windows(BAD), 'tsconfig.json': windows(`// ours\n${tsconfig()}`) });
  expect(await project.cli('check')).toEqual({ code: 1, stdout: expect.stringContaining(REPORT), stderr: '' });
});

test('--json gives the findings as data, and --no-plugin refuses a plain abstract method', async () => {
  const project = new Project({
    'src/users.ts': GOOD,
    'tsconfig.json': '{ "files": [], "references": [{ "path": "./app.json" }] }',
    'app.json': tsconfig(),
  });
  const { code, stdout } = await project.cli('check', '--no-plugin', '--json');
  const place = { file: 'src/users.ts', line: 6, column: 12, subject: 'Users.findByCittà' };
  expect([code, JSON.parse(stdout)]).toEqual([
    1,
    {
      ...{ ok: false, repositories: 1, methods: 1, needPlugin: 0 },
      findings: [{ severity: 'error', ...place, message: expect.stringMatching(/erased.*@Derived\(\)/) }],
    },
  ]);
});

test('--strict fails on what could not be checked', async () => {
  const project = new Project({ 'src/users.ts': source('abstract findByCittà(city: any): Promise<User[]>;') });
  const [lenient, strict] = await Promise.all([project.cli('check'), project.cli('check', '--strict')]);
  expect(lenient).toMatchObject({ code: 0, stdout: expect.stringMatching(/warning .* city has no type to check/) });
  expect(strict).toEqual({ ...lenient, code: 1 });
});

const SMALL = tsconfig({ types: [], lib: ['es5'] });

test.each([
  ['no repository', { 'src/a.ts': 'export {};' }, /no @Repository class .* nothing was checked/],
  ['no files', {}, /nothing was checked/],
  ['a broken tsconfig', { 'tsconfig.json': '{\n"include": [' }, /tsconfig\.json:2 cannot be read/],
  ['a missing base tsconfig', { 'tsconfig.json': '{ "extends": "./gone.json" }' }, /cannot be read.*gone\.json/],
  ['a file in a legacy code page', { 'src/a.ts': Buffer.from('let città;', 'latin1') }, /a\.ts:1.*Save it as UTF-8/],
  ['a file that does not parse', { 'src/a.ts': '\nclass {{' }, /src\/a\.ts:2:\d+ error syntax/],
])('%s is no success', async (_name, files, message) => {
  const { code, stdout, stderr } = await new Project({ 'tsconfig.json': SMALL, ...files }).cli('check');
  expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(message)]);
});

describe('on TypeScript 7, which has no compiler API', () => {
  const seven = { 'src/users.ts': BAD, 'node_modules/typescript/index.js': "exports.version = '7.1.2';" };

  test('the package that carries version 6 is used', async () => {
    const six = `console.error('six'); module.exports = require(${JSON.stringify(require.resolve('typescript'))});`;
    const project = new Project({ ...seven, 'node_modules/@typescript/typescript6/index.js': six }, ['@types']);
    expect(await project.cli('check')).toEqual({ code: 1, stdout: expect.stringContaining(REPORT), stderr: 'six\n' });
  });

  test('without it, the error says what to install', async () => {
    const project = new Project(seven, []).withCopiedPackage();
    expect(await project.node('node_modules/repoplan/dist/build-time/cli/main.js', 'check')).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(
        /^repoplan check: TypeScript 7\.1\.2 has no compiler API.*@typescript\/typescript6\n$/s,
      ),
    });
  });
});
