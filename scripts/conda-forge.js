// MongoDB's download site is closed to some networks, and neither npm nor Debian carries the server. conda-forge does.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const { say } = require('./process');

/** From the oldest line that repoplan supports. */
const DEFAULT_VERSION = '6.0.16';
const TIMEOUT_MS = 5 * 60_000;

function wantedVersion() {
  const version = process.env.MONGOMS_VERSION || DEFAULT_VERSION;
  if (!/^\d+\.\d+\.\d+$/.test(version)) throw new Error(`MONGOMS_VERSION is not a version such as ${DEFAULT_VERSION}`);
  return version;
}

function cachedFolder(version) {
  const configured = process.env.XDG_CACHE_HOME;
  const cache = configured && path.isAbsolute(configured) ? configured : path.join(os.homedir(), '.cache');
  return path.join(cache, 'repoplan', `mongodb-${version}`);
}

const mongodIn = (folder) => path.join(folder, 'bin', 'mongod');

async function install(version, prefix) {
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  try {
    await promisify(execFile)(
      'micromamba',
      ['create', '--yes', '--prefix', prefix, ...channel, `mongodb==${version}`],
      {
        env: process.env,
        timeout: TIMEOUT_MS,
      },
    );
  } catch (cause) {
    if (cause.code === 'ENOENT') throw new Error('micromamba is not on the PATH', { cause });
    if (cause.killed) throw new Error(`micromamba did not finish within ${TIMEOUT_MS} ms`, { cause });
    throw new Error(`micromamba failed (${(cause.stderr || cause.message).replace(/\s+/g, ' ').trim()})`, { cause });
  }
}

/** The server that an earlier run took from conda-forge. */
const cachedCondaLocator = {
  source: 'cache',
  name: "repoplan's cache",
  fix: 'conda-forge fills it.',
  async locate() {
    const mongod = mongodIn(cachedFolder(wantedVersion()));
    if (!fs.existsSync(mongod)) throw new Error('empty');
    return mongod;
  },
};

/** Installs conda-forge's server into the cache. */
const condaLocator = {
  source: 'download',
  name: 'conda-forge',
  fix: 'It needs micromamba, and a version that conda-forge has for this platform.',
  async locate() {
    const version = wantedVersion();
    say(`installing mongod ${version} from conda-forge`);
    const link = cachedFolder(version);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    // An environment cannot be moved. So each run installs alone, and a link publishes the first that is whole.
    const own = fs.mkdtempSync(`${link}-`);
    const prefix = path.join(own, 'env');
    try {
      await install(version, prefix);
      if (!fs.existsSync(link)) fs.rmSync(link, { force: true }); // Its target was deleted.
      fs.symlinkSync(prefix, link);
    } catch (error) {
      fs.rmSync(own, { recursive: true, force: true });
      if (error.code !== 'EEXIST') throw error;
    }
    return mongodIn(link);
  },
};

module.exports = { cachedCondaLocator, condaLocator };
