// Behind every npm script that needs a server. It must load in a fresh clone, so it uses Node's own modules only.
const path = require('node:path');
const { ensureBuilt } = require('./build');
const { chooseServer } = require('./choose-server');
const { ensureInstalled } = require('./install');
const { Failure, main, root, run } = require('./process');
const { checkSampleName, runSample } = require('./sample');

function jest(args, env) {
  const program = path.join(root, 'node_modules/jest/bin/jest.js');
  return run(process.execPath, [program, ...args], { env: { ...process.env, ...env } });
}

const commands = {
  sample: runSample,
  test: (args) => jest(args),
  'test:plain': (args) => jest(args, { REPOPLAN_CODEGEN: 'off' }),
  'test:faults': (args) => jest(args, { REPOPLAN_SUITE: 'faults' }),
};

main(async () => {
  const [name, ...args] = process.argv.slice(2);
  if (!Object.hasOwn(commands, name)) {
    throw new Failure(`There is no command ${JSON.stringify(name ?? '')}. Known: ${Object.keys(commands).join(', ')}.`);
  }
  if (name === 'sample') checkSampleName(args[0]);
  await ensureInstalled();
  await ensureBuilt();
  await chooseServer(require('../dist/testing/ways'));
  await commands[name](args);
});
