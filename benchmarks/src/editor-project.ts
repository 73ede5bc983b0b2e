import { mkdirSync, mkdtempSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { SHAPES } from './data.js';
import { METHOD_NAMES } from './method-names.js';

export const ROOT = path.resolve(__dirname, '../..');
const COUNT = 100;
/** The line of a repository's file that is left empty, to type on. */
export const TYPING_LINE = 6;

/** Each has a relation to the next, and the last to the first. So one repository leads to every model. */
function modelText(number: number): string {
  const next = (number + 1) % COUNT;
  return `import { ObjectId } from 'mongodb';
import { Document, Field, Relation, type Related } from 'repoplan';
import { Model${next} } from './model${next}';

@Document('collection${number}')
export class Model${number} {
  @Field() id!: ObjectId;
${Object.entries(SHAPES.small)
  .map(([field, kind]) => `  @Field() ${field}!: ${kind === 'string' ? 'string' : 'number'};`)
  .join('\n')}
  @Field() nextId!: ObjectId;
  @Relation(() => Model${next}, { by: 'nextId' }) next?: Related<Model${next}>;
}
`;
}

function repositoryText(number: number): string {
  return `import { MongoRepository, Repository } from 'repoplan';
import { Model${number} } from './model${number}';

@Repository(Model${number})
export abstract class Repository${number} extends MongoRepository<Model${number}> {

${METHOD_NAMES.filter((name) => name !== 'findById')
  .map((name) => `  abstract ${name}(value: string): Promise<Model${number}[]>;`)
  .join('\n')}
}
`;
}

/** Writes a project of 100 models and their repositories into a new temporary folder. */
export function writeProject(withPlugin: boolean): string {
  const folder = realpathSync(mkdtempSync(path.join(tmpdir(), 'repoplan-editor-')));
  const modules = path.join(folder, 'node_modules');
  mkdirSync(modules);
  symlinkSync(ROOT, path.join(modules, 'repoplan'), 'junction');
  for (const name of ['mongodb', '@types'])
    symlinkSync(path.join(ROOT, 'node_modules', name), path.join(modules, name), 'junction');
  const compilerOptions = {
    module: 'node20',
    lib: ['es2023'],
    types: ['node'],
    strict: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    plugins: withPlugin ? [{ name: 'repoplan/editor' }] : [],
  };
  writeFileSync(path.join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  for (let number = 0; number < COUNT; number++) {
    writeFileSync(path.join(folder, `model${number}.ts`), modelText(number));
    writeFileSync(path.join(folder, `repository${number}.ts`), repositoryText(number));
  }
  return folder;
}
