// Good names for code, from any text.
import { snakeCase } from '../../runtime/model';
import { typeName, upperFirst } from '../idl/names';

const LONGEST_NAME = 60;
const SIGNS: Readonly<Record<string, string>> = { '%': ' percent ', '#': ' number ', '&': ' and ' };

/** The words of any text, in lower case. Each is fit for an identifier and for a file's name. */
export function wordsIn(text: string): string[] {
  const spelled = [...text.normalize('NFKC')]
    .slice(0, LONGEST_NAME)
    .join('')
    .replace(/[%#&]/g, (sign) => SIGNS[sign] as string)
    .replace(/(?<=\p{L})['’](?=\p{L})/gu, '');
  // A compiler may not know the letters that Unicode added last, which lie outside its first plane.
  const words = snakeCase(spelled).match(/(?:(?=\p{ID_Continue})(?![\u{10000}-\u{10ffff}])[\p{L}\p{M}\d])+/gu);
  return words ?? [];
}

function identifier(name: string): string {
  return /^\p{L}/u.test(name) ? name : `_${name}`;
}

/** Names that every object has, or that `await` and `JSON.stringify` look for. */
function isReserved(name: string): boolean {
  return name in Object.prototype || name === 'then' || name === 'toJSON';
}

/** `first_name` and `First Name` give `firstName`. A name in camel case stays as it is. */
export function propertyName(stored: string): string {
  const [first = 'field', ...rest] = wordsIn(stored);
  const name = /^[a-z][a-zA-Z\d]*$/.test(stored) ? stored : identifier(first + rest.map(upperFirst).join(''));
  return isReserved(name) ? `${name}Field` : name;
}

/** Beside those of the IDL's generator: what pulled files import, and the globals that they use. */
const TAKEN_NAMES = new Set('Binary BSONRegExp Decimal128 Geometry GeoPoint Is Record Timestamp UUID'.split(' '));

export function className(words: readonly string[]): string {
  const name = words.map(upperFirst).join('') || 'Item';
  const pascal = /^\p{L}/u.test(name) ? name : `Item${name}`;
  return TAKEN_NAMES.has(pascal) ? `${pascal}Model` : typeName(pascal, 'Model');
}

const SINGULARS: readonly (readonly [RegExp, string])[] = [
  [/^people$/, 'person'],
  [/^children$/, 'child'],
  [/^(ind|vert)ices$/, '$1ex'],
  [/^analyses$/, 'analysis'],
  [/^(news|series|species|alias|canvas|gas|dns|gps|sms|.s|.*(ss|is|tics)|(?!menus|skus|cpus|gpus).*us)$/, '$1'],
  [/^(movie|cookie|calorie|zombie|selfie|tie|pie|cache|niche)s$/, '$1'],
  [/ies$/, 'y'],
  [/(ss|sh|ch|x|^status|^bus|^alias|^campus|^bonus|^hero)es$/, '$1'],
  [/s$/, ''],
];

/** The words with the last one in the singular, as far as the rules of English tell. */
export function singular(words: readonly string[]): string[] {
  const last = words.at(-1) ?? '';
  const rule = SINGULARS.find(([pattern]) => pattern.test(last));
  return rule ? [...words.slice(0, -1), last.replace(...rule) || last] : [...words];
}

/** The first of `wishes` that is not in `taken`, or else the last with a number. It is added to `taken`. */
export function freeName(wishes: readonly string[], taken: Set<string>, separator = ''): string {
  let name = wishes.find((wish) => !taken.has(wish));
  for (let number = 2; name === undefined || taken.has(name); number++) name = `${wishes.at(-1)}${separator}${number}`;
  taken.add(name);
  return name;
}
