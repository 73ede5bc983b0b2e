import { list, literal } from './emit/source';
import { kebabName, snakeName, typeName } from './names';
import { OutputFolder } from './output/folder';
import { Fault } from './problems';

/** Writes a model and its repository, and returns their paths. It never replaces a file. */
export function scaffold(name: string, out: string, cache: boolean): string[] {
  const stem = kebabName(name);
  const files = new Map([
    [`${stem}.model.ts`, modelText(name)],
    [`${stem}.repository.ts`, repositoryText(name, cache)],
  ]);
  const folder = new OutputFolder(out);
  for (const [file, text] of files) {
    if (folder.existed(file))
      throw new Fault(
        { file: folder.pathOf(file) },
        'this file exists, so nothing was written. Choose another name or --out.',
      );
    folder.write(file, text);
  }
  folder.commit();
  return [...files.keys()].map((file) => folder.pathOf(file));
}

export function repositoryName(name: string): string {
  return typeName(`${name}Repository`, 'Model');
}

function modelText(name: string): string {
  return `import { ObjectId } from 'mongodb';
import { Document, Field } from 'repoplan';

@Document(${literal(snakeName(name))})
export class ${typeName(name, 'Model')} {
  @Field('_id,omitempty', { type: () => ObjectId })
  id!: ObjectId;

  @Field('name', { type: () => String })
  name: string = '';

  @Field('created_at', { type: () => Date, createdAt: true })
  createdAt!: Date;

  @Field('updated_at', { type: () => Date, updatedAt: true })
  updatedAt!: Date;
}
`;
}

function repositoryText(name: string, cache: boolean): string {
  const model = typeName(name, 'Model');
  return `import { Derived, MongoRepository, Repository, type CallOptions } from 'repoplan';
import { ${model} } from './${kebabName(name)}.model.js';

// The base class has insert, findById, find, page, save, patch, deleteById and more.
@Repository(${model}${cache ? ', { cache: { ttlMS: 60_000 } }' : ''})
export abstract class ${repositoryName(name)} extends MongoRepository<${model}> {
  @Derived()
${list('  abstract findByName: (', ['name: string', 'options?: CallOptions'], `) => Promise<${model}[]>;`)}
}
`;
}
