import { BSON } from 'mongodb';
import { isPlainObject, type Fields } from '../../model';
import { scopeKeysOf, type Command, type CountCommand, type FindCommand } from '../../plan';
import type { OperationContext } from '../operation-context';
import { keyOfId, type IdKey } from './id-key';

/** A read whose only condition, beside its model's scopes, is the id. */
export interface IdRead {
  readonly command: FindCommand | CountCommand;
  readonly context: OperationContext;
  /** Encoded. */
  readonly id: unknown;
  readonly key: IdKey;
  readonly projection: Fields | undefined;
  /** Equal for the reads that differ in nothing but the id. */
  readonly question: string;
}

const ID_ALONE: Fields = { _id: 1 };

/** Undefined for a command that must be sent by itself. */
export function asIdRead(command: Command, context: OperationContext): IdRead | undefined {
  if (command.op !== 'find' && command.op !== 'exists') return undefined;
  if (command.tuning || (command.op === 'find' && (command.skip || command.sort))) return undefined;
  const { _id: test, ...scope } = command.filter;
  const scopeKeys = Object.keys(scope);
  if (test === undefined || !scopeKeys.every((key) => scopeKeysOf(command.model).includes(key))) return undefined;
  const projection = command.op === 'find' ? command.shape.projection : ID_ALONE;
  if (!mayShare(context) || (projection && trimsId(projection))) return undefined;
  const id = isPlainObject(test) && '$eq' in test && Object.keys(test).length === 1 ? test.$eq : test;
  const key = keyOfId(id);
  if (!key) return undefined;

  const { methodInfo, options, attempt } = context;
  const { readPreference, readConcern, comment } = options;
  const isUsual = scopeKeys.length === 0 && !(projection ?? readPreference ?? readConcern ?? comment ?? attempt);
  if (isUsual) return { command, context, id, key, projection, question: '' };
  // In a transaction, a read must not join one that a write has been queued behind.
  const place = attempt && [methodInfo.target.collection(command.model).namespace, attempt.queuedWrites];
  const question = BSON.serialize({ scope, projection, readPreference, readConcern, comment, place }) as Buffer;
  return { command, context, id, key, projection, question: question.toString('latin1') };
}

function mayShare({ methodInfo: { target }, options, attempt }: OperationContext): boolean {
  const { client, db } = target.connection;
  // A document that cannot be decrypted would fail the whole query.
  if (client.options.autoEncryption) return false;
  if (attempt) return true;
  // The caller's own session may be in another transaction, or ended, by the time that a batch is sent.
  if (options.session) return false;
  const concern = options.readConcern ?? target.consistency.readConcern ?? db.readConcern;
  // The server promises this only of a filter that names one document.
  return (typeof concern === 'object' ? concern.level : concern) !== 'linearizable';
}

/** Without its whole id, a document cannot be given to its caller. */
function trimsId(projection: Fields): boolean {
  return projection._id === 0 || Object.keys(projection).some((path) => path.startsWith('_id.'));
}
