import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

// The `ts` blocks of a page are type-checked together, in order, as one module. Two comments steer that:
// `<!-- ts … -->` holds code that the reader need not see, and `<!-- from FILE -->` before a block says that the block
// stands in that file, which other tests compile and run.

const root = path.resolve(__dirname, '../..');
const read = (file: string) => readFileSync(path.join(root, file), 'utf8').replaceAll('\r\n', '\n');
const docs = readdirSync(path.join(root, 'docs'), { recursive: true }).map((name) => `docs/${String(name)}`);
const pages = ['README.md', 'ARCHITECTURE.md', 'CONTRIBUTING.md', ...docs].filter((name) => name.endsWith('.md'));
const BLOCK = /<!-- ts\n([^]*?)-->|(?:<!-- from (\S+) -->\n+)?^```(?:ts|typescript)\n([^]*?)^```/gm;
// Its blocks are the files of an app, which test/package/guide.test.ts builds and runs.
const GUIDE = 'docs/guides/getting-started.md';

/** The page with everything but its code blanked, so that line numbers stay the page's. */
function moduleOf(page: string): string {
  const text = read(page);
  const lines = text.split('\n').map(() => '');
  for (const match of text.matchAll(BLOCK)) {
    if (match[2]) continue;
    const first = text.slice(0, match.index).split('\n').length;
    (match[1] ?? match[3]!).split('\n').forEach((line, offset) => (lines[first + offset] = line));
  }
  return `${lines.join('\n')}\nexport {};`;
}

function compile(modules: Map<string, string>): ts.Program {
  const configPath = path.join(root, 'test/tsconfig.json');
  const { config } = ts.readConfigFile(configPath, ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, path.dirname(configPath));
  Object.assign(options, { module: ts.ModuleKind.ESNext, noUncheckedIndexedAccess: false, isolatedModules: false });
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => modules.get(path.resolve(file)) ?? ts.sys.readFile(file);
  return ts.createProgram([...modules.keys()], options, host);
}

/** The anchors that GitHub makes of a page's headings. */
const anchorsOf = (page: string) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const fileOf = (page: string) => path.join(root, `${page}.ts`);
const compiled = pages.filter((page) => page !== GUIDE);
const program = compile(new Map(compiled.map((page) => [fileOf(page), moduleOf(page)])));

describe.each(compiled)('%s', (page) => {
  test('its code compiles', () => {
    const source = program.getSourceFile(fileOf(page))!;
    const problems = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
      ({ start = 0, messageText }) =>
        `${page}:${source.getLineAndCharacterOfPosition(start).line + 1} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    );
    expect(problems).toEqual([]);
  });
});

describe.each(pages)('%s', (page) => {
  test('its excerpts stand in their files', () => {
    const unindented = (code: string) => code.replace(/^ +/gm, '');
    const stale = [...read(page).matchAll(BLOCK)].filter(
      ([, , file, code]) => file && !unindented(read(file)).includes(unindented(code!)),
    );
    expect(stale.map(([, , file]) => file)).toEqual([]);
  });

  test('its links lead to files, and to their headings', () => {
    const links = [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)/g)];
    const broken = links.filter(([, target, anchor]) => {
      const file = target ? path.join(path.dirname(page), target) : page;
      return !existsSync(path.join(root, file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});
