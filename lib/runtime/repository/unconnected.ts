import { ConnectionError, seeGuide } from '../errors';

export function unconnectedError(repository: unknown): ConnectionError {
  const name = (repository as object | undefined)?.constructor?.name ?? 'object';
  return new ConnectionError(
    `This ${name} is no connected repository. Add its class to the repositories of connect(), and get it afterwards ` +
      'from db.get() or by injection, not with new. In NestJS, list it in RepoplanModule.forFeature and not in ' +
      `providers. ${seeGuide('serve-and-validate-requests')}`,
  );
}

/** Stands for each derived method on the declared class, which tsyringe builds itself when nothing is registered. */
export function unconnectedMethod(this: unknown): never {
  throw unconnectedError(this);
}
