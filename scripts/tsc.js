const fs = require('node:fs');
const path = require('node:path');
const { Failure, root, run } = require('./process');

/** Runs the project's TypeScript compiler. `subject` names what it compiles. */
async function tsc(subject, args) {
  const compiler = path.join(root, 'node_modules/typescript/bin/tsc');
  if (!fs.existsSync(compiler)) throw new Failure(`Compiling ${subject} needs TypeScript. Run "npm ci --include=dev".`);
  await run(process.execPath, [compiler, ...args], {
    stdio: ['ignore', 2, 2],
    failure: `${subject} does not compile. The errors are above.`,
  });
}

module.exports = { tsc };
