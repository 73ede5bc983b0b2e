import { quote } from '../../errors';
import { DEEPEST, Fault, type Problems } from '../problems';
import type { LoadedFiles } from '../read/load';
import type { IdlStruct } from '../schema';
import { innermost, planField, type FieldPlan } from './fields';
import { bsonTagOf } from './go-tag';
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
  const ordered = orderStructs(structs, embedded, (struct, fault) => draft(struct).obstacles.push(fault));

  // A well-known type is no file of the user's, so its obstacle is reported where it is used.
  for (const struct of structs) {
    for (const { source, type } of draft(struct).fields) {
      const inner = innermost(type);
      if (inner.kind !== 'struct' || !inner.file.builtIn || draft(inner).obstacles.length === 0) continue;
      const problem = `google.protobuf.${inner.name} holds a oneof, which the Go driver cannot read back. Use a message of your own, or the tag bson:"-".`;
      draft(struct).obstacles.push(new Fault(source.place, `${struct.name}.${source.name}: ${problem}`));
    }
  }
  const marked = structs.filter(isMarkedAsStored);
  const stored = closure(marked.length > 0 ? marked : [...files.named].flatMap((file) => file.structs), embedded);
  for (const struct of stored)
    if (!struct.file.builtIn) draft(struct).obstacles.forEach((fault) => problems.add(fault));
  problems.throwIfAny();

  const embedders = new Map(structs.map((struct): [IdlStruct, IdlStruct[]] => [struct, []]));
  for (const struct of structs) for (const inner of embedded(struct)) embedders.get(inner)?.push(struct);
  const blocked = closure(
    structs.filter((struct) => draft(struct).obstacles.length > 0),
    (struct) => embedders.get(struct) ?? [],
  );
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

export function closure<T>(start: Iterable<T>, next: (item: T) => readonly T[]): Set<T> {
  const items = new Set(start);
  for (const item of items) for (const each of next(item)) items.add(each);
  return items;
}

function isMarkedAsStored({ methods, fields }: IdlStruct): boolean {
  return methods.length > 0 || fields.some(({ tags }) => tags.some(({ text }) => text.includes('bson:')));
}

function draftOf(struct: IdlStruct, resolver: Resolver, problems: Problems): Draft {
  const draft: Draft = { fields: [], obstacles: [] };
  const owners = new Map<string, FieldPlan>();
  for (const source of struct.fields) {
    const tag = problems.attempt(() => bsonTagOf(source, problems));
    if (!tag || tag.ignore) continue;
    // A file that is not proto3 may use types of descriptor.proto, which is not read.
    const type = source.obstacle
      ? ({ kind: 'scalar', name: 'bool' } as const)
      : problems.attempt(() => resolver.resolve(source.type, struct, source.place));
    if (!type) continue;
    try {
      const field = planField(source, type, tag, struct, problems);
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
