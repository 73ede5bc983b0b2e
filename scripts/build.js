const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { main, root, say } = require('./process');
const { tsc } = require('./tsc');

const dist = path.join(root, 'dist');
const STAMP = '.fingerprint';

/** A hash of all that dist is made from. File times would miss a deleted file, and change on every checkout. */
function fingerprint() {
  const sources = fs.readdirSync(path.join(root, 'lib'), { recursive: true }).map((name) => path.join('lib', name));
  const hash = createHash('sha256');
  for (const name of ['tsconfig.json', 'package-lock.json', ...sources.sort()]) {
    const file = path.join(root, name);
    if (fs.statSync(file, { throwIfNoEntry: false })?.isFile())
      hash.update(`\0${name}\0`).update(fs.readFileSync(file));
  }
  return hash.digest('hex');
}

function isCurrent(expected) {
  const stamp = path.join(dist, STAMP);
  return fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === expected;
}

/** Compiles lib when dist is missing or stale, or always with `force`. */
async function ensureBuilt({ force = false } = {}) {
  const expected = fingerprint();
  if (!force && isCurrent(expected)) return;
  say('building dist');
  // Compiled aside and swapped in, so that dist never holds half a build or the output of a deleted file.
  fs.mkdirSync(path.join(root, 'build'), { recursive: true });
  const scratch = fs.mkdtempSync(path.join(root, 'build', 'dist-'));
  try {
    const output = path.join(scratch, 'new');
    await tsc('lib', ['-p', 'tsconfig.json', '--outDir', output]);
    fs.writeFileSync(path.join(output, STAMP), expected);
    // A run beside this one may have finished the same build, and be using it.
    if (!force && isCurrent(expected)) return;
    if (fs.existsSync(dist)) fs.renameSync(dist, path.join(scratch, 'old'));
    fs.renameSync(output, dist);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

module.exports = { ensureBuilt };

if (require.main === module) main(() => ensureBuilt({ force: true }));
