import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { connect, Document, Field, Relation, Repository } from 'repoplan';
import { startTestDatabase } from 'repoplan/testing';
import ts from 'typescript';
import { GUIDE_STEPS, seeGuide } from '../../lib/runtime/errors';
import { defineRepository, errorOf, useDatabase } from '../support/database';
import { freePort } from '../support/free-port';
import { describeWithOwnServer, startOwnServer } from '../support/server';
import { bareMachine, root, scratch } from '../tooling/support';

type Step = (typeof GUIDE_STEPS)[number];

@Document('notes')
class Note {
  @Field() id!: string;
  @Field() title!: string;
}
class Plain {}
const Notes = defineRepository(Note);
const t = useDatabase();

async function expectPointer(mistake: () => unknown, code: string, causeAndFix: RegExp, step: Step): Promise<void> {
  const error = await errorOf(mistake);
  const pointer = seeGuide(step);
  expect([error.code, error.message.slice(-pointer.length)]).toEqual([code, pointer]);
  expect(error.message.slice(0, -pointer.length)).toMatch(causeAndFix);
}

/** Compiles and runs a model with these options. */
function declare(field: string, compilerOptions: ts.CompilerOptions): void {
  const { outputText } = ts.transpileModule(`@Document('notes') class Note { @Field() ${field} }`, {
    compilerOptions: { target: ts.ScriptTarget.ES2022, ...compilerOptions },
  });
  new Function('Document', 'Field', outputText)(Document, Field);
}

function holderOf(decorator: PropertyDecorator): void {
  @Document('holders')
  class Holder {
    @Field() id!: string;
    @decorator part: unknown;
  }
  defineRepository(Holder);
}

const repoplanNew = (cwd: string, ...args: string[]) =>
  spawnSync(process.execPath, [path.join(root, 'dist/build-time/cli/main.js'), 'new', ...args], {
    cwd,
    encoding: 'utf8',
  });

test.each(GUIDE_STEPS)('the guide has the heading %s', (step) => {
  const [, file, anchor] = /^See node_modules\/repoplan\/(.*)#(.*)$/.exec(seeGuide(step))!;
  const headings = readFileSync(path.join(root, file!), 'utf8').match(/(?<=^## ).*/gm)!;
  expect(headings.map((heading) => heading.toLowerCase().replaceAll(' ', '-'))).toContain(anchor);
});

const decorators = { experimentalDecorators: true };

describe.each<[Step, [name: string, mistake: () => unknown, code: string, causeAndFix: RegExp][]]>([
  [
    'set-up-the-compiler',
    [
      ['no plugin', async () => (await t.repository(Note)).findByTitle('a'), 'DEFINITION', /erases.*repoplan\/plugin/],
      [
        'no experimentalDecorators',
        () => declare('title!: string', {}),
        'DEFINITION',
        /"experimentalDecorators": true/,
      ],
      [
        'no emitDecoratorMetadata',
        () => declare('title!: string', decorators),
        'DEFINITION',
        /recorded none.*"emitDecoratorMetadata": true/,
      ],
      [
        'an array with no type',
        () => declare('tags!: string[]', { ...decorators, emitDecoratorMetadata: true }),
        'DEFINITION',
        /cannot be known. Give it.*repoplan\/plugin/,
      ],
    ],
  ],
  [
    'connect-to-mongodb',
    [
      ['no uri', () => connect({ uri: undefined, database: 'a' }), 'ARGUMENT', /uri is undefined.*environment/],
      ['an empty uri', () => connect({ uri: '', database: 'a' }), 'ARGUMENT', /uri is empty.*environment/],
      ['a uri with no scheme', () => connect({ uri: '127.0.0.1/a' }), 'ARGUMENT', /starts with neither mongodb:/],
      [
        'the same beside a database',
        () => connect({ uri: '127.0.0.1', database: 'a' }),
        'CONNECTION',
        /Invalid scheme.*Check the URI/,
      ],
      [
        'no database',
        async () => connect({ uri: `mongodb://127.0.0.1:${await freePort()}` }),
        'ARGUMENT',
        /name the database/,
      ],
      [
        'no server',
        async () => connect({ uri: `mongodb://127.0.0.1:${await freePort()}/a?serverSelectionTimeoutMS=200` }),
        'CONNECTION',
        /Cannot connect.*server is running/,
      ],
    ],
  ],
  [
    'describe-a-document',
    [
      ['a model with no @Document', () => defineRepository(Plain), 'DEFINITION', /Plain is not a model. Decorate/],
      [
        'an embedded class with none',
        () => holderOf(Field({ type: () => Plain }) as PropertyDecorator),
        'DEFINITION',
        /Plain is not a field type. Decorate/,
      ],
      [
        'no collection',
        () => {
          @Document()
          class Loose {}
          Repository(Loose)(class {});
        },
        'DEFINITION',
        /has no collection. Name one/,
      ],
    ],
  ],
  [
    'declare-a-repository',
    [
      [
        'no @Repository',
        () => connect({ client: t.db.client, database: 'a', repositories: [Plain] }),
        'DEFINITION',
        /Plain is not a repository. Decorate/,
      ],
    ],
  ],
  [
    'serve-and-validate-requests',
    [
      ['a repository that is not listed', () => t.db.get(Notes), 'CONNECTION', /Add it to its repositories in connect/],
      [
        'a repository made with new',
        () => new (Notes as any)().count(),
        'CONNECTION',
        /no connected repository. Add its class/,
      ],
    ],
  ],
  [
    'add-a-relation',
    [
      [
        'a target with no @Document',
        () => holderOf(Relation(() => Plain, { by: 'id' }) as PropertyDecorator),
        'DEFINITION',
        /no model. Decorate/,
      ],
    ],
  ],
  [
    'test-the-api',
    [
      [
        'no mongod',
        () => (bareMachine(), startTestDatabase()),
        'CONNECTION',
        /^Found no MongoDB server[^]*Install MongoDB/,
      ],
      ['a malformed uri', () => startTestDatabase({ uri: '127.0.0.1' }), 'CONNECTION', /Cannot read .*Write it as/],
      [
        'no server',
        async () => startTestDatabase({ uri: `mongodb://127.0.0.1:${await freePort()}/?serverSelectionTimeoutMS=200` }),
        'CONNECTION',
        /Cannot use the server.*Check that it runs/,
      ],
    ],
  ],
])('after its cause and its fix, the error points to %s', (step, mistakes) => {
  test.each(mistakes)('for %s', (_name, mistake, code, causeAndFix) => expectPointer(mistake, code, causeAndFix, step));
});

describeWithOwnServer('on a standalone server', () => {
  test('a transaction points to the step that starts a replica set', async () => {
    const server = await startOwnServer({ standalone: true });
    try {
      const db = await connect({ uri: server.uri, database: 'a', repositories: [Notes] });
      const mistake = () => db.transaction(() => (db.get(Notes) as any).count());
      await expectPointer(mistake, 'TRANSACTION', /standalone.*--replSet/, 'connect-to-mongodb').finally(() =>
        db.close(),
      );
    } finally {
      await server.stop();
    }
  });
});

test('repoplan new names the next step on standard error, and only the files on standard output', () => {
  const { stdout, stderr } = repoplanNew(scratch(), 'user-profile');
  expect(stdout).toBe('Wrote user-profile.model.ts\nWrote user-profile.repository.ts\n');
  expect(stderr.trimEnd().split('\n')).toEqual([
    expect.stringMatching(
      /forFeature\(\[UserProfileRepository\]\).*UserProfileRepository to the repositories of connect/,
    ),
    seeGuide('serve-and-validate-requests'),
  ]);
  expect(repoplanNew(scratch(), 'user-profile', '--json').stderr).toBe('');
});

test('repoplan new says when its files land beside src', () => {
  const cwd = scratch();
  mkdirSync(path.join(cwd, 'src'));
  expect(repoplanNew(cwd, 'review').stderr).toContain('give --out src');
  expect(repoplanNew(cwd, 'review', '--out', 'src').stderr).toMatch(/^Next, register/);
  expect(repoplanNew(cwd).stderr).toContain(seeGuide('create-the-app'));
});

test("a number that is still a query string's text is said to be so", async () => {
  const notes = await t.repository(Note);
  const messageOf = async (page: unknown) => (await errorOf(() => notes.page({}, { page } as never))).message;
  expect(await messageOf('1')).toMatch(/page must be a whole number above 0\. It is a string: convert it/);
  for (const page of ['0', 'one', 0]) expect(await messageOf(page)).toMatch(/above 0\.$/);
});
