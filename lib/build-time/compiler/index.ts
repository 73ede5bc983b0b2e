// The entry point `repoplan/plugin`. Each build tool looks for its own export; docs/guides/toolchains.md has the set-ups.
import type TS from 'typescript';
import { DefinitionError, quote } from '../../runtime/errors';
import { cacheKey } from './adapters/cache-key';
import { createTransformer } from './rewrite/transformer';

export { vitePlugin } from './adapters/vite';

type Transformer = TS.TransformerFactory<TS.SourceFile>;

/** The transformer, as the Nest CLI's `plugins` and a build script of your own call for it. It takes no options. */
export function before(options?: object, program?: TS.Program): Transformer {
  const [stray] = Object.keys(options ?? {});
  if (stray !== undefined) throw new DefinitionError(`repoplan/plugin takes no options, but got ${quote(stray)}.`);
  return createTransformer({ ...projectOf(program), program: () => program });
}

/** The value for ts-loader's option of the same name. */
export function getCustomTransformers(
  program?: TS.Program,
  getProgram: () => TS.Program | undefined = () => program,
): { before: Transformer[] } {
  return { before: [createTransformer({ ...projectOf(program), program: getProgram })] };
}

function projectOf(program: TS.Program | undefined): { options?: TS.CompilerOptions; fileNames?: readonly string[] } {
  return { options: program?.getCompilerOptions(), fileNames: program?.getRootFileNames() };
}

/** The transformer, as ts-jest's `astTransformers` call for it. */
export function factory(compiler: {
  program?: TS.Program | undefined;
  configSet: { parsedTsConfig: { options?: TS.CompilerOptions; fileNames?: readonly string[] } };
}): Transformer {
  const { options, fileNames } = compiler.configSet.parsedTsConfig;
  return createTransformer({ options, fileNames, program: () => compiler.program });
}

/** For ts-jest's cache. */
export const name = 'repoplan';

/** For ts-jest's cache. It changes with repoplan, and with the types that one file's output takes from another. */
export const version: string = '';
// Worked out only when it is read. Node.js hides a name given to `defineProperty` from ES modules, hence the plural.
Object.defineProperties(exports, { version: { enumerable: true, get: () => cacheKey(process.cwd()) } });
