import { pascalName } from '../names';
import type { Import } from './source';

/** The names that one generated file uses, and the imports that they need. */
export class Imports {
  private readonly imported = new Map<string, Import>();
  private readonly taken: Set<string>;

  /** `declared` are the names that the file declares itself. */
  constructor(declared: Iterable<string>) {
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
}
