import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import manifest from '../../package.json';

export const root = path.resolve(__dirname, '../..');
const PACKAGES = ['mongodb', 'class-validator', 'typescript', 'ts-jest', 'ts-loader', 'webpack', 'jest', '@types'];

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

export function tsconfig(compilerOptions: object = {}, rest: object = {}): string {
  const usual = {
    target: 'ES2022',
    lib: ['ES2022'],
    module: 'Node16',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
  };
  const decorators = { experimentalDecorators: true, emitDecoratorMetadata: true };
  return JSON.stringify({
    compilerOptions: { ...usual, ...decorators, rootDir: 'src', outDir: 'out', ...compilerOptions },
    include: ['src'],
    ...rest,
  });
}

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => fs.rmSync(folder, { recursive: true, force: true })));

/** A user's project in a temporary folder, with the built package installed in it. */
export class Project {
  readonly folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'repoplan project ')));

  constructor(files: Record<string, string | Buffer> = {}, packages = PACKAGES) {
    folders.push(this.folder);
    fs.mkdirSync(this.path('node_modules'));
    fs.symlinkSync(root, this.path('node_modules/repoplan'), 'junction');
    this.link(packages);
    this.write({ 'package.json': '{}', 'tsconfig.json': tsconfig(), ...files });
  }

  path(name: string): string {
    return path.join(this.folder, name);
  }

  write(files: Record<string, string | Buffer>): this {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
    return this;
  }

  /** Adds the app of this folder as `src`. */
  withApp(): this {
    fs.cpSync(path.join(__dirname, 'app'), this.path('src'), { recursive: true });
    return this;
  }

  /** Installs a copy of the package in place of the link, so that it cannot find this checkout's TypeScript. */
  withCopiedPackage(): this {
    fs.unlinkSync(this.path('node_modules/repoplan'));
    for (const name of ['dist', 'package.json']) {
      fs.cpSync(path.join(root, name), this.path(`node_modules/repoplan/${name}`), { recursive: true });
    }
    const { dependencies, peerDependencies, peerDependenciesMeta } = manifest;
    const required = Object.keys({ ...dependencies, ...peerDependencies }).filter(
      (name) => !(name in peerDependenciesMeta),
    );
    return this.link(required);
  }

  private link(packages: readonly string[]): this {
    for (const name of packages) {
      fs.mkdirSync(path.dirname(this.path(`node_modules/${name}`)), { recursive: true });
      fs.symlinkSync(path.join(root, 'node_modules', name), this.path(`node_modules/${name}`), 'junction');
    }
    return this;
  }

  node(...args: string[]): Promise<Outcome> {
    return new Promise((resolve) => {
      execFile(process.execPath, args, { cwd: this.folder }, (error, stdout, stderr) =>
        resolve({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
      );
    });
  }

  cli(...args: string[]): Promise<Outcome> {
    return this.node(path.join(root, 'dist/build-time/cli/main.js'), ...args);
  }
}
