import path from 'node:path';
import { nearest, quote } from '../../errors';
import { DEEPEST, Fault, type Place } from '../problems';
import type { Definition, IdlFile, IdlType, IdlTypedef, WrittenType } from '../schema';

/** Looks up the names in types. */
export class Resolver {
  private readonly scopes = new Map<IdlFile, Map<string, Definition>>();
  private readonly typedefs = new Map<IdlTypedef, IdlType>();
  private readonly underWay = new Set<IdlTypedef>();

  /** `owner` is the definition in which the type is written. */
  resolve(type: WrittenType, owner: Definition, place: Place): IdlType {
    const resolved = this.replaceNames(type, owner, place);
    let depth = 0;
    for (let at = resolved; 'element' in at; at = at.element) depth++;
    if (depth > DEEPEST) throw new Fault(place, `this type is more than ${DEEPEST} levels deep. Nest less.`);
    return resolved;
  }

  private replaceNames(type: WrittenType, owner: Definition, place: Place): IdlType {
    if (type.kind === 'scalar') return type;
    if (type.kind === 'named') {
      const definition = this.lookUp(type.name, owner, place);
      return definition.kind === 'typedef' ? this.expand(definition) : definition;
    }
    const element = this.replaceNames(type.element, owner, place);
    return type.kind === 'map'
      ? { kind: 'map', key: this.replaceNames(type.key, owner, place), element }
      : { kind: type.kind, element };
  }

  expand(typedef: IdlTypedef): IdlType {
    const { name, place } = typedef;
    const known = this.typedefs.get(typedef);
    if (known) return known;
    if (this.underWay.has(typedef)) throw new Fault(place, `the typedef ${name} refers to itself. Make it a struct.`);
    if (this.underWay.size >= DEEPEST)
      throw new Fault(place, `typedefs are more than ${DEEPEST} levels deep. Nest less.`);
    this.underWay.add(typedef);
    try {
      const type = this.resolve(typedef.type, typedef, place);
      this.typedefs.set(typedef, type);
      return type;
    } finally {
      this.underWay.delete(typedef);
    }
  }

  private lookUp(name: string, owner: Definition, place: Place): Definition {
    const scope = this.scopeOf(owner.file);
    for (const candidate of owner.file.format === 'thrift' ? [name] : protoCandidates(name, owner)) {
      const definition = scope.get(candidate);
      if (definition) return definition;
    }
    const close = nearest([name], [...scope.keys(), ...owner.file.definitions.keys()].slice(0, 2000));
    const fix = close === undefined ? 'Define it, or include its file.' : `Did you mean ${quote(close)}?`;
    throw new Fault(place, `there is no type ${quote(name)}. ${fix}`);
  }

  /** Thrift sees its direct includes, under their file names. Protobuf sees packages. */
  private scopeOf(file: IdlFile): Map<string, Definition> {
    let scope = this.scopes.get(file);
    if (scope) return scope;
    this.scopes.set(file, (scope = new Map()));
    for (const each of file.format === 'thrift' ? [file, ...file.includes] : reachableFiles(file)) {
      const stem = each === file ? '' : path.parse(each.path).name;
      const prefix = file.format === 'thrift' ? stem : each.package;
      for (const [name, definition] of each.definitions) {
        const fullName = prefix === '' ? name : `${prefix}.${name}`;
        const twin = scope.get(fullName);
        if (twin && twin !== definition)
          throw new Fault(definition.place, `${fullName} is defined in ${twin.file.path} too. Rename one.`);
        scope.set(fullName, definition);
      }
    }
    return scope;
  }
}

/** A file and all that it includes, at any depth. */
export function reachableFiles(file: IdlFile): Set<IdlFile> {
  const files = new Set([file]);
  for (const each of files) for (const included of each.includes) files.add(included);
  return files;
}

/** The full names that a name may stand for, from the innermost scope out. */
function protoCandidates(name: string, owner: Definition): string[] {
  if (name.startsWith('.')) return [name.slice(1)];
  const around = `${owner.file.package}.${owner.name}`.split('.').filter(Boolean);
  return [...around.map((_, out) => [...around.slice(0, around.length - out), name].join('.')), name];
}
