import { execFile } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';

const OLDEST_MAJOR = 6;
const PROBE_TIMEOUT_MS = 30_000;

/** A server binary that is known to run here. */
export interface Mongod {
  readonly path: string;
  readonly version: string;
}

/** Runs the binary once, because one that exists may still lack a shared library or be too old. */
export function probeMongod(path: string): Promise<Mongod> {
  return new Promise((resolve, reject) => {
    execFile(path, ['--version'], { timeout: PROBE_TIMEOUT_MS }, (error, stdout, stderr) => {
      const version = /^db version v(\d+\.\d+\.\d+)/m.exec(stdout)?.[1];
      if (error) reject(new Error(`${path} does not run (${stderr.trim() || (error.signal ?? error.code)})`));
      else if (version === undefined) reject(new Error(`${path} is not a mongod`));
      else if (parseInt(version, 10) < OLDEST_MAJOR) {
        reject(new Error(`${path} is version ${version}, and ${OLDEST_MAJOR}.0 or later is needed`));
      } else resolve({ path, version });
    });
  });
}

/** The first `mongod` on the PATH. Relative entries do not count: they depend on the working directory. */
export function mongodOnPath(): string | undefined {
  const name = process.platform === 'win32' ? 'mongod.exe' : 'mongod';
  const folders = (process.env.PATH ?? '').split(delimiter).filter((folder) => isAbsolute(folder));
  return folders.map((folder) => join(folder, name)).find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
