import { closure, groupBy } from '../lookups';
import type { Definition, IdlFile } from '../schema';

/** The definitions of a run by some key. One index serves every file, so that none copies what it includes. */
export class DefinitionIndex<T extends Definition> {
  private readonly byKey: ReadonlyMap<string, ReadonlyMap<IdlFile, T[]>>;
  /** Look-ups come file by file, so only the last file's reach is kept. */
  private last: { readonly file: IdlFile; readonly reach: ReadonlySet<IdlFile> } | undefined;

  constructor(definitions: Iterable<T>, keyOf: (definition: T) => string) {
    const groups = [...groupBy(definitions, keyOf)];
    this.byKey = new Map(groups.map(([key, group]) => [key, groupBy(group, ({ file }) => file)]));
  }

  /** The definitions under a key in `file` and in all that it includes. */
  visibleFrom(file: IdlFile, key: string): T[] {
    const owners = this.byKey.get(key);
    if (!owners) return [];
    if (owners.size === 1) {
      for (const [owner, found] of owners) if (owner === file || file.includes.has(owner)) return found;
    }
    if (this.last?.file !== file) this.last = { file, reach: reachableFiles(file) };
    const { reach } = this.last;
    const fewest = reach.size < owners.size ? reach : owners.keys();
    return [...fewest].flatMap((each) => (reach.has(each) && owners.get(each)) || []);
  }
}

/** A file and all that it includes, at any depth. */
export function reachableFiles(file: IdlFile): Set<IdlFile> {
  return closure([file], ({ includes }) => includes);
}
