import path from 'node:path';
import { item, proto, root, Workspace } from './support';

const lines = (count: number, make: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => `${make(at)}\n`).join('');
const structs = (count: number) => lines(count, (n) => `struct S${n} { 1: string a 2: i64 b 3: list<i32> c }`);
const MODEL = 'out/a.model.ts';

describe('a file that is parsed in pieces', () => {
  const wide = lines(500, (n) => `int32 f${n} = ${n + 1};`);

  test.each([
    ['a.thrift:501: this is not valid Thrift', `${structs(500)}struct B { 1: }`],
    ['a.thrift:501: S0 is defined on line 1 already', `${structs(500)}struct S0 {}`],
    ['a.thrift:502: there is no type "B"', structs(500) + item('1: B b')],
    ['a.proto:502: this is not valid Protobuf', proto(`message A { message B {${wide}int32 a 1; } }`)],
    ['a.proto:502: A.f0 is called f0', proto(`message A {${wide}int32 f0 = 999; }`)],
    ['a.proto:3: A is defined on line 2 already', proto('message A {}\nmessage A {}')],
    ['a.thrift:1: this definition has more than 500,000', `enum E { ${'A,'.repeat(260_000)} }`],
  ])('gives the line of a fault: %s', (message, text) => {
    expect(new Workspace({ [message.replace(/:.*/, '')]: text }).failure()).toContain(message);
  });

  test("is updated as a whole one is, also where the user's text looks like the end of a class", () => {
    const workspace = new Workspace({ 'a.thrift': `${structs(1500)}enum E { A }` });
    workspace.generate();
    const decoy = `const mine = \`${'\n}\n\nexport class S0 {'.repeat(8000)}\`;\n\n@Document('s700')`;
    workspace.edit(MODEL, "@Document('s700')", decoy);
    workspace.edit('a.thrift', 'S1400 { 1: string a', 'New {} struct S1400 { 4: bool d 1: bool a');
    const line = workspace.read(MODEL).split('class S1400')[0]!.split('\n').length + 1;
    expect(workspace.generate()).toMatchObject({
      conflicts: [],
      changes: [`${MODEL}: New is new`, `${MODEL}: S1400.d is new`, `${MODEL}:${line}: S1400.a has changed in the IDL`],
    });
    expect(workspace.read(MODEL)).toMatch(
      /class New \{\}\n\n.*\n.*class S1400 \{\n.*\n {2}a: boolean[^@]*@[^@]*@[^@]*@.*\n {2}d: boolean = false;\n\}/,
    );
    workspace.edit(MODEL, 'class S1400 {', 'class S1400 {{');
    expect(workspace.failure()).toMatch(new RegExp(`a.model.ts:${line + 2}: .*Fix the file`));
  });
});

test('the heap that a file needs is small beside its syntax trees', () => {
  const workspace = new Workspace({ 'a.thrift': `const list<i32> C = [${'1,'.repeat(300_000)}]\n${structs(12_000)}` });
  const main = path.join(root, 'dist/build-time/cli/main.js');
  const generate = () => workspace.node('--max-old-space-size=128', main, 'generate', 'a.thrift', '--out', 'out');
  expect(generate().status).toBe(0);
  workspace.edit('a.thrift', 'S9000 {', 'S9000 { 4: bool d');
  expect(generate()).toEqual({ status: 0, output: expect.stringContaining('S9000.d is new') });
}, 240_000);

test.each<[string, (depth: number) => Record<string, string>]>([
  ['brackets', (depth) => ({ 'a.thrift': item(`1: ${'list<'.repeat(depth - 1)}i32${'>'.repeat(depth - 1)} a`) })],
  [
    'typedefs',
    (depth) => ({
      'a.thrift': lines(depth, (n) => `typedef ${n === depth - 1 ? 'i32' : `T${n + 1}`} T${n}`) + item('1: T0 a'),
    }),
  ],
  [
    'embeds structs',
    (depth) => ({ 'a.thrift': lines(depth, (n) => `struct S${n} { ${n === depth - 1 ? '' : `1: S${n + 1} s`} }`) }),
  ],
  [
    'includes',
    (depth) =>
      Object.fromEntries(
        Array.from({ length: depth + 1 }, (_, n) => [
          `f${n}.thrift`,
          n === depth ? 'struct S {}' : `include "f${n + 1}.thrift"`,
        ]),
      ),
  ],
])('%s: 64 levels are read, and 65 are not', (what, files) => {
  expect(new Workspace(files(64)).generate().warnings).toEqual([]);
  expect(new Workspace(files(65)).failure()).toMatch(new RegExp(`${what} (are )?more than 64 levels`));
});
