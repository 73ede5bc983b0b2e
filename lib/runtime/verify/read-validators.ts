import type { CallInfo } from '../call';
import type { ValidationIssue } from '../errors';
import type { Connection } from '../execution';
import type { Model } from '../model';
import { connectionPolicyConfig, PolicyConfig } from '../policy';
import type { RepositoryDefinition } from '../repository';

/** The `read` of a repository's validator, which refuses a document as the decoder does. */
export interface ReadValidator {
  readonly model: Model;
  readonly issuesIn: (document: object) => Promise<readonly ValidationIssue[]>;
}

/** Those of the connection's policy and of the repositories' own. No repository is built for this. */
export function readValidatorsOf(connection: Connection, definitions: Iterable<RepositoryDefinition>): ReadValidator[] {
  return [...definitions].flatMap(({ class: repository, model, options }) => {
    const { validator } = new PolicyConfig('repository', options.policy, connectionPolicyConfig(connection)).settings();
    if (!validator?.read) return [];
    const call: CallInfo = {
      repository: repository.name,
      method: 'verify',
      connection: connection.name,
      database: connection.db.databaseName,
      collection: model.collection as string,
      operation: 'find',
      writes: false,
      inTransaction: false,
      args: [],
    };
    return { model, issuesIn: async (document) => (await validator.read?.(document, call)) ?? [] };
  });
}
