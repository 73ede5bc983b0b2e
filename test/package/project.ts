import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { sharedUri } from '../support/server';

export const root = path.resolve(__dirname, '../..');

// "npm run" passes the checkout's prefix and settings on, and a git hook passes its repository.
const INHERITED =
  /^(npm_(package_|lifecycle_|config_local_prefix|config_omit)|GIT_(DIR|INDEX_FILE|WORK_TREE)|NODE_PATH)/;

/** A folder in which commands run as a user's would. */
export class Project {
  constructor(readonly folder: string) {
    fs.mkdirSync(folder, { recursive: true });
  }

  path(name: string): string {
    return path.join(this.folder, name);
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
    const own = Object.entries(process.env).filter(([name]) => !INHERITED.test(name));
    const env = { ...Object.fromEntries(own), MONGODB_URI: sharedUri(), NO_COLOR: '1' };
    return new Promise((resolve, reject) => {
      execFile(program, args, { cwd: this.folder, env, timeout: 840_000 }, (error, stdout) =>
        error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
      );
    });
  }

  node(...args: string[]): Promise<string> {
    return this.run(process.execPath, ...args);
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
}

/** A git repository with the checkout's files as they are now, and nothing built. */
export async function snapshot(folder: string): Promise<Project> {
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
