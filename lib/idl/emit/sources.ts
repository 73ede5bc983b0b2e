import type { Project } from '../plan/project';
import type { Problems } from '../problems';
import { GO_TYPES_MODULE, GO_TYPES_SOURCE } from './go-types';
import { modelSource } from './models';
import { repositorySource } from './repository';
import type { Modules } from './scope';
import type { FixedSource, Source } from './source';

/** The TypeScript files of a project. */
export function sourcesOf(project: Project, modules: Modules, problems: Problems): (Source | FixedSource)[] {
  const sources = [
    ...project.files.map((file) => modelSource(file, project, modules, problems)),
    ...[...project.repositories].map(([struct, plan]) => repositorySource(struct, plan, project, modules)),
  ].filter(({ declarations }) => declarations.length > 0);
  const needsGoTypes = sources.some(({ imports }) => imports.some(({ from }) => from === GO_TYPES_MODULE));
  return needsGoTypes ? [GO_TYPES_SOURCE, ...sources] : sources;
}
