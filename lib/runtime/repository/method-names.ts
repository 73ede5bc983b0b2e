import { quote, suggest } from '../errors';
import { basePlansOf } from '../plan';
import { MongoRepository } from './mongo-repository';
import type { RepositoryDefinition } from './definition';

/** Throws unless `name` is a derived or base method, which are those that a policy can be set for. */
export function checkMethodName(
  subject: string,
  { class: owner, model, methods }: RepositoryDefinition,
  name: string,
  Failure: new (message: string) => Error,
): void {
  const base = owner.prototype instanceof MongoRepository ? Object.keys(basePlansOf(model)) : [];
  const names = [...methods.keys(), ...base];
  if (names.includes(name)) return;
  throw new Failure(`${subject}: ${quote(String(name))} is no derived or base method. ${suggest(String(name), names)}`);
}
