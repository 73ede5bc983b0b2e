import { withoutLeadingUnderscores } from '../names';
import type { IdlFile, IdlType, IdlTypedef } from '../schema';
import type { DefinitionIndex } from './definition-index';
import { goTypeOf, hasTextKeys } from './fields';
import type { Resolver } from './resolve';

/** Go's generators differ in how they case a name and which underscores they keep. */
export function looseName(name: string): string {
  return name.replace(/[_.]/g, '').toLowerCase();
}

/** Compares the Go types of a signature with IDL types. Packages and pointers do not count. */
export class GoTypeMatcher {
  /** `typedefs` are by their loose names. */
  constructor(
    private readonly file: IdlFile,
    private readonly typedefs: DefinitionIndex<IdlTypedef>,
    private readonly resolver: Resolver,
  ) {}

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
    const typedefs = this.typedefs.visibleFrom(this.file, name);
    if (typedefs.some((each) => goTypeOf(this.resolver.expand(each)) === goTypeOf(type))) return true;
    if (!('name' in type)) return false;
    const other = type.name === 'Tuuid' ? 'uuid' : withoutLeadingUnderscores(type.name);
    return name === looseName(type.name) || name === looseName(other);
  }
}

/** The loose name of the struct that a Go type is, points to or is a slice of. */
export function structNameIn(goType: string): string {
  return looseName(goType.replace(/^.*[*\].]/, ''));
}
