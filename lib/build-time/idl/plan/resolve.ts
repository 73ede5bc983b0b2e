import path from 'node:path';
import { nearest, quote } from '../../../runtime/errors';
import { groupBy, memoize } from '../lookups';
import { DEEPEST, Fault, MOST_SHOWN, type Place } from '../problems';
import { scalarType } from '../schema';
import type { Definition, IdlFile, IdlType, IdlTypedef, WrittenType } from '../schema';
import { DefinitionIndex, reachableFiles } from './definition-index';

/** Looks up the names in types. */
export class Resolver {
  private readonly protoTypes: DefinitionIndex<Definition>;
  private readonly typedefs = new Map<IdlTypedef, IdlType>();
  private readonly underWay = new Set<IdlTypedef>();
  private misses = 0;

  constructor(files: readonly IdlFile[]) {
    const definitions = files.flatMap((file) => (file.format === 'proto' ? [...file.definitions.values()] : []));
    this.protoTypes = new DefinitionIndex(definitions, fullNameOf);
  }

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
      const definition = this.lookUp(type.name, owner);
      // `uuid` came late to Thrift, so many files define a type of that name.
      if (!definition && type.name === 'uuid' && owner.file.format === 'thrift') return scalarType('Tuuid');
      if (!definition) {
        const close = this.closeName(type.name, owner.file);
        const fix = close === undefined ? 'Define it, or include its file.' : `Did you mean ${quote(close)}?`;
        throw new Fault(place, `there is no type ${quote(type.name)}. ${fix}`);
      }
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

  /** Thrift sees its direct includes, under their file names. Protobuf sees packages. */
  private lookUp(name: string, owner: Definition): Definition | undefined {
    const { file } = owner;
    for (const candidate of file.format === 'thrift' ? [name] : protoCandidates(name, owner)) {
      const [found, twin] =
        file.format === 'thrift'
          ? thriftOwners(name, file).flatMap(([each, own]) => each.definitions.get(own) ?? [])
          : this.protoTypes.visibleFrom(file, candidate);
      if (found && twin) throw new Fault(twin.place, `${candidate} is defined in ${found.file.path} too. Rename one.`);
      if (found) return found;
    }
    return undefined;
  }

  /** Looking for a close name is slow, so faults that are not shown get none. */
  private closeName(name: string, file: IdlFile): string | undefined {
    if (++this.misses > MOST_SHOWN) return undefined;
    const files = [...(file.format === 'thrift' ? file.includes : reachableFiles(file))];
    const fullNames = files.flatMap(({ definitions }) => [...definitions.values()].map(fullNameOf));
    return nearest([name], [...fullNames, ...file.definitions.keys()]);
  }
}

const stemOf = (file: IdlFile): string => path.parse(file.path).name;
const includesByStem = memoize((file: IdlFile) => groupBy(file.includes, stemOf));

/** The Thrift files that may define a name such as `shared.Level`, each with the name that it has there. */
export function thriftOwners(name: string, file: IdlFile): [owner: IdlFile, name: string][] {
  const dot = name.lastIndexOf('.');
  const owners = dot === -1 ? [file] : (includesByStem(file).get(name.slice(0, dot)) ?? []);
  return owners.map((owner) => [owner, name.slice(dot + 1)]);
}

/** The name by which another file knows a definition. */
function fullNameOf({ name, file }: Definition): string {
  const prefix = file.format === 'thrift' ? stemOf(file) : file.package;
  return prefix === '' ? name : `${prefix}.${name}`;
}

/** The full names that a name may stand for, from the innermost scope out. */
function protoCandidates(name: string, owner: Definition): string[] {
  if (name.startsWith('.')) return [name.slice(1)];
  const around = `${owner.file.package}.${owner.name}`.split('.').filter(Boolean);
  return [...around.map((_, out) => [...around.slice(0, around.length - out), name].join('.')), name];
}
