import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as swc from '@swc/core';
import * as esbuild from 'esbuild';
import ts from 'typescript';
import { node, root } from './node';

type Compile = (source: string, useDefineForClassFields: boolean, metadata: boolean) => string | Promise<string>;

const COMPILERS: Record<string, Compile> = {
  tsc: (source, useDefineForClassFields, emitDecoratorMetadata) =>
    ts.transpile(source, {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.CommonJS,
      experimentalDecorators: true,
      useDefineForClassFields,
      emitDecoratorMetadata,
    }),
  SWC: (source, useDefineForClassFields, decoratorMetadata) =>
    swc.transformSync(source, {
      swcrc: false,
      module: { type: 'commonjs' },
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true, useDefineForClassFields, decoratorMetadata },
      },
    }).code,
  async esbuild(source, useDefineForClassFields) {
    const tsconfigRaw = { compilerOptions: { experimentalDecorators: true, useDefineForClassFields } };
    return (await esbuild.transform(source, { loader: 'ts', format: 'cjs', target: 'es2022', tsconfigRaw })).code;
  },
};

const BUILDS = Object.keys(COMPILERS)
  .flatMap((compiler) =>
    [true, false].flatMap((definesFields) =>
      [true, false].map((hasMetadata) => ({ compiler, definesFields, hasMetadata })),
    ),
  )
  // esbuild cannot emit metadata.
  .filter(({ compiler, hasMetadata }) => compiler !== 'esbuild' || !hasMetadata);

describe("the sample's model and repository behave the same", () => {
  let scratch: string;
  let lines: string[];

  beforeAll(async () => {
    mkdirSync(path.join(root, 'build'), { recursive: true });
    scratch = mkdtempSync(path.join(root, 'build', 'compilers-'));
    const folders = BUILDS.map((_, index) => path.join(scratch, String(index)));
    for (const [index, { compiler, definesFields, hasMetadata }] of BUILDS.entries()) {
      mkdirSync(folders[index]!);
      for (const name of ['user', 'users']) {
        const source = readFileSync(path.join(root, 'samples/getting-started', `${name}.ts`), 'utf8');
        writeFileSync(
          path.join(folders[index]!, `${name}.js`),
          await COMPILERS[compiler]!(source, definesFields, hasMetadata),
        );
      }
    }
    lines = await node(path.join(__dirname, 'tour.js'), ...folders);
  });
  afterAll(async () => {
    rmSync(scratch, { recursive: true, force: true });
    await esbuild.stop();
  });

  test.each(BUILDS)(
    'under $compiler, with useDefineForClassFields $definesFields and metadata $hasMetadata',
    (build) => {
      expect(JSON.parse(lines[BUILDS.indexOf(build)]!)).toEqual({
        definesFields: build.definesFields,
        hasMetadata: build.hasMetadata,
        tagged: 1,
        found: { id: true, username: 'ada', age: 37, contact: { phone: '1' }, tags: [] },
        instances: true,
        projected: ['id', 'age'],
        stored: { user_name: 'ada', age: 37, contact: { phone: '1' } },
        refused: 'VALIDATION',
        deleted: 1,
      });
    },
  );
});

test('require and import share one copy of the state, and a model without rules never loads class-validator', async () => {
  const script = `
    import { createRequire } from 'node:module';
    import * as imported from 'repoplan';
    import { startTestDatabase } from 'repoplan/testing';
    const require = createRequire(process.cwd() + '/');
    const required = require('repoplan');
    class Note {}
    required.Field({ type: () => String })(Note.prototype, 'text');
    imported.Document('notes')(Note);
    class Notes extends imported.MongoRepository {}
    required.Repository(Note)(Notes);
    const { uri, database, stop } = await startTestDatabase();
    const db = await imported.connect({ uri, database, repositories: [Notes] });
    await db.get(Notes).insert({ text: 'a' });
    console.log(JSON.stringify({
      count: await db.get(Notes).count(),
      different: Object.keys(required).filter((name) => required[name] !== imported[name]),
      validator: Object.keys(require.cache).filter((file) => file.includes('class-validator')),
    }));
    await db.close();
    await stop();`;
  const [line] = await node('--input-type=module', '--eval', script);
  expect(JSON.parse(line!)).toEqual({ count: 1, different: [], validator: [] });
});
