import { groupBy } from '../lookups';
import type { Project } from '../plan/project';
import type { Problems } from '../problems';
import { GO_TYPES_MODULE, GO_TYPES_SOURCE } from './go-types';
import { GO_UUID_MODULE, GO_UUID_SOURCE } from './go-uuid';
import { modelSource } from './models';
import { repositorySource } from './repository';
import type { Modules } from './scope';
import type { FixedSource, Source } from './source';

const FIXED_SOURCES = [
  [GO_TYPES_MODULE, GO_TYPES_SOURCE],
  [GO_UUID_MODULE, GO_UUID_SOURCE],
] as const;

/** The TypeScript files of a project. */
export function sourcesOf(project: Project, modules: Modules, problems: Problems): (Source | FixedSource)[] {
  const definitions = groupBy([...project.enums, ...project.models.keys()], ({ file }) => file);
  const sources = [
    ...project.files.map((file) => modelSource(file, definitions.get(file) ?? [], project, modules, problems)),
    ...[...project.repositories].map(([struct, plan]) => repositorySource(struct, plan, project, modules)),
  ].filter(({ declarations }) => declarations.length > 0);
  const imported = new Set(sources.flatMap(({ imports }) => imports.map(({ from }) => from)));
  return [...FIXED_SOURCES.flatMap(([module, source]) => (imported.has(module) ? source : [])), ...sources];
}
