import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { generate, type GenerateOptions, type GenerateResult } from '../../lib/build-time/idl/generate';

export const root = path.resolve(__dirname, '../..');
export const fixture = (name: string) => fs.readFileSync(path.join(__dirname, 'fixtures', name), 'utf8');
export const fixtures = (...names: string[]) => Object.fromEntries(names.map((name) => [name, fixture(name)]));

const base = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'repoplan-idl-')));
afterAll(() => fs.rmSync(base, { recursive: true, force: true }));

/** A folder of input files, whose output goes to `out`. The first file is the one that is generated. */
export class Workspace {
  readonly folder = fs.mkdtempSync(path.join(base, 'project-'));
  private readonly first: string;

  constructor(files: Record<string, string | Buffer> = {}) {
    this.first = Object.keys(files)[0] ?? '';
    for (const [name, text] of Object.entries(files)) this.write(name, text);
  }

  path(name: string): string {
    return path.join(this.folder, name);
  }

  read(name: string): string {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  write(name: string, text: string | Buffer): void {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
    fs.writeFileSync(this.path(name), text);
  }

  edit(name: string, from: string, to: string): void {
    expect(this.read(name)).toContain(from);
    this.write(
      name,
      this.read(name).replace(from, () => to),
    );
  }

  /** Every file of the output, by name. */
  output(): Record<string, string> {
    if (!fs.existsSync(this.path('out'))) return {};
    const names = fs.readdirSync(this.path('out'), { recursive: true, encoding: 'utf8' }).sort();
    const files = names.filter((name) => fs.lstatSync(this.path(`out/${name}`)).isFile());
    return Object.fromEntries(files.map((name) => [name, this.read(`out/${name}`)]));
  }

  /** Paths in the result are relative to the folder. */
  generate({ files = [this.first], ...options }: Partial<GenerateOptions> = {}): GenerateResult {
    const templateFolder = fs.existsSync(this.path('templates')) ? this.path('templates') : undefined;
    const result = generate({
      files: files.map((name) => this.path(name)),
      out: this.path('out'),
      templateFolder,
      ...options,
    });
    return JSON.parse(JSON.stringify(result).replaceAll(`${this.folder}/`, ''));
  }

  /** The message of a run that must fail, and must leave the output as it was. */
  failure(options: Partial<GenerateOptions> = {}): string {
    const before = this.output();
    try {
      this.generate(options);
    } catch (error: any) {
      if (error.code !== 'DEFINITION') throw error;
      expect(this.output()).toEqual(before);
      return error.message.replaceAll(`${this.folder}/`, '');
    }
    throw new Error('Expected the run to fail.');
  }

  /** Makes the folder a project that has repoplan installed. */
  install(type: 'module' | 'commonjs'): void {
    const compilerOptions = {
      target: 'ES2022',
      module: 'Node20',
      types: ['node'],
      strict: true,
      noUnusedLocals: true,
      exactOptionalPropertyTypes: true,
      isolatedModules: true,
      verbatimModuleSyntax: type === 'module',
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      skipLibCheck: true,
    };
    this.write('package.json', JSON.stringify({ type }));
    this.write('tsconfig.json', JSON.stringify({ compilerOptions, include: ['out'] }));
    fs.mkdirSync(this.path('node_modules'));
    fs.symlinkSync(root, this.path('node_modules/repoplan'));
    for (const name of ['mongodb', '@types', 'typescript'])
      fs.symlinkSync(path.join(root, 'node_modules', name), this.path(`node_modules/${name}`));
  }

  node(...args: string[]): { status: number | null; output: string } {
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: this.folder, encoding: 'utf8' });
    return { status, output: stdout + stderr };
  }

  cli(...args: string[]) {
    return this.node(path.join(root, 'dist/build-time/cli/main.js'), ...args);
  }

  compile() {
    return this.node(path.join(root, 'node_modules/typescript/bin/tsc'));
  }
}

/** The stored name of each property of a generated model file, with its flags. */
export function storedNames(code: string): Record<string, string> {
  return Object.fromEntries(
    [...code.matchAll(/@Field\('(.*?)'[^]*?\)\n +(\w+)\??:/g)].map(([, tag, name]) => [name, tag]),
  );
}

export const CTX = 'ctx context.Context';

/** A Thrift file with one struct, `Item`, whose fields stand on line 2 and whose methods on line 4. */
export function item(fields: string, methods = ''): string {
  return `struct Item {\n${fields}\n} (\n${methods}\n)\n`;
}

/** A proto3 file whose `text` starts on line 2. */
export function proto(text: string): string {
  return `syntax = "proto3";\n${text}\n`;
}
