import { ArgumentError, quote, suggest } from '../errors';
import { basePlansOf, type BaseMethod } from '../plan';
import { bindingOf } from './binding';
import { MongoRepository, withFilter } from './mongo-repository';

type MethodName<R> = { [Key in keyof R & string]: R[Key] extends (...args: never[]) => unknown ? Key : never }[keyof R &
  string];
type ArgumentsOf<Method> = Method extends (...args: infer Args) => unknown ? Args : never;

const FILTER_IS_OPTIONAL: readonly string[] = ['find', 'page', 'scroll', 'stream', 'count', 'exists'];
const BUILT_UP: readonly string[] = ['bulk', 'importAll', 'aggregation'];

/**
 * The command that a call would send, in the server's words. The arguments are checked as in a call; nothing is sent,
 * and no validation rule runs.
 *
 * @example
 * `explain(users, 'findByAgeGreaterThan', 30)` gives `{ find: 'users', filter: { age: { $gt: 30 } } }`.
 */
export function explain<R extends object, Name extends MethodName<R>>(
  repository: R,
  name: Name,
  ...args: ArgumentsOf<R[Name]>
): Record<string, unknown> {
  const binding = bindingOf(repository);
  const planned = repository instanceof MongoRepository ? Object.keys(basePlansOf(binding.definition.model)) : [];
  const base = planned.filter((each) => !BUILT_UP.includes(each) && each in MongoRepository.prototype);
  const derived = binding.derived.get(name);
  if (!derived && !base.includes(name)) {
    const hint = suggest(String(name), [...binding.derived.keys(), ...base]);
    throw new ArgumentError(
      `explain: ${quote(String(name))} is not a derived or base method with one command. ${hint}`,
    );
  }
  const method = derived ?? binding.base(name as BaseMethod);
  if (derived) return method.explain(args);
  return method.explain(
    name === 'valuesOf' ? withFilter(args, 1) : FILTER_IS_OPTIONAL.includes(name) ? withFilter(args) : args,
  );
}
