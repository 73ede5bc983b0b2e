import { MODELS } from '../compiler/models';
import { Project, root } from '../compiler/project';
import { Dice, SEED } from '../support/dice';
import { editorConfig, FILE, useEditor, users } from './support';
import { CURSOR, Editor } from './tsserver';

describe('on half-written code', () => {
  const t = useEditor();

  test('the plugin answers without a failure, wherever the text is cut', async () => {
    const dice = new Dice(SEED);
    const whole = users(
      `@Derived({ as: 'findByAge', returns: 'page' }) abstract aged: (age: number) => Promise<Page<User>>;
      abstract updateTagsPushByCty(tag: string, ...rest: [city: string]): Promise<boolean>;
      abstract 'sumAgeAllGroupByRole'(): Promise<{ sum: string }[]>;`,
      "import { Derived, type Page } from 'repoplan';",
    );
    let shown = 0;
    for (let round = 0; round < 60; round++) {
      const from = Math.floor(dice.next() * whole.length);
      const rest = dice.chance(0.2) ? '' : whole.slice(from + Math.floor(dice.next() * 12));
      await t.editor.type(FILE, whole.slice(0, from) + CURSOR + rest);
      await t.editor.completions();
      await t.editor.hover();
      const ours = (await t.editor.diagnostics()).filter(({ source }) => source === 'repoplan');
      for (const diagnostic of ours) await t.editor.fixes(diagnostic);
      shown += ours.length;
    }
    expect(shown).toBeGreaterThan(30);
    expect(t.editor.failures).toEqual([]);
  });
});

/** An editor in which the plugin's code throws the value of this expression. */
function brokenEditor(thrown: string): Editor {
  const project = new Project({
    'tsconfig.json': editorConfig({ plugins: [{ name: 'repoplan/editor' }, { name: 'breaker' }] }),
    'src/models.ts': MODELS,
    [FILE]: users(''),
    'node_modules/breaker/index.js': `module.exports = ({ typescript: ts }) => {
      require(${JSON.stringify(`${root}/dist/build-time/compiler/read/decorators.js`)}).findDecorator = () => {
        throw ${thrown};
      };
      return { create: ({ languageService }) => languageService };
    };`,
  });
  return new Editor(project.folder, '--pluginProbeLocations', project.folder);
}

test('a request that the editor withdraws is no failure', async () => {
  const editor = brokenEditor('new ts.OperationCanceledException()');
  try {
    await editor.type(FILE, users('abstract find‸'));
    expect([await editor.completions(), editor.failures]).toEqual([{ canceled: true }, []]);
  } finally {
    await editor.close();
  }
});

test("when the plugin's own code throws, each of the editor's features still answers, and the log says why", async () => {
  const editor = brokenEditor("new Error('Broken on purpose.')");
  try {
    const members = 'abstract count‸ByAge(age: number): Promise<number>;\n  name(user: User) { return user.usernme; }';
    await editor.type(FILE, users(members));
    expect((await editor.completions())!.entries.map(({ name }) => name)).toContain('deleteById');
    expect((await editor.hover())!.displayString).toContain('countByAge(age: number)');
    const [error, ...others] = await editor.diagnostics();
    expect([error!.marked, others]).toEqual(['usernme', []]);
    expect(await editor.fixes(error!)).not.toEqual([]);
    expect(editor.failures).toEqual(Array(4).fill(expect.stringContaining('Broken on purpose.')));
  } finally {
    await editor.close();
  }
});

test('an analysis keeps no model, and so no type checker, alive', async () => {
  const project = new Project({
    'src/models.ts': `${MODELS} @Document('notes') export class Note { @Field({ tenant: true }) team!: string; }`,
    [FILE]: users(''),
    'measure.js': `const { analyseProject } = require(${JSON.stringify(`${root}/dist/build-time/compiler/check/check-project.js`)});
      const analysed = () => new WeakRef(analyseProject('tsconfig.json', true).repositories[0].model);
      const first = analysed();
      analysed();
      setTimeout(() => { gc(); console.log(first.deref()?.name); });`,
  });
  expect(await project.node('--expose-gc', 'measure.js')).toMatchObject({ stdout: 'undefined\n', stderr: '' });
});
