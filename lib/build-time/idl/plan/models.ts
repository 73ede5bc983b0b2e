import { quote } from '../../../runtime/errors';
import { closure, groupBy } from '../lookups';
import { camelName, renameUnderscoreTwins } from '../names';
import { DEEPEST, Fault, type Problems } from '../problems';
import type { LoadedFiles } from '../read/load';
import { scalarType, type Directive, type IdlEnum, type IdlFile, type IdlStruct } from '../schema';
import { innermost, planField, type FieldPlan } from './fields';
import { bsonTagOf, isCwgoTag } from './go-tag';
import { classNameOf } from './output-names';
import type { Resolver } from './resolve';

/** The fields of each struct that becomes a class. A struct comes after those that it embeds, except in a cycle. */
export type Models = ReadonlyMap<IdlStruct, readonly FieldPlan[]>;

interface Draft {
  readonly fields: FieldPlan[];
  /** Why the struct cannot be a model. */
  readonly obstacles: Fault[];
}

/**
 * Plans every struct. One that cannot be a model is a fault where it is stored, that is, reached from a struct with
 * methods or bson tags. Any other, such as a request of a service, is left out with a warning.
 */
export function planModels(files: LoadedFiles, resolver: Resolver, problems: Problems): Models {
  const structs = files.all.flatMap((file) => file.structs);
  const drafts = new Map(structs.map((struct) => [struct, draftOf(struct, resolver, problems)]));
  problems.throwIfAny();
  const draft = (struct: IdlStruct): Draft => drafts.get(struct) as Draft;
  const embedded = (struct: IdlStruct): IdlStruct[] => embeddedIn(draft(struct).fields);
  const roots = storedRoots(structs, files);
  // Where nothing says what is stored, only the user can tell which struct should give way.
  const refuse = (struct: IdlStruct, fault: Fault): void => {
    if (roots.length === 0 && files.named.has(struct.file)) problems.add(fault);
    draft(struct).obstacles.push(fault);
  };
  const ordered = orderStructs(structs, embedded, refuse);
  for (const file of files.all) refuseTwins(file, refuse, problems);

  // A well-known type is no file of the user's, so its obstacle is reported where it is used.
  for (const struct of structs) {
    for (const { source, type } of draft(struct).fields) {
      const inner = innermost(type);
      if (inner.kind !== 'struct' || !inner.file.builtIn || draft(inner).obstacles.length === 0) continue;
      const cause = inner.file.unreadSyntax
        ? 'is proto2, which is not read'
        : 'holds a oneof, which the Go driver cannot read back';
      const problem = `${inner.file.package}.${inner.name} ${cause}. Use a message of your own, or the tag bson:"-".`;
      draft(struct).obstacles.push(new Fault(source.place, `${struct.name}.${source.name}: ${problem}`));
    }
  }
  const refuseAll = (needed: Iterable<IdlStruct>): void => {
    for (const struct of needed) {
      if (!struct.file.builtIn) draft(struct).obstacles.forEach((fault) => problems.add(fault));
    }
    problems.throwIfAny();
  };
  const stored = closure(roots, embedded);
  refuseAll(stored);
  for (const { source } of [...stored].flatMap((struct) => draft(struct).fields)) {
    if (source.unreadOption === undefined) continue;
    const problem = `${source.unreadOption} changes what Go stores for ${source.name}, and is not applied.`;
    problems.warn(source.place, `${problem} Edit the generated field.`);
  }

  const embeddings = structs.flatMap((outer) => embedded(outer).map((inner) => ({ outer, inner })));
  const embedders = groupBy(embeddings, ({ inner }) => inner);
  const blocked = closure(
    structs.filter((struct) => draft(struct).obstacles.length > 0),
    (struct) => embedders.get(struct)?.map(({ outer }) => outer) ?? [],
  );
  // A run that would leave out every struct that it was given has failed.
  const given = structs.filter(({ file }) => files.named.has(file) && !file.declaresOptions);
  if (stored.size === 0 && given.every((struct) => blocked.has(struct))) refuseAll(closure(given, embedded));
  for (const struct of blocked) {
    const cause = draft(struct).obstacles[0]?.message ?? 'it embeds a struct that is left out.';
    if (files.named.has(struct.file)) problems.warn(struct.place, `${struct.name} is left out: ${cause}`);
  }
  const wanted = closure(
    structs.filter((struct) => !struct.file.builtIn && !blocked.has(struct)),
    embedded,
  );
  return new Map(ordered.filter((struct) => wanted.has(struct)).map((struct) => [struct, draft(struct).fields]));
}

export function embeddedIn(fields: readonly FieldPlan[]): IdlStruct[] {
  return fields.map((field) => innermost(field.type)).filter((type) => type.kind === 'struct');
}

/** The structs that the IDL marks as stored. Other tools' tags are often on every message, so they count last. */
function storedRoots(structs: readonly IdlStruct[], { named }: LoadedFiles): IdlStruct[] {
  const hasTag = ({ file, fields }: IdlStruct, counts: (tag: Directive) => boolean): boolean =>
    named.has(file) && fields.some(({ tags }) => tags.some((tag) => counts(tag) && tag.text.includes('bson:')));
  const marked = structs.filter((struct) => struct.methods.length > 0 || hasTag(struct, isCwgoTag));
  return marked.length > 0 ? marked : structs.filter((struct) => hasTag(struct, () => true));
}

/** Of two definitions that would get one name, a struct gives way. */
function refuseTwins(file: IdlFile, refuse: (struct: IdlStruct, fault: Fault) => void, problems: Problems): void {
  const names = new Map<string, IdlStruct | IdlEnum>();
  for (const definition of file.definitions.values()) {
    if (definition.kind === 'typedef') continue;
    const name = classNameOf(definition);
    const twin = names.get(name);
    names.set(name, twin?.kind === 'enum' ? twin : definition);
    if (!twin) continue;
    const fault = new Fault(
      definition.place,
      `${definition.name} and ${twin.name} would both be called ${name}. Rename one.`,
    );
    const struct = [definition, twin].find((each) => each.kind === 'struct');
    if (struct) refuse(struct, fault);
    else problems.add(fault);
  }
}

function draftOf(struct: IdlStruct, resolver: Resolver, problems: Problems): Draft {
  const draft: Draft = { fields: [], obstacles: [] };
  const owners = new Map<string, FieldPlan>();
  const kept = struct.fields.flatMap((source) => {
    const tag = problems.attempt(() => bsonTagOf(source, problems));
    return tag && !tag.ignore ? { source, tag } : [];
  });
  const names = kept.map(({ source }) => source.name);
  const twins = renameUnderscoreTwins(names, camelName);
  for (const { source, tag } of kept) {
    // The type of a field that cannot be stored need not be known.
    const type = source.obstacle
      ? scalarType('bool')
      : problems.attempt(() => resolver.resolve(source.type, struct, source.place));
    if (!type) continue;
    try {
      const field = planField(source, twins.get(source.name) ?? source.name, type, tag, struct, problems);
      for (const claim of [
        `is called ${field.property}`,
        ...(field.inline ? [] : [`is stored as ${quote(field.name)}`]),
      ]) {
        const twin = owners.get(claim);
        if (twin)
          throw new Fault(
            source.place,
            `${struct.name}.${source.name} ${claim}, and so is ${twin.source.name}. Rename one.`,
          );
        owners.set(claim, field);
      }
      draft.fields.push(field);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      draft.obstacles.push(error);
    }
  }
  return draft;
}

function orderStructs(
  structs: readonly IdlStruct[],
  embedded: (struct: IdlStruct) => IdlStruct[],
  refuse: (struct: IdlStruct, fault: Fault) => void,
): IdlStruct[] {
  const ordered: IdlStruct[] = [];
  const heights = new Map<IdlStruct, number>();
  const visit = (struct: IdlStruct, depth: number): number => {
    const known = heights.get(struct);
    if (known !== undefined) return known;
    if (depth > DEEPEST) return 1;
    heights.set(struct, 0);
    const height = 1 + embedded(struct).reduce((most, inner) => Math.max(most, visit(inner, depth + 1)), 0);
    if (height === DEEPEST + 1)
      refuse(
        struct,
        new Fault(struct.place, `${struct.name} embeds structs more than ${DEEPEST} levels deep. Nest less.`),
      );
    heights.set(struct, height);
    ordered.push(struct);
    return height;
  };
  for (const struct of structs) visit(struct, 1);
  return ordered;
}
