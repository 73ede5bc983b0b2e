import { Logger } from '@nestjs/common';
import { OPTIONAL_DEPS_METADATA, PARAMTYPES_METADATA, SELF_DECLARED_DEPS_METADATA } from '@nestjs/common/constants';
import type { ModulesContainer } from '@nestjs/core';
import { seeGuide } from '../../runtime/errors';
import { isRepository } from '../../runtime/repository';

const logger = new Logger('RepoplanModule');
const searched = new WeakSet<ModulesContainer>();

/**
 * Logs each repository that a constructor needs and no module provides. The error that follows is Nest's own, and its
 * advice, to make the class a provider, does not work for a repository.
 */
export function warnOfUnlistedRepositories(application: ModulesContainer): void {
  if (searched.has(application)) return;
  searched.add(application);
  const modules = [...application.values()];
  for (const module of modules) {
    for (const { metatype, inject } of [...module.providers.values(), ...module.controllers.values()]) {
      if (typeof metatype !== 'function' || inject) continue;
      for (const repository of requiredTokensOf(metatype).filter(isRepository)) {
        if (modules.some((each) => each.hasProvider(repository))) continue;
        logger.warn(
          `${metatype.name} needs the repository ${repository.name}, which no module provides. Add ` +
            `RepoplanModule.forFeature([${repository.name}]) to the imports of ${module.name}. ` +
            seeGuide('serve-and-validate-requests'),
        );
      }
    }
  }
}

function requiredTokensOf(consumer: object): unknown[] {
  const read = <Item>(key: string): Item[] => (Reflect.getMetadata(key, consumer) ?? []) as Item[];
  const tokens = [...read<unknown>(PARAMTYPES_METADATA)];
  for (const { index, param } of read<{ index: number; param: unknown }>(SELF_DECLARED_DEPS_METADATA))
    tokens[index] = param;
  return tokens.filter((_, position) => !read<number>(OPTIONAL_DEPS_METADATA).includes(position));
}
