import { Fault, type Problems } from '../problems';
import type { LoadedFiles } from '../read/load';
import type { IdlEnum, IdlFile, IdlStruct } from '../schema';
import { DefinitionIndex } from './definition-index';
import { innermost } from './fields';
import { GoTypeMatcher, looseName } from './go-types';
import { planMethod, type MethodContext, type MethodPlan } from './method';
import { embeddedIn, planModels, type Models } from './models';
import { baseNameOf, collectionOf } from './output-names';
import { Resolver } from './resolve';
import { SourceModels } from './source-models';
import { vocabulariesOf } from './vocabulary';

export interface RepositoryPlan {
  readonly methods: readonly MethodPlan[];
  readonly collections: ReadonlyMap<string, IdlStruct>;
}

/** All that is to be generated. */
export interface Project {
  readonly files: readonly IdlFile[];
  readonly models: Models;
  /** Every enum of the user's files, and the well-known ones that a model uses. */
  readonly enums: readonly IdlEnum[];
  readonly sourceModels: SourceModels;
  readonly repositories: ReadonlyMap<IdlStruct, RepositoryPlan>;
  /** The structs that get no collection. */
  readonly embeddedOnly: ReadonlySet<IdlStruct>;
}

export function planProject(files: LoadedFiles, problems: Problems): Project {
  const resolver = new Resolver(files.all);
  for (const file of files.all) problems.attempt(() => checkDefinitions(file, resolver));
  const models = planModels(files, resolver, problems);
  const sourceModels = new SourceModels(models);
  // Only inline fields and lists as ids can break a rule that planning a field has not checked.
  for (const [struct, fields] of models) {
    if (fields.some(({ inline, name, type }) => inline || (name === '_id' && 'element' in type)))
      problems.attempt(() => sourceModels.modelOf(struct));
  }
  problems.throwIfAny();

  const definitions = files.all.flatMap((file) => [...file.definitions.values()]);
  const typedefs = new DefinitionIndex(
    definitions.filter((each) => each.kind === 'typedef'),
    ({ name }) => looseName(name),
  );
  const structs = new DefinitionIndex(
    [...models.keys()].filter(({ file }) => !file.builtIn),
    (struct) => looseName(baseNameOf(struct)),
  );
  const repositories = new Map<IdlStruct, RepositoryPlan>();
  const stored = new Map<string, IdlStruct>();
  for (const struct of [...models.keys()].filter(({ methods }) => methods.length > 0)) {
    const matcher = new GoTypeMatcher(struct.file, typedefs, resolver);
    const repository = planRepository(struct, {
      structs,
      vocabularyWith: vocabulariesOf(struct, models),
      sourceModels,
      matcher,
      problems,
    });
    repositories.set(struct, repository);
    for (const each of [struct, ...repository.collections.values()]) {
      const twin = stored.get(collectionOf(each)) ?? each;
      stored.set(collectionOf(each), twin);
      if (twin === each) continue;
      problems.add(
        new Fault(
          each.place,
          `${each.name} would share its collection with ${twin.name} of ${twin.file.path}. Rename one.`,
        ),
      );
    }
  }
  problems.throwIfAny();

  // Only its own file decides, so that a class is the same whichever files are generated with it.
  const embedded = [...models].flatMap(([struct, fields]) =>
    embeddedIn(fields).filter((inner) => inner !== struct && (inner.file === struct.file || inner.file.builtIn)),
  );
  const embeddedOnly = new Set(embedded.filter((struct) => stored.get(collectionOf(struct)) !== struct));
  const used = new Set([...models.values()].flatMap((fields) => fields.map(({ type }) => innermost(type))));
  const enums = definitions
    .filter((each) => each.kind === 'enum')
    .filter((each) => !each.file.builtIn || used.has(each));
  return { files: files.all, models, enums, sourceModels, repositories, embeddedOnly };
}

function checkDefinitions(file: IdlFile, resolver: Resolver): void {
  for (const definition of file.definitions.values()) {
    if (definition.kind === 'typedef') {
      resolver.expand(definition);
      continue;
    }
    const members = new Set(['__proto__']);
    for (const [member] of definition.kind === 'enum' ? definition.members : []) {
      if (members.has(member))
        throw new Fault(definition.place, `${definition.name} cannot have another member ${member}. Rename it.`);
      members.add(member);
    }
  }
}

function planRepository(struct: IdlStruct, context: MethodContext): RepositoryPlan {
  const methods = new Map<string, MethodPlan>();
  const collections = new Map<string, IdlStruct>();
  for (const source of struct.methods) {
    context.problems.attempt(() => {
      const method = planMethod(struct, source, context);
      const names = new Set([method.name, method.derivedName]);
      for (const name of names) {
        const twin = methods.get(name);
        if (twin)
          throw new Fault(
            source.place,
            `the method ${name} is declared on line ${twin.source.place.line} too. Rename one.`,
          );
      }
      for (const [key, each] of method.collections) {
        if ((collections.get(key) ?? each) !== each)
          throw new Fault(source.place, `${key} is another collection in an earlier method. Rename it.`);
        collections.set(key, each);
      }
      for (const name of names) methods.set(name, method);
    });
  }
  return { methods: [...new Set(methods.values())], collections };
}
