import type TS from 'typescript';

/** The TypeScript language-service plugin. Switch it on in tsconfig.json: `"plugins": [{ "name": "repoplan/editor" }]`. */
function plugin(): TS.server.PluginModule {
  return { create: ({ languageService }) => languageService };
}

export = plugin;
