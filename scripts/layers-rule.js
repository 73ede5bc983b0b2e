// An ESLint rule: inside lib, imports point down this table only.
const path = require('node:path');

const LEVELS = [
  ['cli', 'idl', 'compiler', 'nest', 'otel', 'testing'],
  // lib/index.ts lies below the optional entry points, so importing the package loads none of them.
  ['index'],
  ['container'],
  ['repository'],
  ['pipeline'],
  ['policy', 'cache'],
  ['call'],
  ['execution'],
  ['plan'],
  ['grammar'],
  ['codec'],
  ['model'],
  ['errors'],
];
const WITHOUT_DRIVER = ['grammar', 'errors'];

const lib = path.resolve(__dirname, '../lib');
const levelOf = (layer) => LEVELS.findIndex((level) => level.includes(layer));

/** The first name below lib in a path, without an extension; '..' for a path outside lib. */
function layerOf(file) {
  const [first] = path.relative(lib, file).split(path.sep);
  return first.replace(/\.[cm]?[jt]s$/, '') || 'index';
}

function problemWith(file, specifier) {
  const from = layerOf(file);
  if (/^(mongodb|bson)(\/|$)/.test(specifier)) return WITHOUT_DRIVER.includes(from) ? { messageId: 'driver' } : null;
  if (/^repoplan(\/|$)/.test(specifier)) return { messageId: 'self' };
  if (!specifier.startsWith('.')) return null;
  const to = layerOf(path.resolve(path.dirname(file), specifier));
  if (levelOf(to) === -1) return { messageId: 'outside' };
  return levelOf(to) < levelOf(from) ? { messageId: 'upward', to } : null;
}

module.exports = {
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      upward: 'lib/{{from}} may not import lib/{{to}}, which lies above it. Move the shared code down, or pass it in.',
      driver: 'lib/{{from}} may not import the driver. Move this code to a layer that may.',
      self: 'Inside lib, import by relative path: the name of the package leads to dist.',
      outside: 'This import leads to no layer of lib. Move the code into one.',
      unlisted: 'lib/{{from}} is not a layer. Give it a place in scripts/layers-rule.js.',
    },
  },
  create(context) {
    const from = layerOf(context.filename);
    if (levelOf(from) === -1) {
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
