// Behind every npm script that needs a server. It must load in a fresh clone, so it uses Node's own modules only.
const path = require('node:path');
const { ensureBuilt } = require('./build');
const { chooseServer } = require('./choose-server');
const { ensureInstalled } = require('./install');
const { Failure, main, root, run, say } = require('./process');
const { checkSampleName, runSample } = require('./sample');
const { tsc } = require('./tsc');

function jest(args, env) {
  const program = path.join(root, 'node_modules/jest/bin/jest.js');
  return run(process.execPath, [program, ...args], { env: { ...process.env, ...env } });
}

async function bench(args) {
  const project = path.join(root, 'benchmarks');
  await ensureInstalled(project);
  await tsc('benchmarks', ['-p', project]);
  await run(process.execPath, [path.join(project, 'build/main.js'), ...args]);
}

/** The property tests of the codecs, save, patches, toJson and rules, with many more documents and a new seed. */
function fuzz([runs = '50000', seed = String(Date.now() % 2 ** 31)]) {
  if (!/^[1-9]\d*$/.test(runs) || !/^\d+$/.test(seed)) throw new Failure('Usage: npm run fuzz -- [DOCUMENTS] [SEED]');
  say(`fuzzing with ${runs} documents a test and the seed ${seed}`);
  return jest(
    [
      'test/codec/differential',
      'test/foreign/random-saves',
      'test/arrays/random',
      'test/json/differential',
      'test/model/rules-differential',
    ],
    {
      REPOPLAN_FUZZ_RUNS: runs,
      REPOPLAN_FUZZ_SEED: seed,
    },
  );
}

/** The tests in which it matters whether the codecs are generated. */
const CODEC_TESTS = [
  'codec',
  'foreign',
  'json',
  'model',
  'queries',
  'repository',
  'safety',
  'cache/memory',
  'idl/database',
].map((name) => `test/${name}`);

const commands = {
  bench,
  fuzz,
  sample: runSample,
  test: (args) => jest(args),
  'test:plain': (args) => jest(args.length > 0 ? args : CODEC_TESTS, { REPOPLAN_CODEGEN: 'off' }),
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
  await chooseServer(require('../dist/integrations/testing/binary-locators'));
  await commands[name](args);
});
