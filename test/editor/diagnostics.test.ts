import { MODELS } from '../compiler/models';
import { editorConfig, FILE, useEditor, users } from './support';

const DERIVED = "import { Derived, type CallOptions } from 'repoplan';";

describe('in a strict project', () => {
  const t = useEditor({
    'src/caller.ts': `import type { Users } from './users';
      export const call = (users: Users) => { const { findByCty } = users; return [users.findByCty('x'), findByCty]; };`,
    'src/base.ts': 'export abstract class Named<T> { abstract findByTitle(title: string): Promise<T[]>; }',
  });

  async function ours(text: string, file = FILE) {
    await t.editor.type(file, text);
    return (await t.editor.diagnostics()).filter(({ source }) => source === 'repoplan');
  }

  test("every finding of `check` is shown, beside TypeScript's own errors", async () => {
    const text = users(`abstract findByCty(city: string): Promise<User[]>;
      abstract countByAge(age: string): Promise<boolean>;
      abstract findByGender(gender: any): Promise<User[]>;
      abstract findByCityAnd(city: string): Promise<User[]>;
      wrong: number = '';`);
    t.project.write({ [FILE]: text });
    const { findings } = JSON.parse((await t.project.cli('check', '--json')).stdout);
    await t.editor.type(FILE, text);
    const [own, ...shown] = await t.editor.diagnostics();
    expect(own).toMatchObject({ code: 2322, marked: 'wrong' });
    expect(shown.map(({ category, marked }) => `${category} ${marked}`).sort()).toEqual([
      'error And',
      'error Cty',
      'error age',
      'error countByAge',
      'warning gender',
    ]);
    const firstLine = (message: string) => message.split('\n')[0];
    expect(shown.map(({ start, text }) => `${start.line} ${firstLine(text)}`).sort()).toEqual(
      findings.map(({ line, subject, message }: any) => `${line} ${subject}: ${firstLine(message)}`).sort(),
    );
    expect(Object.keys(findings[0])).toEqual(['severity', 'file', 'line', 'column', 'subject', 'message']);
  });

  test('a name that is still being typed is no fault', async () => {
    expect(await ours(users('abstract findByC'))).toEqual([]);
  });

  test("a model's fault shows in its file, and its repository says why it is not checked", async () => {
    const broken = MODELS.replace('greet()', '@Field() odd!: Promise<number>; @Field("city") town!: string; greet()');
    expect((await ours(broken, 'src/models.ts')).map(({ marked }) => marked)).toEqual(['odd', 'town']);
    expect(await ours(users(''))).toMatchObject([
      { category: 'warning', marked: 'Users', text: expect.stringMatching(/faults of User/) },
    ]);
    expect(await ours(MODELS, 'src/models.ts')).toEqual([]);
    expect(await ours(users(''))).toEqual([]);
  });

  test("an inherited method's fault shows at the class that it does not fit", async () => {
    const text = users('', "import { Named } from './base';").replace('MongoRepository<User>', 'Named<User>');
    const [shown, ...others] = await ours(text);
    expect(others).toEqual([]);
    expect(shown).toMatchObject({ marked: 'Users', text: expect.stringContaining('Users.findByTitle: User has no') });
    expect(await t.editor.fixes(shown!)).toEqual([]);
  });

  describe('quick fixes', () => {
    async function fixesOf(member: string) {
      const [first] = await ours(users(member, DERIVED));
      return t.editor.fixes(first!);
    }

    test('a misspelt field is renamed where the method is used too', async () => {
      const [fix, ...others] = await fixesOf('abstract findByCty(city: string): Promise<User[]>;');
      expect([fix!.description, others]).toEqual(['Change the name to findByCity', []]);
      await t.editor.apply(fix!.changes);
      expect(t.editor.textOf('src/caller.ts')).toContain(
        "{ findByCity: findByCty } = users; return [users.findByCity('x')",
      );
      expect([...(await t.editor.diagnostics()), ...(await t.editor.diagnostics('src/caller.ts'))]).toEqual([]);
    });

    // prettier-ignore
    test.each([
      ['abstract findByPhonNumberAndAge(a: string, b: number): Promise<User[]>;', 'abstract findByPhoneNumberAndAge(a: string, b: number): Promise<User[]>;'],
      ['abstract findByAgeGraterThan(age: number): Promise<User[]>;', 'abstract findByAgeGreaterThan(age: number): Promise<User[]>;'],
      ['abstract fnidByTeamID(id: User["id"]): Promise<User[]>;', 'abstract findByTeamID(id: User["id"]): Promise<User[]>;'],
      ["@Derived({ as: 'countByAeg' }) abstract aged: (age: number) => Promise<number>;", "@Derived({ as: 'countByAge' }) abstract aged: (age: number) => Promise<number>;"],
      ['abstract countByAge(years: string): Promise<boolean>;', 'abstract countByAge(years: number): Promise<number>;'],
      ['abstract countByAge(age?: number): Promise<number>;', 'abstract countByAge(age: number): Promise<number>;'],
      ['abstract countByAge(...ages: number[]): Promise<number>;', 'abstract countByAge(age: number): Promise<number>;'],
      ['abstract countByAge(age: number, city: string): Promise<number>;', 'abstract countByAge(age: number): Promise<number>;'],
      ['abstract findByAgeAndCity(city: "a" | "b", options?: CallOptions): Promise<readonly User[]>;', 'abstract findByAgeAndCity(age: number, city: "a" | "b", options?: CallOptions): Promise<readonly User[]>;'],
      ['abstract findByAge(): Promise<User | null>;', 'abstract findByAge(age: number): Promise<User | null>;'],
      ['abstract findByAge(age: number): User;', 'abstract findByAge(age: number): Promise<User[]>;'],
      ['abstract findByAge(age: number);', 'abstract findByAge(age: number): Promise<User[]>;'],
      ['abstract findTop5ByAge(age: number): Promise<User | null>;', 'abstract findTop5ByAge(age: number): Promise<User[]>;'],
      ['@Derived() abstract existsByAge: () => Promise<number>;', '@Derived() abstract existsByAge: (age: number) => Promise<boolean>;'],
      ['@Derived() abstract findByAge: (age: number) => Promise<User | null>;', "@Derived({ returns: 'one' }) abstract findByAge: (age: number) => Promise<User | null>;"],
    ])('%s is mended', async (wrong, right) => {
      await t.editor.apply((await fixesOf(wrong))[0]!.changes);
      expect(t.editor.textOf()).toBe(users(right, DERIVED));
      expect(await t.editor.diagnostics()).toEqual([]);
    });

    test('a signature is mended with its imports', async () => {
      await t.editor.apply((await fixesOf('abstract countByTeamId(team: string): Promise<number>;'))[0]!.changes);
      expect(t.editor.textOf()).toContain("import type { ObjectId } from 'mongodb';");
      expect(await t.editor.diagnostics()).toEqual([]);
    });

    test('a name with two readings gets a fix for each', async () => {
      const text = users('abstract countByNameFirst(name: string): Promise<number>;').replace(/\bUser\b/g, 'Twin');
      const fixes = await t.editor.fixes((await ours(text))[0]!);
      expect(fixes.map(({ description }) => description.split(' ').at(-1)).sort()).toEqual([
        'countByName_First',
        'countBy_nameFirst',
      ]);
    });

    test.each([
      // Callers pass their arguments by position, and would go on doing so.
      ['swapped parameters', 'abstract updateCityByGender(gender: string, city: string): Promise<number>;'],
      ['a word like no other', 'abstract findByXyzzy(a: string): Promise<User[]>;'],
      [
        'an overload',
        'abstract countByAge(age: string): Promise<number>; abstract countByAge(age: number): Promise<number>;',
      ],
    ])('none is offered for %s', async (_name, member) => {
      expect(await fixesOf(member)).toEqual([]);
    });

    test("TypeScript's own error of the code that ours borrow keeps its fix", async () => {
      await t.editor.type(FILE, users('name(user: User) { return user.usernme; }'));
      const [error] = await t.editor.diagnostics();
      expect(error!.code).toBe(2551);
      expect((await t.editor.fixes(error!)).map(({ description }) => description)).toContain(
        "Change spelling to 'username'",
      );
    });
  });
});

describe('without strictNullChecks', () => {
  const t = useEditor({ 'tsconfig.json': editorConfig({ strict: false }) });

  test('null is still seen, as `check` sees it, from one edit to the next', async () => {
    for (const [name, faults] of [
      ['Nickname', []],
      ['City', ['value']],
      ['Nickname', []],
    ] as const) {
      await t.editor.type(FILE, users(`abstract update${name}All(value: string | null): Promise<number>;`));
      expect((await t.editor.diagnostics()).map(({ marked }) => marked)).toEqual(faults);
    }
  });

  test("TypeScript's own errors stay those of the project's settings", async () => {
    await t.editor.type(FILE, users('abstract countByAg‸\n  a: string = null; b: string = 1;'));
    await t.editor.accept((await t.editor.offered()).at(-1)!);
    expect(t.editor.textOf()).toContain('countByAge(age: number)');
    expect((await t.editor.diagnostics()).map(({ marked }) => marked)).toEqual(['b']);
  });
});

describe('with noPlugin', () => {
  const t = useEditor({
    'tsconfig.json': editorConfig({ verbatimModuleSyntax: true, module: 'Preserve' }, { noPlugin: true }),
  });

  test('a plain method is a fault', async () => {
    await t.editor.type(FILE, users('abstract countByAge(age: number): Promise<number>;'));
    expect((await t.editor.diagnostics()).map(({ text }) => text)).toEqual([expect.stringContaining('it is erased')]);
  });

  test.each(['countByAge‸', 'public abstract countByAge‸'])(
    '%s is declared with @Derived, which is imported',
    async (typed) => {
      await t.editor.type(FILE, users(typed));
      await t.editor.accept((await t.editor.offered())[0]!);
      expect(t.editor.textOf()).toMatch(
        /@Derived\(\) (public )?abstract countByAge: \(age: number\) => Promise<number>;/,
      );
      expect(await t.editor.diagnostics()).toEqual([]);
    },
  );
});
