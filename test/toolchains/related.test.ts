import * as swc from '@swc/core';
import ts from 'typescript';
import { analyseProject } from '../../lib/build-time/compiler/check/check-project';
import { formatFinding } from '../../lib/build-time/compiler/findings';
import { NEST_BUILD } from '../compiler/builds';
import { Project, tsconfig } from '../compiler/project';

jest.setTimeout(240_000);

type Format = 'module' | 'commonjs';

const model = (name: string, other: string, type: string, imported = 'Related') => `
  import { Document, Field, ${imported} } from 'repoplan';
  import { ${other} } from './${other}.js';
  @Document('${name}') export class ${name} {
    @Field({ type: () => String }) name!: string;
    @Field({ type: () => ${other} }) other?: ${type};
  }`;

const MAIN = `
  import { Derived, Repository } from 'repoplan';
  import { Author } from './Author.js';
  @Repository(Author) abstract class Authors {
    @Derived() abstract countByOtherOtherName: (name: string) => Promise<number>;
  }
  console.log('loaded');`;

// Both ways to import it: a compiler that sees one file keeps the first as an import of a value.
const RELATED = {
  Author: model('Author', 'Book', 'Related<Book>'),
  Book: model('Book', 'Author', 'Related<Author>', 'type Related'),
  main: MAIN,
};
const DIRECT = { Author: model('Author', 'Book', 'Book'), Book: model('Book', 'Author', 'Author'), main: MAIN };

function projectOf(sources: Record<string, string>, type: Format, options = {}): Project {
  const files = Object.entries(sources).map(([name, text]) => [`src/${name}.ts`, text]);
  return new Project({
    ...Object.fromEntries(files),
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': tsconfig(options),
  });
}

type Build = (sources: Record<string, string>, type: Format) => Project;

const withTsc: Build = (sources, type) => {
  const project = projectOf(sources, type, { isolatedModules: true });
  const { config } = ts.readConfigFile(project.path('tsconfig.json'), ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, project.folder);
  const program = ts.createProgram(fileNames, options);
  expect(ts.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)).toEqual([]);
  program.emit();
  return project;
};

const withSwc: Build = (sources, type) => {
  const project = projectOf(sources, type);
  for (const [name, text] of Object.entries(sources)) {
    const { code } = swc.transformSync(text, {
      swcrc: false,
      module: { type: type === 'module' ? 'es6' : type },
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true, decoratorMetadata: true },
      },
    });
    project.write({ [`out/${name}.js`]: code });
  }
  return project;
};

const LOADED = { code: 0, stdout: 'loaded\n', stderr: '' };

describe.each([
  ['tsc', withTsc],
  ['SWC', withSwc],
])('with %s, models that import each other', (_name, build) => {
  test.each<Format>(['module', 'commonjs'])('load through Related, as %s', async (type) => {
    expect(await build(RELATED, type).node('out/main.js')).toEqual(LOADED);
  });

  test('crash without it, as ES modules', async () => {
    expect((await build(DIRECT, 'module').node('out/main.js')).stderr).toMatch(/'Author' before initialization/);
  });
});

test('the plugin sees through Related, so the field needs no type', async () => {
  const untyped = (text: string) => text.replaceAll(/\{ type: [^}]*\}/g, '');
  const project = projectOf({ Author: untyped(RELATED.Author), Book: untyped(RELATED.Book), main: MAIN }, 'module');
  expect(await project.write({ 'build.cjs': NEST_BUILD }).node('build.cjs')).toEqual({ ...LOADED, stdout: '' });
  expect(await project.node('out/main.js')).toEqual(LOADED);
});

describe('the check', () => {
  const HEAD = "import { Document, Field, type Related } from 'repoplan';";
  const sources = {
    ...DIRECT,
    Left: model('Left', 'Right', 'Related<Right>'),
    Right: model('Right', 'Left', 'Related<Left>'),
    Once: model('Once', 'Back', 'Back'),
    Back: model('Back', 'Once', 'Related<Once>'),
    Outside: model('Outside', 'Left', 'Left'),
    single: `${HEAD}
      @Document() class Early {
        @Field({ type: () => Late }) late?: Late;
        @Field({ type: () => [Late] }) list!: Late[];
        @Field() self?: Early;
        @Field() untyped?: Related<Late>;
      }
      export function declare() { @Document() class Inner { @Field() late?: Late; } }
      @Document() class Late { @Field() early?: Early; }`,
  };
  const check = (type: Format, plugin: boolean) => {
    const { findings, needPlugin } = analyseProject(projectOf(sources, type).path('tsconfig.json'), plugin);
    return { findings: findings.map(formatFinding), needPlugin };
  };
  const IN_ONE_FILE = [
    /error Early\.late: .* crashes at load\. Declare it as Related<Late>, with @Field\(\{ type: \(\) => Late \}\)/,
    /error Early\.untyped: without the plugin, its type Late \| undefined is not known/,
  ];
  const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

  test('names Related where the metadata of ES modules would crash', () => {
    expect(check('module', false).findings).toEqual(
      matching(
        /error Author\.other: .*Related<Book>/,
        /error Book\.other: .*Related<Author>/,
        /warning Once\.other: .*can crash at load.*Related<Back>/,
        ...IN_ONE_FILE,
      ),
    );
  });

  test('passes a circle that CommonJS survives', () => {
    expect(check('commonjs', false).findings).toEqual(matching(...IN_ONE_FILE));
  });

  test('counts those fields as needing the plugin, where the build has it', () => {
    expect(check('module', true)).toEqual({ findings: [], needPlugin: 4 });
  });
});
