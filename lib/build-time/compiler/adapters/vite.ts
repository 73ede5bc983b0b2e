import path from 'node:path';
import type TS from 'typescript';
import { forgetPrograms } from '../rewrite/own-program';
import { configsOf, readConfig } from '../read/project';
import { transpile } from './transpile';
import { typeSourcesOf } from './type-sources';
import { loadTypeScript, ts } from '../typescript';

interface Environment {
  readonly moduleGraph: { onFileChange(file: string): void };
}

/** Before Vite 6, the server is the only environment. */
interface Server extends Environment {
  readonly environments?: Readonly<Record<string, Environment>>;
}

/** The part of Vite's `Plugin` that repoplan fills. */
export interface VitePlugin {
  readonly name: string;
  readonly enforce: 'pre';
  configureServer(server: Server): void;
  watchChange(file: string, change: { event: string }): void;
  transform(
    this: { addWatchFile(file: string): void },
    text: string,
    id: string,
  ): { code: string; map: string } | undefined;
}

/** The plugin for Vite and Vitest. It compiles each `.ts` and `.mts` file by its nearest tsconfig.json. */
export function vitePlugin(): VitePlugin {
  const servers = new Set<Server>();
  const configs = new Map<string, TS.ParsedCommandLine[]>();
  const typeSources = new Map<string, readonly string[]>();
  loadTypeScript(process.cwd());

  const configOf = (file: string): TS.ParsedCommandLine | undefined => {
    const nearest = ts.findConfigFile(path.dirname(file), ts.sys.fileExists);
    if (nearest === undefined) return undefined;
    const all = configs.get(nearest) ?? configsOf(nearest);
    configs.set(nearest, all);
    return all.find(({ fileNames }) => fileNames.includes(file)) ?? all[0] ?? readConfig(nearest);
  };

  return {
    name: 'repoplan',
    enforce: 'pre',

    configureServer: (server) => void servers.add(server),

    watchChange(changed, { event }) {
      const isNewSource = event === 'create' && /\.[cm]?tsx?$/.test(changed);
      if (isNewSource || /tsconfig[^/]*\.json$/.test(changed)) {
        configs.clear();
        forgetPrograms();
      }
      // Vite keeps the output of a file when only one of its imports changes.
      const environments = [...servers].flatMap((server) => Object.values(server.environments ?? { server }));
      for (const [file, sources] of typeSources) {
        if (sources.includes(changed)) environments.forEach(({ moduleGraph }) => moduleGraph.onFileChange(file));
      }
    },

    transform(text, id) {
      const [file = '', query] = id.split('?');
      const isSource = /(?<!\.d)\.m?ts$/.test(file) && path.isAbsolute(file) && !file.includes('/node_modules/');
      const config = isSource && !/(?:^|&)(?:raw|url)(?:&|$)/.test(query ?? '') ? configOf(file) : undefined;
      if (!config) return undefined;
      typeSources.delete(file);
      return transpile(file, text, config, (scope, source) => {
        const sources = typeSourcesOf(scope, source);
        typeSources.set(file, sources);
        for (const each of sources) this.addWatchFile(each);
      });
    },
  };
}
