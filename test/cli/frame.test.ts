import { version } from '../../package.json';
import { Project } from '../compiler/project';

const project = new Project();

test('--version prints the version, also as JSON', async () => {
  expect(await project.cli('--version')).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  expect(JSON.parse((await project.cli('--json', '-v')).stdout)).toEqual({ version });
});

test('--help lists every command, and after a command its options', async () => {
  const { code, stdout } = await project.cli('--help');
  expect(code).toBe(0);
  expect(stdout.match(/^ {2}[a-z]+/gm)).toEqual(['  check', '  explain', '  generate', '  new', '  pull', '  verify']);
  expect(await project.cli('help', 'explain')).toMatchObject({ code: 0, stdout: expect.stringContaining('--uri URI') });
});

test.each([
  [[], /Usage: repoplan COMMAND/],
  [['chekc'], /no command "chekc"\. Did you mean "check"\?/],
  [['check', '--jsno'], /no option "--jsno"\. Did you mean "--json"\?/],
  [['check', '--project'], /argument missing/],
  [['check', 'src'], /takes no argument "src"/],
  [['check', '-p', 'missing'], /there is no file "missing"/],
  [['explain', '--database', 'shop'], /--database needs --uri/],
])('bad usage exits with 2 and no stack trace: %j', async (args, message) => {
  const { code, stdout, stderr } = await project.cli(...args);
  expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
  expect(stderr).not.toMatch(/^\s+at /m);
});
