import type { IdlFile, IdlStruct, IdlType } from '../schema';
import { goTypeOf, hasTextKeys } from './fields';
import { reachableFiles, type Resolver } from './resolve';

/** Go's generators differ in how they case a name and which underscores they keep. */
export function looseName(name: string): string {
  return name.replace(/[_.]/g, '').toLowerCase();
}

/** Compares the Go types of a signature with IDL types. Packages and pointers do not count. */
export class GoTypeMatcher {
  private readonly typedefs = new Map<string, IdlType[]>();

  constructor(file: IdlFile, resolver: Resolver) {
    for (const { definitions } of reachableFiles(file)) {
      for (const definition of definitions.values()) {
        if (definition.kind !== 'typedef') continue;
        const name = looseName(definition.name);
        this.typedefs.set(name, [...(this.typedefs.get(name) ?? []), resolver.expand(definition)]);
      }
    }
  }

  matches(goType: string, type: IdlType): boolean {
    const written = goType.replace(/^\*/, '');
    if (written.startsWith('[]')) {
      if (type.kind === 'scalar') return type.name === '[]byte' && /^\[\](byte|uint8)$/.test(written);
      return (type.kind === 'list' || type.kind === 'set') && this.matches(written.slice(2), type.element);
    }
    const [, key, element] = /^map\[(.*?)\](.*)$/.exec(written) ?? [];
    if (key !== undefined && element !== undefined) {
      return (
        type.kind === 'map' &&
        ((hasTextKeys(type) && key === 'string') || this.matches(key, type.key)) &&
        this.matches(element, type.element)
      );
    }
    const name = looseName(written.replace(/^.*\./, ''));
    if (this.typedefs.get(name)?.some((each) => goTypeOf(each) === goTypeOf(type))) return true;
    return 'name' in type && name === looseName(type.name);
  }
}

/** Whether a Go type is the struct, or a pointer to it or a slice of it. */
export function mentions(goType: string, struct: IdlStruct): boolean {
  return looseName(goType.replace(/^.*[*\].]/, '')) === looseName(struct.name);
}
