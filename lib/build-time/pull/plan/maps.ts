// Which keys name fields, and which are data.
import { storedNameProblem } from '../../../runtime/model';
import { groupBy } from '../../idl/lookups';
import type { DocumentShape, Shape } from '../survey/shape';
import { MOST_KEYS } from '../survey/survey';

/** So many keys of one pattern, or with one sort of value, are hardly written out by hand. */
const MANY = 13;
const SEVERAL = 5;
const VERY_MANY = 50;

export function canBeField(name: string): boolean {
  return storedNameProblem(name) === undefined;
}

/** The keys that number things, such as `user_1042`. `street2` and `iso3166` look the same, but have few siblings. */
export function numberedKeysOf({ fields, count }: DocumentShape, isRoot: boolean): Set<string> {
  const numbered = [...fields].filter(([name]) => /\d/.test(name));
  const series = [...groupBy(numbered, ([name]) => name.replace(/\d+/g, '0')).values()];
  const keys = series.flatMap((siblings) =>
    siblings.filter(([name, shape]) => {
      // The root cannot be a map, so a key that most documents have is a column there.
      if (isRoot && shape.count > count / 2) return false;
      if (!/\p{L}/u.test(name) || siblings.length >= MANY) return true;
      return !recurs(shape, count) && siblings.length > 1 && /\d{3}/.test(name);
    }),
  );
  return new Set(keys.map(([name]) => name));
}

/** Whether the keys of these embedded documents are data. */
export function isMap(documents: DocumentShape): boolean {
  if (documents.isCrowded || documents.fields.size > MOST_KEYS) return true;
  const numbered = numberedKeysOf(documents, false);
  const named = [...documents.fields].flatMap(([name, shape]) =>
    canBeField(name) && !numbered.has(name) ? shape : [],
  );
  const uses = countOf(named);
  if (countOf(documents.values()) >= 2 * uses) return true;
  const isOneType = new Set(named.flatMap(kindsOf)).size <= 1;
  if (isOneType && named.length >= (holdAlikeDocuments(named) ? MANY : VERY_MANY)) return true;

  // Ids may pass for names, as user names do. But no such key is in most of the documents.
  if (named.some((shape) => recurs(shape, documents.count))) return false;
  if (documents.entries || numbered.size > 0) return true;
  const isSparse = uses / named.length <= documents.count / 3;
  const hardlyRepeat = uses <= 2 * named.length;
  return (
    isSparse &&
    (named.length >= MANY ? isOneType || hardlyRepeat : named.length >= SEVERAL && isOneType && hardlyRepeat)
  );
}

function recurs({ count }: Shape, documentCount: number): boolean {
  return count > 1 && count > documentCount / 2;
}

function countOf(shapes: readonly Shape[]): number {
  return shapes.reduce((sum, { count }) => sum + count, 0);
}

/** Without null, and with all numbers as one. */
function kindsOf({ kinds }: Shape): string[] {
  return [...kinds.keys()].filter((kind) => kind !== 'null').map((kind) => kind.replace(/.*int\d+/i, 'double'));
}

/** Whether each would get a class with much the same fields as the others. */
function holdAlikeDocuments(shapes: readonly Shape[]): boolean {
  const keys = shapes.flatMap((shape) =>
    [...((shape.elements ?? shape).documents?.values() ?? [])].flatMap(({ fields }) => [...fields.keys()]),
  );
  return keys.length > 0 && keys.length >= (new Set(keys).size * shapes.length) / 2;
}
