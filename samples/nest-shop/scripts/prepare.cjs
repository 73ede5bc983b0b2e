// Makes the shop ready to run against this checkout's dist. A project of your own needs none of this.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { main, root, run, say } = require('../../../scripts/process');

const shop = path.resolve(__dirname, '..');
const MANIFESTS = ['package.json', 'package-lock.json', '.npmrc'];

function hashOf(paths) {
  const hash = createHash('sha256');
  const add = (entry) => {
    hash.update(`\0${path.relative(root, entry)}\0`);
    if (fs.statSync(entry).isFile()) hash.update(fs.readFileSync(entry));
    else for (const name of fs.readdirSync(entry).sort()) add(path.join(entry, name));
  };
  paths.forEach(add);
  return hash.digest('hex');
}

/**
 * Makes the shop's `folder` again when `inputs` have changed. `make` works in a scratch folder and returns its result,
 * which is then swapped in, so that a failed or concurrent run never leaves half of one.
 */
async function refresh(folder, inputs, make) {
  const target = path.join(shop, folder);
  const expected = hashOf(inputs);
  const stamp = path.join(target, '.made-from');
  const isCurrent = () => fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === expected;
  if (isCurrent()) return;
  fs.mkdirSync(path.join(shop, 'build'), { recursive: true });
  const scratch = fs.mkdtempSync(path.join(shop, 'build', 'new-'));
  try {
    const made = await make(scratch);
    fs.writeFileSync(path.join(made, '.made-from'), expected);
    if (isCurrent()) return;
    if (fs.lstatSync(target, { throwIfNoEntry: false })) fs.renameSync(target, path.join(scratch, 'old'));
    fs.renameSync(made, target);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

/** Installs beside a stand-in for the checkout, because npm would rebuild the real one's dist while tests use it. */
async function install(scratch) {
  say("installing the shop's packages");
  const manifest = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
  fs.writeFileSync(path.join(scratch, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const cwd = path.join(scratch, path.relative(root, shop));
  for (const name of MANIFESTS) fs.cpSync(path.join(shop, name), path.join(cwd, name));
  const flags = ['--install-links', '--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund'];
  await run('npm', ['ci', ...flags, '--loglevel=error'], {
    cwd,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
    failure: "npm could not install the shop's packages. Its reason is above.",
  });
  return path.join(cwd, 'node_modules');
}

function copyLibrary(scratch) {
  const copy = path.join(scratch, 'repoplan');
  for (const name of ['package.json', 'dist'])
    fs.cpSync(path.join(root, name), path.join(copy, name), { recursive: true });
  // npm puts there any dependency of repoplan whose version differs from the shop's.
  const nested = path.join(shop, 'node_modules/repoplan/node_modules');
  if (fs.existsSync(nested)) fs.cpSync(nested, path.join(copy, 'node_modules'), { recursive: true });
  fs.chmodSync(path.join(copy, 'dist/build-time/cli/main.js'), 0o755);
  return copy;
}

async function build(scratch) {
  say('building the shop');
  const project = path.join(scratch, 'tsconfig.json');
  fs.writeFileSync(project, JSON.stringify({ extends: '../../tsconfig.json', compilerOptions: { outDir: 'dist' } }));
  await run(
    process.execPath,
    ['node_modules/@nestjs/cli/bin/nest.js', 'build', '--path', path.relative(shop, project)],
    {
      cwd: shop,
      stdio: ['ignore', 2, 2],
      failure: 'The shop does not build. The errors are above.',
    },
  );
  return path.join(scratch, 'dist');
}

async function prepareShop() {
  const inShop = (...names) => names.map((name) => path.join(shop, name));
  const library = [path.join(root, 'package.json'), path.join(root, 'dist')];
  await refresh('node_modules', inShop(...MANIFESTS), install);
  await refresh('node_modules/repoplan', library, copyLibrary);
  await refresh('dist', [...library, ...inShop(...MANIFESTS, 'nest-cli.json', 'tsconfig.json', 'src')], build);
}

module.exports = { prepareShop, shop };

if (require.main === module) main(prepareShop);
