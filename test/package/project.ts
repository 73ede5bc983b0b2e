import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { sharedUri } from '../support/server';

export const root = path.resolve(__dirname, '../..');

// "npm run" passes the checkout's prefix and settings on, and a git hook passes its repository.
const INHERITED =
  /^(npm_(package_|lifecycle_|config_local_prefix|config_omit)|GIT_(DIR|INDEX_FILE|WORK_TREE)|NODE_PATH)/;

/** A program that runs until it is stopped. */
export interface Running {
  /** Waits for a line of its output, and throws all that it printed if it ends without one. */
  line(pattern: RegExp): Promise<string>;
  /** Types `input`, or else sends the signal of Ctrl+C, and waits for the end. */
  stop(input?: string): Promise<void>;
}

/** A folder in which commands run as a user's would. `env` sets variables for them, or unsets those it has undefined. */
export class Project {
  constructor(
    readonly folder: string,
    readonly env: NodeJS.ProcessEnv = {},
  ) {
    fs.mkdirSync(folder, { recursive: true });
  }

  path(name: string): string {
    return path.join(this.folder, name);
  }

  read(name: string): string {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  write(files: Record<string, string | object>): this {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), typeof content === 'string' ? content : JSON.stringify(content));
    }
    return this;
  }

  /** Returns what the command printed on stdout, and throws all that it printed if it fails. */
  run(program: string, ...args: string[]): Promise<string> {
    return new Promise((resolve, reject) => {
      execFile(program, args, { ...this.options(), timeout: 840_000 }, (error, stdout) =>
        error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
      );
    });
  }

  node(...args: string[]): Promise<string> {
    return this.run(process.execPath, ...args);
  }

  /** Starts a script with Node. */
  start(script: string): Running {
    const child = spawn(process.execPath, [script], this.options());
    let printed = '';
    let ended = false;
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (printed += chunk));
    const end = once(child, 'close').then(() => void (ended = true));
    return {
      async line(pattern) {
        for (;;) {
          const whole = printed.split('\n').slice(0, -1);
          const found = whole.find((line) => pattern.test(line));
          if (found !== undefined) return found;
          if (ended) throw new Error(`${script} ended without a line like ${pattern}:\n${printed}`);
          await setTimeout(50);
        }
      },
      stop(input) {
        if (input && !ended) child.stdin.write(input);
        else child.kill('SIGINT');
        return end;
      },
    };
  }

  /** Runs an installed package's command. */
  bin(name: string, ...args: string[]): Promise<string> {
    return this.run(this.path(`node_modules/.bin/${name}`), ...args);
  }

  async install(...packages: string[]): Promise<this> {
    this.write({ 'package.json': { name: 'consumer', private: true } });
    await this.run('npm', 'install', '--strict-peer-deps', '--prefer-offline', '--no-audit', '--no-fund', ...packages);
    return this;
  }

  private options(): { cwd: string; env: NodeJS.ProcessEnv } {
    const own = Object.entries(process.env).filter(([name]) => !INHERITED.test(name));
    return {
      cwd: this.folder,
      env: { ...Object.fromEntries(own), MONGODB_URI: sharedUri(), NO_COLOR: '1', ...this.env },
    };
  }
}

/** A git repository with the checkout's files as they are now, and nothing built. */
async function snapshot(folder: string): Promise<Project> {
  const listed = await new Project(root).run('git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  const copy = new Project(folder);
  for (const name of listed.split('\0'))
    if (name && fs.existsSync(path.join(root, name))) fs.cpSync(path.join(root, name), copy.path(name));
  await copy.run('git', 'init', '--quiet');
  await copy.run('git', 'add', '.');
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  await copy.run('git', ...identity, 'commit', '--quiet', '--message', 'Snapshot');
  return copy;
}

/** Packs a snapshot of the checkout, which it makes in `folder`, and lists the tarball's files. */
export async function pack(folder: string): Promise<{ source: Project; tarball: string; packed: string[] }> {
  const source = await snapshot(folder);
  fs.symlinkSync(path.join(root, 'node_modules'), source.path('node_modules'), 'junction');
  const [{ filename, files }] = JSON.parse(await source.run('npm', 'pack', '--json'));
  return { source, tarball: source.path(filename), packed: files.map((file: { path: string }) => file.path) };
}
