import { snakeCase } from '../../runtime/model';
import { groupBy } from './lookups';

function wordsOf(name: string): string[] {
  return snakeCase(name).split(/[_-]/).filter(Boolean);
}

export function upperFirst(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** `user_id`, `UserID` and `USER_ID` all give `userId`. */
export function camelName(name: string): string {
  const [first = '', ...rest] = wordsOf(name);
  return identifier(first + rest.map(upperFirst).join(''));
}

/** `user_profile` gives `UserProfile`. A name in PascalCase stays as it is. */
export function pascalName(name: string): string {
  return identifier(name.split(/[_.-]/).map(upperFirst).join(''));
}

export function snakeName(name: string): string {
  return wordsOf(name).join('_');
}

export function kebabName(name: string): string {
  return wordsOf(name).join('-');
}

/** As in Go, `_id` gives `X_id`. Each underscore that starts a name, or a part of a nested one, becomes an X. */
export function withoutLeadingUnderscores(name: string): string {
  return name.replace(/(?<=^|\.)_+/g, (underscores) => 'X_'.repeat(underscores.length));
}

/** New names for those that start with `_`, and that `convert` would make the same as another. */
export function renameUnderscoreTwins(
  names: readonly string[],
  convert: (name: string) => string,
): Map<string, string> {
  const isUnderscored = (name: string): boolean => /(^|\.)_/.test(name);
  if (!names.some(isUnderscored)) return new Map();
  const twins = [...groupBy(names, convert).values()].filter((group) => group.length > 1).flat();
  return new Map(twins.filter(isUnderscored).map((name) => [name, withoutLeadingUnderscores(name)]));
}

function identifier(name: string): string {
  return /^\p{L}/u.test(name) ? name : `_${name}`;
}

/** What generated files import, and the globals that they or a compiler's decorator helpers use. */
const TAKEN_NAMES = new Set(
  `Array BigInt Boolean Buffer BulkResult CallOptions Date Derived Document Field Function GoTypes Infinity Map
   MongoRepository NaN Number Object ObjectId Pick Promise Reflect Repository Set String Symbol Types`.split(/\s+/),
);

/** The name of a class or an enum. One that the generated code needs for itself gets the suffix. */
export function typeName(name: string, suffix: 'Model' | 'Enum'): string {
  const pascal = pascalName(name);
  return TAKEN_NAMES.has(pascal) ? pascal + suffix : pascal;
}

const RESERVED_WORDS = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false
   finally for function if implements import in instanceof interface let new null package private protected public
   return static super switch this throw true try typeof var void while with yield`.split(/\s+/),
);

/** A parameter's name that is no reserved word and is not in `taken`, to which it is added. */
export function parameterName(name: string, taken: Set<string>): string {
  let free = camelName(name);
  while (RESERVED_WORDS.has(free) || taken.has(free)) free += '_';
  taken.add(free);
  return free;
}
