const fs = require('node:fs');
const path = require('node:path');
const { Failure, root, run } = require('./process');
const { tsc } = require('./tsc');

/** Throws unless `name` is a sample. A folder with a package.json is a project with commands of its own. */
function checkSampleName(name) {
  const has = (folder, file) => fs.existsSync(path.join(root, 'samples', folder, file));
  const names = fs.readdirSync(path.join(root, 'samples')).filter((n) => has(n, 'main.ts') && !has(n, 'package.json'));
  if (names.includes(name)) return;
  const problem = name === undefined ? 'Name a sample' : `There is no sample ${JSON.stringify(name)}`;
  throw new Failure(`${problem}. Run "npm run sample -- NAME" with one of: ${names.join(', ')}.`);
}

/** Compiles samples/NAME, and no other sample, then runs its main file. */
async function runSample([name, ...args]) {
  const output = path.join(root, 'build', 'samples', name);
  fs.mkdirSync(output, { recursive: true });
  const project = path.join(output, 'tsconfig.json');
  const config = {
    extends: '../../../samples/tsconfig.json',
    files: [`../../../samples/${name}/main.ts`],
    include: [],
  };
  fs.writeFileSync(project, JSON.stringify(config));
  await tsc(`samples/${name}`, ['-p', project]);
  await run(process.execPath, ['--enable-source-maps', path.join(output, 'main.js'), ...args]);
}

module.exports = { checkSampleName, runSample };
