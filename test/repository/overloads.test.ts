import path from 'node:path';
import ts from 'typescript';

const configFile = path.join(__dirname, '../tsconfig.json');
const { options } = ts.parseJsonConfigFileContent(
  ts.readConfigFile(configFile, ts.sys.readFile).config,
  ts.sys,
  path.dirname(configFile),
);

const MISSING_AGE = /Property 'age' is missing in type '\{ name: string; \}' but required in [^\n]*$/;

const MISTAKES: [code: string, message: RegExp][] = [
  ["users.insert({ name: 'ada' })", MISSING_AGE],
  ["users.insert([user, { name: 'ada' }])", MISSING_AGE],
  ["users.insert(['ada'].map((name) => ({ name })))", MISSING_AGE],
  ["users.save({ name: 'ada' })", MISSING_AGE],
  ["users.bulk().insert({ name: 'ada' })", MISSING_AGE],
  ["users.importAll([{ name: 'ada' }])", /Property 'age' is missing/],
  ["users.insert({ name: 'ada', agee: 1 })", /^Object literal .*'agee' does not exist/],
  ["users.insert([{ name: 'ada', agee: 1 }])", /^Object literal .*'agee' does not exist/],
  ["users.insert({ name: 'ada', age: '1' })", /^Type 'string' is not assignable to type 'number'\.$/],
  ["users.insert([{ name: 'ada', age: '1' }])", /^Type 'string' is not assignable to type 'number'\.$/],
  ['users.insert(user, { timeout: 1 })', /^Object literal .* Did you mean to write 'timeoutMS'/],
  ['users.insert([user], { timeout: 1 })', /^Object literal .* Did you mean to write 'timeoutMS'/],
  ['users.insert(user as User | null)', /Type 'null' is not assignable to type [^\n]*$/],
  ["users.find({}, { select: ['nmae'] })", /^Type '"nmae"' is not assignable/],
  ['users.findOne({}, { include: { taem: true } })', /^Object literal .*'taem' does not exist/],
];

const PREAMBLE = `import type { ObjectId } from 'mongodb';
  import type { MongoRepository } from 'repoplan';
  class Team { id!: ObjectId; title!: string }
  class User { id!: ObjectId; name!: string; age!: number; team?: Team; createdAt!: Date }
  declare const users: MongoRepository<User>, user: User;`.split('\n');
const lines = [...PREAMBLE, ...MISTAKES.map(([code]) => code)];

const mistakesFile = path.join(__dirname, 'mistakes.ts');
const typesFile = path.join(__dirname, 'overload-types.ts');
const host = ts.createCompilerHost(options);
host.readFile = (file) => (path.resolve(file) === mistakesFile ? lines.join(';\n') : ts.sys.readFile(file));
const program = ts.createProgram([mistakesFile, typesFile], options, host);

function errorsOf(file: string): { line: number; message: string }[] {
  const source = program.getSourceFile(file)!;
  return program.getSemanticDiagnostics(source).map(({ start, messageText }) => ({
    line: source.getLineAndCharacterOfPosition(start!).line,
    message: ts.flattenDiagnosticMessageText(messageText, '\n'),
  }));
}

const messagesOf = (code: string) =>
  errorsOf(mistakesFile).flatMap(({ line, message }) => (lines[line] === code ? message : []));

test.each(MISTAKES)('%s is reported as that, and against no other signature', (code, message) => {
  const lead = /^No overload matches this call\.\n +The last overload gave the following error\.\n +/;
  const causes = messagesOf(code).map((each) => each.replace(lead, ''));
  expect(causes).toEqual([expect.stringMatching(message)]);
  expect(causes[0]).not.toMatch(/overload/i);
});

test('calls, overrides, wrappers and mocks keep their types', () => {
  expect(errorsOf(typesFile)).toEqual([]);
});
