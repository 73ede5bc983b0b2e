// The entry point `repoplan/editor`. docs/guides/editor.md says what it does.
import type TS from 'typescript';
import { useTypeScript } from '../compiler/typescript';
import { withRepositories } from './service';

/** The TypeScript language-service plugin. Switch it on in tsconfig.json: `"plugins": [{ "name": "repoplan/editor" }]`. */
function plugin({ typescript }: { typescript: typeof TS }): TS.server.PluginModule {
  // tsserver logs what this throws, and goes on without the plugin.
  useTypeScript(typescript, 'repoplan/editor');
  return { create: withRepositories };
}

export = plugin;
