import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { vitePlugin } from 'repoplan/plugin';
import { Project, tsconfig } from './project';

jest.setTimeout(240_000);

const MODEL = `import { Document, Field } from 'repoplan';
import type { Size } from './barrel.js';
@Document('a') export class A { @Field() size!: Size; }

export const last = 1;`;

const project = new Project({
  'tsconfig.json': '{ "files": [], "references": [{ "path": "tsconfig.app.json" }] }',
  'tsconfig.app.json': tsconfig({ inlineSourceMap: true, declaration: true, noEmit: true }),
  'src/a.ts': MODEL,
  'src/barrel.ts': "export type * from './size.js';",
  'src/size.ts': "export type Size = 's';",
  'src/other.ts': 'export {};',
});
const idOf = (name: string) => project.path(name).replaceAll('\\', '/');
const plugin = vitePlugin();

function transform(name: string, text = readFileSync(project.path(name), 'utf8')) {
  const watched: string[] = [];
  const output = plugin.transform.call({ addWatchFile: (file) => watched.push(file) }, text, idOf(name));
  return output && { ...output, watched };
}

test('the source map leads back to the line of the source', () => {
  const { code, map } = transform('src/a.ts')!;
  const line = code.split('\n').findIndex((text) => text.startsWith('export const last'));
  const payload = JSON.parse(map) as SourceMapPayload;
  expect(new SourceMap(payload).findEntry(line, 0)).toMatchObject({ originalSource: 'a.ts', originalLine: 4 });
  expect(payload.sourcesContent).toEqual([MODEL]);
  expect(code).not.toContain('sourceMappingURL');
});

test('a change to a file of types drops the output that took them, and no other change does', () => {
  const dropped: string[] = [];
  const moduleGraph = { onFileChange: (file: string) => dropped.push(file) };
  plugin.configureServer({ moduleGraph, environments: { ssr: { moduleGraph } } });
  expect(transform('src/a.ts')?.watched).toEqual([idOf('src/barrel.ts'), idOf('src/size.ts')]);
  plugin.watchChange(idOf('src/other.ts'), { event: 'update' });
  expect(dropped).toEqual([]);

  project.write({ 'src/size.ts': "export type Size = 's' | 'xl';" });
  plugin.watchChange(idOf('src/size.ts'), { event: 'update' });
  expect(dropped).toEqual([idOf('src/a.ts')]);
  expect(transform('src/a.ts')?.code).toContain('Types.enum(["s", "xl"])');
});

test('faults and syntax errors are thrown with their place', () => {
  expect(() => transform('src/a.ts', MODEL.replace(': Size', ': string | symbol'))).toThrow(/a\.ts:3:\d+ error A.size/);
  expect(() => transform('src/other.ts', '\nconst = ;')).toThrow(/other\.ts:2:\d+ error syntax/);
});

test.each(['src/a.js', 'src/a.d.ts', 'src/a.ts?raw', 'node_modules/b/a.ts'])('%s is left to Vite', (name) => {
  expect(transform(name, MODEL)).toBeUndefined();
});
