import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Editor } from '../editor/tsserver';
import { pack, Project } from './project';

let outside: string;
let tarball: string;

beforeAll(async () => {
  outside = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'repoplan-editor-')));
  ({ tarball } = await pack(path.join(outside, 'source')));
});
afterAll(() => fs.rmSync(outside, { recursive: true, force: true }));

const ships = (members: string) => `import { MongoRepository, Repository } from 'repoplan';
import { Ship } from './ship.js';

@Repository(Ship)
export abstract class Ships extends MongoRepository<Ship> {
  ${members}
}
`;

describe.each([
  // The tsserver of 5.4 refuses a plugin's name that has a slash.
  ['5.5', 'commonjs'],
  ['6', 'module'],
])('the tsserver of TypeScript %s, in a project of "type": "%s"', (version, type) => {
  let editor: Editor;
  beforeAll(async () => {
    const project = await new Project(path.join(outside, version)).install(tarball, `typescript@${version}`);
    const compilerOptions = {
      module: 'NodeNext',
      strict: true,
      experimentalDecorators: true,
      plugins: [{ name: 'repoplan/editor' }],
    };
    project.write({
      'package.json': { ...JSON.parse(project.read('package.json')), type },
      'tsconfig.json': { compilerOptions },
      'port.ts': `import { Document, Field } from 'repoplan';
        @Document() export class Port { @Field() name!: string; }`,
      'ship.ts': `import { ObjectId } from 'mongodb';
        import { Document, Field } from 'repoplan';
        import { Port } from './port.js';
        @Document('ships') export class Ship {
          @Field() id!: ObjectId; @Field('home_port') homePort!: Port; @Field() tonnage!: number;
        }`,
      'ships.ts': ships(''),
    });
    // With no flag, as an editor starts the workspace's TypeScript.
    editor = new Editor(project.folder);
  });
  afterEach(() => expect(editor.failures).toEqual([]));
  afterAll(() => editor.close());

  test('completes a name word by word, declares it, and imports its types', async () => {
    await editor.type('ships.ts', ships('abstract ‸'));
    let name = '';
    for (const word of ['find', 'By', 'HomePort', 'And', 'Tonnage', 'GreaterThan']) {
      name += word;
      await editor.accept((await editor.offered()).find((entry) => entry.insertText === name)!);
    }
    await editor.accept((await editor.offered())[0]!);
    expect(editor.textOf()).toBe(
      ships(`abstract ${name}(homePort: Port, tonnage: number): Promise<Ship[]>;`).replace(
        '\n\n',
        "\nimport type { Port } from './port.js';\n\n",
      ),
    );
    expect(await editor.diagnostics()).toEqual([]);
  });

  test('shows a misspelt field and then a wrong signature, and mends both', async () => {
    await editor.type('ships.ts', ships('abstract countByTonage(tonnage: string): Promise<number>;'));
    for (const marked of ['Tonage', 'tonnage']) {
      const diagnostics = await editor.diagnostics();
      expect(diagnostics).toMatchObject([{ marked, source: 'repoplan' }]);
      await editor.apply((await editor.fixes(diagnostics[0]!))[0]!.changes);
    }
    expect(editor.textOf()).toBe(ships('abstract countByTonnage(tonnage: number): Promise<number>;'));
    expect(await editor.diagnostics()).toEqual([]);
  });

  test('shows the command where a method is called', async () => {
    const declared = ships('abstract findByHomePortName(port: string): Promise<Ship[]>;');
    await editor.type('ships.ts', `${declared}export const use = (all: Ships) => all.findBy‸HomePortName('Oslo');`);
    expect((await editor.hover())!.documentation).toContain('{ find: "ships", filter: { "home_port.name": <port> } }');
  });
});
