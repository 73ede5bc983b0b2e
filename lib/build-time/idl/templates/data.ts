import { parametersOf, repositoryModuleOf, repositoryNameOf, resultOf } from '../emit/repository';
import { Scope, type Modules } from '../emit/scope';
import { typeScriptType } from '../emit/types';
import { classNameOf, collectionOf } from '../plan/output-names';
import type { Project } from '../plan/project';

// Users' templates name these properties, so they stay: see docs/guides/idl.md.

export interface MethodData {
  readonly name: string;
  readonly as: string;
  readonly kind: string;
  readonly parameters: readonly { name: string; type: string }[];
  readonly result: string;
}

export interface ModelData {
  readonly name: string;
  readonly module: string;
  readonly collection: string;
  readonly repository: string;
  readonly repositoryModule: string;
  readonly fields: readonly { name: string; storedName: string; type: string; optional: boolean; nullable: boolean }[];
  readonly methods: readonly MethodData[];
}

/** What a template sees of each model that has a repository. */
export function templateData(project: Project, modules: Modules): ModelData[] {
  return [...project.repositories].map(([struct, { methods }]) => {
    const scope = new Scope(modules, undefined, []);
    scope.nameOf(struct, 'value');
    return {
      name: classNameOf(struct),
      module: modules.get(struct.file) as string,
      collection: collectionOf(struct),
      repository: repositoryNameOf(struct),
      repositoryModule: repositoryModuleOf(struct),
      fields: (project.models.get(struct) ?? []).map(({ property, name, type, presence }) => ({
        name: property,
        storedName: name,
        type: typeScriptType(type, scope),
        optional: presence === 'optional',
        nullable: presence === 'nullable',
      })),
      methods: methods.map((method) => ({
        name: method.name,
        as: method.as,
        kind: method.query.kind,
        parameters: parametersOf(method, scope),
        result: resultOf(method, project, scope),
      })),
    };
  });
}
