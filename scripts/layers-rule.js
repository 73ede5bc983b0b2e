// An ESLint rule: inside lib, imports point down this table only, and no file imports itself through others.
const fs = require('node:fs');
const path = require('node:path');
const { preProcessFile } = require('typescript');

// Layers in one row do not import each other.
const ROWS = [
  ['build-time/cli', 'build-time/editor'],
  ['build-time/pull'],
  ['build-time/idl', 'build-time/compiler'],
  ['integrations/nest', 'integrations/otel', 'integrations/testing'],
  // lib/index.ts lies below the optional entry points, so importing the package loads none of them.
  ['index'],
  ['runtime/container', 'runtime/schema'],
  ['runtime/verify'],
  ['runtime/repository'],
  ['runtime/pipeline'],
  ['runtime/policy', 'runtime/cache'],
  ['runtime/call'],
  ['runtime/execution'],
  ['runtime/plan'],
  ['runtime/grammar', 'runtime/json'],
  ['runtime/codec'],
  ['runtime/model'],
  ['runtime/errors'],
];
const WITHOUT_DRIVER = ['runtime/grammar', 'runtime/errors'];

const lib = path.resolve(__dirname, '../lib');
const rowOf = (layer) => ROWS.findIndex((row) => row.includes(layer));

/** The first two names below lib in a path, without an extension. */
function layerOf(file) {
  const names = path.relative(lib, file).split(path.sep).slice(0, 2);
  return names.join('/').replace(/\.[cm]?[jt]s$/, '') || 'index';
}

function resolve(file, specifier) {
  const base = path.resolve(path.dirname(file), specifier.replace(/\.js$/, ''));
  return [`${base}.ts`, path.join(base, 'index.ts')].find((each) => fs.existsSync(each));
}

const importsByFile = new Map();

/** Imports of types count too, because a reader has to follow them. */
function importsOf(file) {
  const { mtimeMs } = fs.statSync(file);
  if (importsByFile.get(file)?.mtimeMs !== mtimeMs) {
    const specifiers = preProcessFile(fs.readFileSync(file, 'utf8')).importedFiles.map(({ fileName }) => fileName);
    const files = specifiers.flatMap((specifier) => (specifier.startsWith('.') && resolve(file, specifier)) || []);
    importsByFile.set(file, { mtimeMs, files });
  }
  return importsByFile.get(file).files;
}

/** The files by which `start` imports `goal`, if it does. A circle cannot leave its layer, which the table sees to. */
function routeBetween(start, goal, seen = new Set()) {
  if (start === goal) return [goal];
  if (!start || seen.has(start) || layerOf(start) !== layerOf(goal)) return undefined;
  seen.add(start);
  for (const next of importsOf(start)) {
    const rest = routeBetween(next, goal, seen);
    if (rest) return [start, ...rest];
  }
  return undefined;
}

function problemWith(file, specifier) {
  const from = layerOf(file);
  if (/^(mongodb|bson)(\/|$)/.test(specifier)) return WITHOUT_DRIVER.includes(from) ? { messageId: 'driver' } : null;
  if (/^repoplan(\/|$)/.test(specifier)) return { messageId: 'self' };
  if (!specifier.startsWith('.')) return null;
  const to = layerOf(path.resolve(path.dirname(file), specifier));
  if (rowOf(to) === -1) return { messageId: 'outside' };
  if (to !== from) return rowOf(to) <= rowOf(from) ? { messageId: 'upward', to } : null;
  const route = routeBetween(resolve(file, specifier), file);
  return route && { messageId: 'circle', to: route.map((each) => path.relative(lib, each)).join(' → ') };
}

module.exports = {
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      upward:
        'lib/{{from}} may not import lib/{{to}}, which does not lie below it. Move the shared code down, or pass it in.',
      circle: 'This import closes a circle: {{to}}. Move what the files share to one of its own.',
      driver: 'lib/{{from}} may not import the driver. Move this code to a layer that may.',
      self: 'Inside lib, import by relative path: the name of the package leads to dist.',
      outside: 'This import leads to no layer of lib. Move the code into one.',
      unlisted: 'lib/{{from}} is not a layer. Give it a place in scripts/layers-rule.js.',
    },
  },
  create(context) {
    const from = layerOf(context.filename);
    if (rowOf(from) === -1) {
      return { Program: (node) => context.report({ node, messageId: 'unlisted', data: { from } }) };
    }
    const check = (node) => {
      const specifier = node?.value ?? node?.quasis?.[0].value.cooked;
      const problem = typeof specifier === 'string' && problemWith(context.filename, specifier);
      if (problem) context.report({ node, messageId: problem.messageId, data: { from, to: problem.to } });
    };
    return {
      'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': (node) =>
        check(node.source),
      TSExternalModuleReference: (node) => check(node.expression),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
    };
  },
};
