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
  ['runtime/model/a.ts', "import { a } from '../codec';", 'upward'],
  ['runtime/model/deep/a.ts', "import type { A } from '../../plan/a';", 'upward'],
  ['runtime/codec/a.ts', "export * from '../grammar';", 'upward'],
  ['runtime/grammar/a.ts', "export { a } from './../plan/a.js';", 'upward'],
  ['runtime/plan/a.ts', "void import('../execution');", 'upward'],
  ['runtime/execution/a.ts', 'require(`../cache`);', 'upward'],
  ['runtime/policy/a.ts', "type A = import('../repository').A;", 'upward'],
  ['runtime/repository/a.ts', "import a = require('../container');", 'upward'],
  ['runtime/container/a.ts', "import '../..';", 'upward'],
  ['index.ts', "export * from './integrations/testing';", 'upward'],
  ['runtime/policy/a.ts', "import '../cache';", 'upward'],
  ['runtime/cache/a.ts', "import '../policy';", 'upward'],
  ['build-time/idl/a.ts', "import '../cli/run';", 'upward'],
  ['integrations/nest/a.ts', "import '../../build-time/compiler';", 'upward'],
  ['runtime/errors/text.ts', "import './data';", 'circle'],
  ['runtime/model/types.ts', "import type { Model } from '.';", 'circle'],
  ['runtime/plan/plan.ts', "import type { A } from './base-plans';", 'circle'],
  ['runtime/grammar/a.ts', "import type { Filter } from 'mongodb';", 'driver'],
  ['runtime/errors/a.ts', "import 'mongodb/lib/error';", 'driver'],
  ['runtime/model/a.ts', "import 'repoplan';", 'self'],
  ['integrations/nest/a.ts', "import '../../../scripts/build';", 'outside'],
  ['runtime/utils/a.ts', 'export {};', 'unlisted'],
])('refuses in lib/%s: %s', (file, code, problem) => {
  expect(problems(file, code)).toEqual([problem]);
});

it.each([
  ['runtime/container/a.ts', "import '../errors'; import './b'; import 'mongodb';"],
  ['runtime/pipeline/a.ts', "import '../cache'; import '../policy';"],
  ['runtime/errors/data.ts', "import './text';"],
  ['build-time/cli/a.ts', "import '../idl'; import '../../index';"],
  ['index.ts', "export * from './runtime/container';"],
  ['runtime/grammar/a.ts', "import '../model'; import 'node:util'; export const a = 1;"],
])('allows in lib/%s: %s', (file, code) => {
  expect(problems(file, code)).toEqual([]);
});

it("applies the rules for lib through the project's configuration", async () => {
  const args = [
    'node_modules/eslint/bin/eslint.js',
    '--format=json',
    '--stdin',
    '--stdin-filename=lib/runtime/model/a.ts',
  ];
  const { code, stdout } = await node(args, root, "import '../plan';\nexport function f(a: any) { return a; }\n");
  expect(code).toBe(1);
  expect(JSON.parse(stdout)[0].messages.map((message: Linter.LintMessage) => message.ruleId)).toEqual([
    'repoplan/layers',
    '@typescript-eslint/explicit-function-return-type',
    '@typescript-eslint/no-explicit-any',
  ]);
});
