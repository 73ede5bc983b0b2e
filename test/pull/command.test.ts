import { runCli } from '../../lib/build-time/cli/run';
import { sharedUri } from '../support/server';
import { Adoption, times } from './support';

// The registry names the compiled file.
jest.mock('../../lib/build-time/cli/pull.js', () => jest.requireActual('../../lib/build-time/cli/pull'), {
  virtual: true,
});

/** Runs the command in this process, with its paths relative to the folder. */
async function run(adoption: Adoption, ...args: string[]) {
  const printed = { stdout: '', stderr: '' };
  const spies = (['stdout', 'stderr'] as const).map((stream) =>
    jest.spyOn(process[stream], 'write').mockImplementation((text) => {
      printed[stream] += String(text).replaceAll(`${adoption.folder}/`, '');
      return true;
    }),
  );
  const common = ['--uri', sharedUri(), '--database', adoption.db.databaseName, '--out', adoption.path('out')];
  const status = await runCli(['pull', ...common, ...args]).finally(() => spies.forEach((spy) => spy.mockRestore()));
  return { status, ...printed };
}

it('says what fits, what it wrote, and when nothing is to do', async () => {
  const adoption = await Adoption.of({ 'bell\x07': [], cats: times(3, () => ({})), dogs: [{}] });
  expect(await run(adoption, '--collection', 'cats', '--collection', 'bell\x07', '--sample', '2')).toEqual({
    status: 0,
    stderr: '',
    stdout: `bell\\u0007: there are no documents.
cats: the model fits the first 2 documents. Any others were not read.
Wrote out/bell.model.ts
Wrote out/bell.repository.ts
Wrote out/cats.model.ts
Wrote out/cats.repository.ts
Wrote out/.repoplan-generated.json
`,
  });
  expect(JSON.parse((await run(adoption, '--json')).stdout).collections[2]).toEqual({
    name: 'dogs',
    file: 'out/dogs.model.ts',
    documents: 1,
    unreadable: 0,
    sampled: false,
  });
  expect((await run(adoption, '--collection', 'cats')).stdout).toBe(
    'cats: the model fits all 3 documents.\nout is up to date.\n',
  );
});

it('pulls the other collections when one cannot be read, and exits with 1', async () => {
  const adoption = await Adoption.of({ cats: [{ lives: 0 }] });
  await adoption.db.createCollection('broken', {
    viewOn: 'cats',
    pipeline: [{ $set: { x: { $divide: [1, '$lives'] } } }],
  });
  const { status, stderr } = await run(adoption);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^"broken" is left out. The server could not read it: /)]);
  expect(Object.keys(adoption.output())).toEqual(['.repoplan-generated.json', 'cats.model.ts', 'cats.repository.ts']);
});

it('refuses bad input, and writes nothing', async () => {
  const adoption = await Adoption.of({ cats: [{}] });
  adoption.write('file', '');
  for (const [args, status, message] of [
    [['--sample', '0'], 2, '--sample takes a whole number'],
    [['--discriminator', 'a.b'], 2, '"a.b" cannot be a stored name'],
    [['cats'], 2, 'Name a collection with --collection'],
    [['--collection', 'cat'], 1, 'has no collection "cat". Did you mean "cats"?'],
    [['--database', new Adoption().db.databaseName], 1, 'has no collections'],
    [['--out', adoption.path('file')], 1, 'this is not a folder'],
  ] as const) {
    expect(await run(adoption, ...args)).toEqual({ status, stdout: '', stderr: expect.stringContaining(message) });
  }
  expect(adoption.output()).toEqual({});
});

it("names a URI's fault, and never its password", async () => {
  const adoption = new Adoption();
  const host = new URL(sharedUri()).host;
  for (const [uri, message] of [
    [`mongo://ada:sesame@${host}/shop`, 'Invalid scheme'],
    [`mongodb://ada:sesame@${host}/shop?colour=1`, 'option'],
    ['mongodb://ada:sesame@/shop', 'not a valid'],
    [`mongodb://ada:open/sesame@${host}/shop`, 'Percent-encode'],
  ] as const) {
    const { status, stdout, stderr } = await run(adoption, '--json', '--uri', uri);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(stdout + stderr).not.toContain('sesame');
  }
});

it('reports progress, and writes nothing once it is stopped', async () => {
  const adoption = await Adoption.of({ cats: [{}], dogs: times(300, () => ({})) });
  const controller = new AbortController();
  const seen: unknown[] = [];
  const showProgress = (progress: { collection: string }) => {
    seen.push(progress);
    if (progress.collection === 'dogs') controller.abort(new Error('stopped'));
  };
  await expect(adoption.pull({ signal: controller.signal, showProgress })).rejects.toThrow('stopped');
  expect(seen.at(-1)).toEqual({ collection: 'dogs', read: 300, total: 300 });
  expect(adoption.output()).toEqual({});
});
