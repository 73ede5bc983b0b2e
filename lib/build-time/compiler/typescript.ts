import { createRequire } from 'node:module';
import path from 'node:path';
import type TS from 'typescript';
import { DefinitionError } from '../../runtime/errors';

type Compiler = typeof TS;

/** TypeScript 7 has no JavaScript API. The second package carries that of version 6 beside it. */
const PACKAGES = ['typescript', '@typescript/typescript6'];

/** The compiler at work. It is not imported, because it is optional and a build tool may bring its own. */
export let ts: Compiler;

function isUsable(compiler: Partial<Compiler> | undefined): compiler is Compiler {
  const [major = 0, minor = 0] = String(compiler?.version).split('.').map(Number);
  return typeof compiler?.createProgram === 'function' && (major > 5 || (major === 5 && minor >= 4));
}

/** Takes the compiler that the project in `directory` has installed, or else one beside repoplan. */
export function loadTypeScript(directory: string): void {
  let unusable: string | undefined;
  for (const from of [path.resolve(directory, 'package.json'), __filename]) {
    const load = createRequire(from);
    for (const name of PACKAGES) {
      try {
        const compiler = load(name) as Partial<Compiler>;
        if (isUsable(compiler)) return void (ts = compiler);
        unusable ??= compiler.version;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
      }
    }
  }
  throw missingCompiler(unusable);
}

function missingCompiler(version: string | undefined): DefinitionError {
  if (version === undefined) {
    return new DefinitionError('TypeScript is not installed. Run: npm install --save-dev typescript@6');
  }
  if (parseInt(version) < 7) {
    return new DefinitionError(`TypeScript ${version} is too old. Install version 5.4 or later.`);
  }
  // Under its own name, the package would take the command `tsc` away from version 7.
  return new DefinitionError(
    `TypeScript ${version} has no compiler API for JavaScript. This keeps it as tsc, and adds the API of version 6:\n` +
      '  npm install --save-dev @typescript/native@npm:typescript@7 typescript@npm:@typescript/typescript6',
  );
}

/** Takes the very compiler that runs a transformation, since each version numbers the kinds of nodes differently. */
export function adoptTypeScript(context: TS.TransformationContext): void {
  const { constructor } = context.factory.createNull();
  const isHost = (compiler: Partial<Compiler> | undefined): boolean =>
    compiler?.factory?.createNull().constructor === constructor;
  if (isHost(ts)) return;
  const host = Object.entries(createRequire(__filename).cache)
    .filter(([file]) => /[\\/](typescript|tsserverlibrary)\.js$/.test(file))
    .map(([, loaded]) => loaded?.exports as Partial<Compiler> | undefined)
    .find(isHost);
  if (!host) return loadTypeScript(process.cwd());
  useTypeScript(host, 'repoplan/plugin');
}

/** Takes the compiler that has loaded one of our plugins. */
export function useTypeScript(host: Partial<Compiler>, plugin: string): void {
  if (!isUsable(host)) throw new DefinitionError(`${plugin} needs TypeScript 5.4 or later, not ${host.version}.`);
  ts = host;
}
