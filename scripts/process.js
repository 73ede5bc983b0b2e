const { spawn } = require('node:child_process');
const path = require('node:path');

const root = path.resolve(__dirname, '..');

/** A failure whose message says all that the user needs, so no stack is printed. */
class Failure extends Error {
  constructor(message, exitCode = 1) {
    super(message);
    this.exitCode = exitCode;
  }
}

/** Reports progress on stderr, which leaves stdout to the command itself. */
function say(message) {
  process.stderr.write(`repoplan: ${message}\n`);
}

/** Runs a program in the project's root. Unless it exits with 0, throws a `Failure` that says `failure`. */
function run(program, args, { failure = '', ...options } = {}) {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd: root, stdio: 'inherit', ...options });
    // The child decides when to stop, and is not left running behind us.
    const forward = (signal) => child.kill(signal);
    process.on('SIGINT', forward).on('SIGTERM', forward);
    child.on('error', (error) => reject(new Failure(`Cannot run ${program}: ${error.message}`)));
    child.on('close', (code) => {
      process.off('SIGINT', forward).off('SIGTERM', forward);
      if (code === 0) resolve();
      else reject(new Failure(failure, code ?? 1));
    });
  });
}

/** Runs a script's body and turns what it throws into a message and an exit code. */
function main(body) {
  body().catch((error) => {
    const explained = error instanceof Failure || error.code === 'CONNECTION';
    if (!explained) console.error(error);
    else if (error.message !== '') say(error.message);
    process.exitCode = error.exitCode ?? 1;
  });
}

module.exports = { Failure, main, root, run, say };
