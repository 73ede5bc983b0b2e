import type { Class } from '../model';

/** The type that injectors accept as a token, and from which they infer what it resolves to. */
type Token<T> = new (...args: unknown[]) => T;

const tokens = new WeakMap<Class, Map<string, symbol>>();

/**
 * The injection token of a repository, `Database` or `Transactions`. It is the class itself, in a type that tsyringe
 * accepts although the class is abstract.
 */
export function tokenOf<T extends object>(target: Class<T>): Token<T>;
/**
 * The injection token of a repository, `Database` or `Transactions` on one named connection.
 *
 * @example
 * `constructor(@inject(tokenOf(Users, 'archive')) private readonly archived: Users) {}`
 */
export function tokenOf<T extends object>(target: Class<T>, connection: string): symbol & Token<T>;
/** The token on the named connection, if a name is given. */
export function tokenOf<T extends object>(target: Class<T>, connection?: string): Token<T> | symbol;
export function tokenOf(target: Class, connection?: string): Class | symbol {
  if (connection === undefined) return target;
  const byConnection = tokens.get(target) ?? new Map<string, symbol>();
  const token = byConnection.get(connection) ?? Symbol(`${target.name} on the connection ${connection}`);
  tokens.set(target, byConnection.set(connection, token));
  return token;
}
