import path from 'node:path';
import { groupBy } from '../lookups';
import { kebabName, pascalName } from '../names';
import { classNameOf } from '../plan/output-names';
import type { IdlEnum, IdlFile, IdlStruct } from '../schema';
import type { Import } from './source';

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

/** The names that one generated file uses, and the imports that they need. */
export class Scope {
  private readonly imported = new Map<string, Import>();
  private readonly taken: Set<string>;

  /** `home` is the IDL file whose classes this file declares, and `declared` their names. */
  constructor(
    private readonly modules: Modules,
    private readonly home: IdlFile | undefined,
    declared: readonly string[],
  ) {
    this.taken = new Set(declared);
  }

  get imports(): Import[] {
    return [...this.imported.values()];
  }

  /** Imports a name, under another one when it is taken. */
  use(from: string, name: string, as: 'type' | 'value' = 'value'): string {
    const key = `${from} ${name}`;
    const known = this.imported.get(key);
    let local = known?.local ?? name;
    if (!known) {
      const prefix = pascalName(from.replace(/^\.\/|\.model\.js$/g, ''));
      while (this.taken.has(local)) local = prefix + local;
      this.taken.add(local);
    }
    this.imported.set(key, { from, name, local, typeOnly: as === 'type' && known?.typeOnly !== false });
    return local;
  }

  nameOf(definition: IdlStruct | IdlEnum, as: 'type' | 'value'): string {
    const name = classNameOf(definition);
    // With ".js", the import works in CommonJS and ESM projects alike.
    return definition.file === this.home ? name : this.use(`./${this.modules.get(definition.file)}.js`, name, as);
  }
}
