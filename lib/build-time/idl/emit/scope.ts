import path from 'node:path';
import { groupBy } from '../lookups';
import { kebabName } from '../names';
import { classNameOf } from '../plan/output-names';
import type { IdlEnum, IdlFile, IdlStruct } from '../schema';
import { Imports } from './imports';

/** The name of the module that holds each file's models, without an extension. */
export type Modules = ReadonlyMap<IdlFile, string>;

/** Names each module after its file. Files of one name get the names of their folders too. */
export function nameModules(files: readonly IdlFile[]): Modules {
  const nameOf = (file: IdlFile, length: number): string => {
    const { dir, name } = path.parse(file.builtIn ? file.path : path.resolve(file.path));
    const parts = [...dir.split(/[\\/]/), name].slice(file.builtIn ? 0 : -length);
    return kebabName(parts.join('-').replace(/[^\p{L}\d]+/gu, '-')) || 'idl';
  };
  const modules = new Map<IdlFile, string>();
  for (const namesakes of groupBy(files, (file) => nameOf(file, 1)).values()) {
    for (let length = 1; length <= 6 && namesakes.some((file) => !modules.has(file)); length++) {
      for (const [name, [file, rival]] of groupBy(namesakes, (each) => nameOf(each, length))) {
        if (file && !rival && !modules.has(file)) modules.set(file, `${name}.model`);
      }
    }
  }
  for (const file of files) if (!modules.has(file)) modules.set(file, `${nameOf(file, 1)}-${file.format}.model`);
  return modules;
}

/** The imports of a file that names the IDL's classes and enums. */
export class Scope extends Imports {
  /** `home` is the IDL file whose classes this file declares, and `declared` their names. */
  constructor(
    private readonly modules: Modules,
    private readonly home: IdlFile | undefined,
    declared: readonly string[],
  ) {
    super(declared);
  }

  nameOf(definition: IdlStruct | IdlEnum, as: 'type' | 'value'): string {
    const name = classNameOf(definition);
    // With ".js", the import works in CommonJS and ESM projects alike.
    return definition.file === this.home ? name : this.use(`./${this.modules.get(definition.file)}.js`, name, as);
  }
}
