import { join } from 'node:path';
import { Linter, type Rule } from 'eslint';
import { parser } from 'typescript-eslint';
import layers from '../../scripts/layers-rule';
import { node, root } from './support';

function problems(file: string, code: string): unknown[] {
  const config: Linter.Config = {
    files: ['**/*.ts'],
    languageOptions: { parser },
    plugins: { repoplan: { rules: { layers: layers as Rule.RuleModule } } },
    rules: { 'repoplan/layers': 'error' },
  };
  const messages = new Linter({ cwd: root }).verify(code, config, join(root, 'lib', file));
  return messages.map((message) => message.messageId ?? message.message);
}

it.each([
  ['model/a.ts', "import { a } from '../codec';", 'upward'],
  ['model/deep/a.ts', "import type { A } from '../../plan/a';", 'upward'],
  ['codec/a.ts', "export * from '../grammar';", 'upward'],
  ['grammar/a.ts', "export { a } from './../plan/a.js';", 'upward'],
  ['plan/a.ts', "void import('../execution');", 'upward'],
  ['execution/a.ts', 'require(`../cache`);', 'upward'],
  ['policy/a.ts', "type A = import('../repository').A;", 'upward'],
  ['repository/a.ts', "import a = require('../container');", 'upward'],
  ['container/a.ts', "import '..';", 'upward'],
  ['index.ts', "export * from './testing';", 'upward'],
  ['grammar/a.ts', "import type { Filter } from 'mongodb';", 'driver'],
  ['errors/a.ts', "import 'mongodb/lib/error';", 'driver'],
  ['model/a.ts', "import 'repoplan';", 'self'],
  ['nest/a.ts', "import '../../scripts/wheel';", 'outside'],
  ['utils/a.ts', 'export {};', 'unlisted'],
])('refuses in lib/%s: %s', (file, code, problem) => {
  expect(problems(file, code)).toEqual([problem]);
});

it.each([
  ['container/a.ts', "import '../errors'; import './b'; import 'mongodb';"],
  ['policy/a.ts', "import '../cache';"],
  ['cache/a.ts', "import '../policy';"],
  ['cli/a.ts', "import '../idl'; import '../index';"],
  ['index.ts', "export * from './container';"],
  ['grammar/a.ts', "import '../model'; import 'node:util'; export const a = 1;"],
])('allows in lib/%s: %s', (file, code) => {
  expect(problems(file, code)).toEqual([]);
});

it("applies the rules for lib through the project's configuration", async () => {
  const args = ['node_modules/eslint/bin/eslint.js', '--format=json', '--stdin', '--stdin-filename=lib/model/a.ts'];
  const { code, stdout } = await node(args, root, "import '../plan';\nexport function f(a: any) { return a; }\n");
  expect(code).toBe(1);
  expect(JSON.parse(stdout)[0].messages.map((message: Linter.LintMessage) => message.ruleId)).toEqual([
    'repoplan/layers',
    '@typescript-eslint/explicit-function-return-type',
    '@typescript-eslint/no-explicit-any',
  ]);
});
