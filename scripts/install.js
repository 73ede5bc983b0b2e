const fs = require('node:fs');
const path = require('node:path');
const { root, run, say } = require('./process');

function readJson(...file) {
  return JSON.parse(fs.readFileSync(path.join(...file), 'utf8'));
}

function installedVersion(project, folder) {
  const manifest = path.join(project, folder, 'package.json');
  return fs.existsSync(manifest) ? readJson(manifest).version : undefined;
}

/** The first package that is missing or differs from the lock file. Optional ones may be for other platforms. */
function firstOutOfDate(project) {
  const { dependencies, devDependencies } = readJson(project, 'package.json');
  const declared = Object.keys({ ...dependencies, ...devDependencies }).map((name) => `node_modules/${name}`);
  const missing = declared.find((folder) => installedVersion(project, folder) === undefined);
  if (missing) return missing;
  return Object.entries(readJson(project, 'package-lock.json').packages).find(([folder, locked]) => {
    if (!folder.startsWith('node_modules/') || locked.link) return false;
    const version = installedVersion(project, folder);
    return version === undefined ? !locked.optional : version !== locked.version;
  })?.[0];
}

/** Brings a package's node_modules in line with the lock file. */
async function ensureInstalled(project = root) {
  const stale = firstOutOfDate(project);
  if (stale === undefined) return;
  const existing = fs.lstatSync(path.join(project, 'node_modules'), { throwIfNoEntry: false });
  if (existing?.isSymbolicLink()) {
    say(`${stale} is missing or out of date, but node_modules is a link: run "npm install" where it points.`);
    return;
  }
  say(existing ? `installing dependencies, as ${stale} is missing or out of date` : 'installing dependencies');
  // "npm ci" would first delete a folder that other checkouts may link to.
  const command = existing ? ['install', '--no-save'] : ['ci'];
  await run('npm', [...command, '--include=dev', '--no-audit', '--no-fund'], {
    cwd: project,
    stdio: ['ignore', 2, 2],
    shell: process.platform === 'win32',
    failure: 'npm could not install the dependencies. Its reason is above.',
  });
}

module.exports = { ensureInstalled };
