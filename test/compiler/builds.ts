// Build scripts for a test project. Each prints what went wrong and exits with 1.

/** Calls the plugin as the Nest CLI does: after a transformer that replaces path aliases, on an incremental program. */
export const NEST_BUILD = `
const ts = require('typescript');
const { options, fileNames } = ts.getParsedCommandLineOfConfigFile('tsconfig.json', {}, ts.sys);
const builder = ts.createIncrementalProgram({ rootNames: fileNames, options });
const aliases = (context) => (file) => ts.visitEachChild(file, (node) => {
  if (!ts.isImportDeclaration(node) || !node.moduleSpecifier.text.startsWith('@app/')) return node;
  const specifier = ts.factory.createStringLiteral(node.moduleSpecifier.text.replace('@app', '.'));
  specifier.parent = node;
  return ts.factory.updateImportDeclaration(node, node.modifiers, node.importClause, specifier, undefined);
}, context);
const before = [aliases, require('repoplan/plugin').before({}, builder.getProgram())];
builder.emit(undefined, undefined, undefined, undefined, { before });
`;

export function webpackBuild(loaderOptions: string): string {
  return `
const plugin = require('repoplan/plugin');
require('webpack')({
  mode: 'none',
  target: 'node',
  entry: './src/main.ts',
  output: { path: require('node:path').resolve('out'), filename: 'main.js' },
  resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
  externals: ({ request }, done) => (request.startsWith('.') ? done() : done(null, 'commonjs ' + request)),
  module: { rules: [{ test: /\\.ts$/, loader: 'ts-loader', options: ${loaderOptions} }] },
}, (error, stats) => {
  if (!error && !stats.hasErrors()) return;
  console.error(error ?? stats.toString('errors-only'));
  process.exitCode = 1;
});
`;
}

export const JEST_CONFIG = `
module.exports = {
  cacheDirectory: '<rootDir>/.cache',
  transform: { '\\\\.ts$': ['ts-jest', { astTransformers: { before: [require.resolve('repoplan/plugin')] } }] },
  moduleNameMapper: { '^(\\\\./(?:kinds|team|member|members|base|tour))\\\\.js$': '$1' },
};
`;

/** Calls the Vite plugin's hook on each source. */
export const VITE_BUILD = `
const fs = require('node:fs');
const plugin = require('repoplan/plugin').vitePlugin();
fs.mkdirSync('out');
fs.writeFileSync('out/package.json', '{ "type": "module" }');
for (const name of fs.readdirSync('src')) {
  const id = require('node:path').resolve('src', name).replaceAll('\\\\', '/');
  const { code } = plugin.transform.call({ addWatchFile() {} }, fs.readFileSync(id, 'utf8'), id);
  fs.writeFileSync('out/' + name.replace(/ts$/, 'js'), code);
}
`;
