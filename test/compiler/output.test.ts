import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { before, factory, getCustomTransformers } from 'repoplan/plugin';
import { NEST_BUILD } from './builds';
import { Project, tsconfig } from './project';

jest.setTimeout(240_000);

const IMPORT = "import { Document, Field, Repository } from 'repoplan';";

describe('a class that a field names is reached', () => {
  const files = {
    'build.cjs': NEST_BUILD,
    'tsconfig.json': tsconfig({ paths: { '@app/*': ['./src/*'] }, declaration: true }),
    'src/aliased.ts': `${IMPORT} @Document() export class Aliased { @Field() a!: string; }`,
    'src/unnamed.ts': `${IMPORT} @Document() export default class { @Field() b!: string; }`,
    'src/renamed.ts': `${IMPORT} @Document() class Inner { @Field() c!: string; } export { Inner as Renamed };`,
    'src/barrel.ts': "export type * from './renamed.js';",
    'src/main.ts': `${IMPORT}
      import type { Aliased } from '@app/aliased.js';
      import type Unnamed from './unnamed.js';
      import type { Renamed } from './barrel.js';
      @Document() class String { @Field() g!: string; }
      namespace shapes { @Document() export class Dot { @Field() d!: string; } }
      @Document({ discriminatorKey: 'kind' }) class Pet {}
      @Document({ discriminator: 'cat' }) class Cat extends Pet { @Field() e!: string; }
      @Document({ discriminator: 'dog' }) class Dog extends Pet { @Field() f!: string; }
      @Document('all') export class All {
        @Field() aliased!: Aliased;
        @Field() unnamed!: Unnamed[];
        @Field() renamed!: Renamed;
        @Field() dot!: shapes.Dot;
        @Field() pet!: Cat | Dog;
        @Field() text!: String;
        @Field() later!: Later;
      }
      @Document() class Later { @Field() h!: '"; throw 1 //' | 'é\\n'; }
      @Repository(All) export abstract class Alls {
        /** Stays in the declarations. */
        abstract countByAliasedAAndUnnamedBAndRenamedCAndDotDAndTextGAndLaterHAndPetExists(
          a: string, b: string, c: string, d: string, g: string, h: 'é\\n'): Promise<number>;
      }
      console.log('decorated');`,
  };

  test.each(['commonjs', 'module'])(
    'through aliases, barrels, namespaces and forward references, as %s',
    async (type) => {
      const project = new Project({ ...files, 'package.json': JSON.stringify({ type }) });
      expect(await project.node('build.cjs')).toEqual({ code: 0, stdout: '', stderr: '' });
      expect(await project.node('out/main.js')).toEqual({ code: 0, stdout: 'decorated\n', stderr: '' });
      expect(readFileSync(project.path('out/main.js'), 'utf8')).toMatch(/Derived\)?\(\{\}\)/);
      expect(readFileSync(project.path('out/main.d.ts'), 'utf8')).toMatch(
        /Stays in the declarations\. \*\/\s+abstract count\w+\(/,
      );
    },
  );
});

describe('compiling one file alone', () => {
  const source = (method: string) => `${IMPORT} import type { Size } from './size';
    @Document('a') class A { @Field() size!: Size; }
    @Repository(A) abstract class As { ${method} }`;
  const GOOD = source('abstract findBySize(size: Size): Promise<A | null>;');
  const BAD = source('abstract findBySise(size: Size): Promise<A | null>;');
  const project = new Project({ 'src/size.ts': "export type Size = 's';", 'src/a.ts': GOOD, 'build.cjs': NEST_BUILD });
  const transpile = (text: string, transformer = before()) =>
    ts.transpileModule(text, {
      fileName: project.path('src/a.ts'),
      compilerOptions: { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022, experimentalDecorators: true },
      transformers: { before: [transformer] },
    }).outputText;

  test('takes types from the other files as they are now', () => {
    expect(transpile(GOOD)).toMatch(/Types\.enum\(\["s"\]\).*Derived\(\{ returns: "one" \}\)/s);
    project.write({ 'src/size.ts': "export type Size = 's' | 'xl';" });
    expect(transpile(GOOD)).toContain('Types.enum(["s", "xl"])');
  });

  test.each([
    ['before', () => before()],
    ['getCustomTransformers', () => getCustomTransformers().before[0]],
    ['factory', () => factory({ configSet: { parsedTsConfig: {} } })],
  ])('%s throws the faults of the text that it is given', (_name, transformer) => {
    expect(() => transpile(BAD, transformer())).toThrow(/a\.ts:3:\d+ error As\.findBySise: .*Did you mean size/);
  });

  test('leaves a file without models or repositories as it is', () => {
    const other =
      'const mark = (...args: unknown[]) => {}; @mark abstract class B { @mark x!: string[]; abstract findAll(): void; }';
    expect(transpile(other)).toBe(transpile(other, () => (file) => file));
  });

  test('refuses a class that the file cannot reach', () => {
    project.write({
      'src/size.ts': `${IMPORT} @Document() class Hidden { @Field() n!: number; } export type Size = Hidden;`,
    });
    expect(() => transpile(source(''))).toThrow(/A\.size: Hidden cannot be reached .* Export the class/);
  });
});

test('a watching build prints the faults and goes on', async () => {
  const project = new Project({
    'build.cjs': NEST_BUILD,
    'src/a.ts': `${IMPORT} @Document('a') class A {} @Repository(A) abstract class As { abstract fetchAll(): Promise<A[]>; }`,
  });
  expect(await project.node('build.cjs', '--watch')).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(
      /^repoplan\/plugin found a fault:\n\nsrc\/a\.ts:1:\d+ error As\.fetchAll: unknown verb/,
    ),
  });
});

test('an option is refused, since there are none', () => {
  expect(() => before({ strict: true })).toThrow('repoplan/plugin takes no options, but got "strict".');
});

test('an ES module can import every export by name', async () => {
  const code = `import { before, factory, getCustomTransformers, name, version, vitePlugin } from 'repoplan/plugin';
    console.log(typeof before, typeof factory, typeof getCustomTransformers, typeof vitePlugin, name, version);`;
  const { stdout } = await new Project().node('--input-type=module', '-e', code);
  expect(stdout).toMatch(/^function function function function repoplan [0-9a-f]{16}\n$/);
});
