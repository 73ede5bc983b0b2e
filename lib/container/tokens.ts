import type { InjectionToken } from 'tsyringe';
import type { Class } from '../model';

const tokens = new WeakMap<Class, Map<string, symbol>>();

/**
 * The injection token of a repository, `Database` or `Transactions`, on one named connection if a name is given.
 * Without a name it is the class itself, in a type that tsyringe accepts although the class is abstract.
 *
 * @example
 * `constructor(@inject(tokenOf(Users, 'archive')) private readonly archived: Users) {}`
 */
export function tokenOf<T extends object>(target: Class<T>, connection?: string): InjectionToken<T> {
  if (connection === undefined) return target as InjectionToken<T>;
  const byConnection = tokens.get(target) ?? new Map<string, symbol>();
  const token = byConnection.get(connection) ?? Symbol(`${target.name} on the connection ${connection}`);
  tokens.set(target, byConnection.set(connection, token));
  return token;
}
