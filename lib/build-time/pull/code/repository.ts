import { Imports } from '../../idl/emit/imports';
import type { Source } from '../../idl/emit/source';
import { typeName } from '../../idl/names';

/** The repository of the class `model`, which the module `from` exports. */
export function repositoryCode(model: string, from: string): Pick<Source, 'imports' | 'declarations'> {
  const name = typeName(`${model}Repository`, 'Model');
  const imports = new Imports([name]);
  const local = imports.use(from, model);
  const decorator = { name: '@Repository', code: `@${imports.use('repoplan', 'Repository')}(${local})` };
  const head = `export abstract class ${name} extends ${imports.use('repoplan', 'MongoRepository')}<${local}>`;
  return { imports: imports.imports, declarations: [{ name, decorator, head, members: [] }] };
}
