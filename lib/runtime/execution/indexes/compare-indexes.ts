import { BSON, type CollationOptions, type IndexDescriptionInfo } from 'mongodb';
import { quote } from '../../errors';
import { isPlainObject, type Fields } from '../../model';
import type { IndexPlan } from '../../plan';
import { ttlWarnings } from './subclass-indexes';
import { leftoverWarnings, nameAmong } from './wanted-indexes';

// `syncIndexes` leaves it to `createIndex` to say whether two indexes are equal. That is a write, so here they are compared.

/** Something that `syncIndexes` would create, fail at or warn of. */
export interface IndexDifference {
  /** Undefined for a warning, which names its indexes itself. */
  readonly index?: IndexPlan;
  readonly message: string;
}

/** `collation` is the collection's, which an index without one of its own inherits. */
export function compareIndexes(
  collection: string,
  indexes: readonly IndexPlan[],
  stored: readonly IndexDescriptionInfo[],
  collation: CollationOptions | undefined,
): IndexDifference[] {
  const built = new Map<IndexPlan, string>();
  const namesakeOf = (index: IndexPlan): IndexDescriptionInfo | undefined =>
    stored.find(({ name }) => name === nameAmong(stored, index));
  for (const index of indexes) {
    // The server refuses an index whose name is taken, even if an equal one has another.
    const namesake = namesakeOf(index);
    const equal = (namesake ? [namesake] : stored).find((each) => differences(index, each, collation).length === 0);
    if (equal) built.set(index, equal.name as string);
  }

  const taken = new Set(built.values());
  const lacking = indexes
    .filter((index) => !built.has(index))
    .map((index): IndexDifference => {
      const nearest =
        namesakeOf(index) ?? stored.find((each) => !taken.has(each.name as string) && hasKeys(each, index));
      if (!nearest) return { index, message: 'it is missing' };
      const settings = differences(index, nearest, collation).join(', ');
      return { index, message: `the stored index ${quote(nearest.name as string)} differs in: ${settings}` };
    });
  const warnings = [...ttlWarnings(collection, indexes), ...leftoverWarnings(collection, indexes, built, stored)];
  return [...lacking, ...warnings.map((message) => ({ message }))];
}

function differences(
  index: IndexPlan,
  stored: IndexDescriptionInfo,
  inherited: CollationOptions | undefined,
): string[] {
  const { unique = false, sparse = false, expireAfterSeconds, collation, partialFilterExpression } = index.options;
  const agreements = {
    keys: hasKeys(stored, index),
    unique: unique === Boolean(stored.unique),
    sparse: sparse === Boolean(stored.sparse),
    ttlSeconds: expireAfterSeconds === stored.expireAfterSeconds,
    collation: isSameCollation(collation ?? inherited, stored.collation),
    partial: meaningOf(partialFilterExpression) === meaningOf(stored.partialFilterExpression),
    weights: Object.values(stored.weights ?? {}).every((weight) => weight === 1),
    language: (stored.default_language ?? 'english') === 'english',
    hidden: !stored.hidden,
  };
  return Object.entries(agreements).flatMap(([setting, agrees]) => (agrees ? [] : setting));
}

/** The server keeps the fields of a text index under `weights`, and two keys of its own in their place. */
function hasKeys({ key, weights }: IndexDescriptionInfo, index: IndexPlan): boolean {
  const text = [...index.key].flatMap(([path, kind]) => (kind === 'text' ? path : []));
  const declared = [...index.key].flatMap((entry) =>
    entry[1] === 'text' ? Object.entries({ _fts: 'text', _ftsx: 1 }) : [entry],
  );
  const [ours, theirs] = [
    [Object.fromEntries(declared), text.sort()],
    [key, Object.keys(weights ?? {}).sort()],
  ];
  return JSON.stringify(ours) === JSON.stringify(theirs);
}

/** The defaults that every locale has. The server fills in the other settings by the locale. */
const COLLATION_DEFAULTS = { strength: 3, caseLevel: false, numericOrdering: false };

function isSameCollation(declared: CollationOptions | undefined, stored: CollationOptions | undefined): boolean {
  if (!declared || declared.locale === 'simple') return !stored || stored.locale === 'simple';
  return Object.entries({ ...COLLATION_DEFAULTS, ...declared }).every(
    ([setting, value]) => stored?.[setting as keyof CollationOptions] === value,
  );
}

/** One text for the ways to write a partial filter that the server takes for the same. */
function meaningOf(filter: Fields = {}): string {
  return [...new Set(conditionsOf(BSON.deserialize(BSON.serialize(filter))))].sort().join(' and ');
}

function conditionsOf(filter: Fields): string[] {
  return Object.entries(filter).flatMap(([key, operand]): string[] => {
    if (key === '$and') return (operand as Fields[]).flatMap(conditionsOf);
    if (key === '$or') return [`(${(operand as Fields[]).map(meaningOf).sort().join(' or ')})`];
    const isOperators = isPlainObject(operand) && Object.keys(operand)[0]?.startsWith('$');
    return Object.entries(isOperators ? operand : { $eq: operand }).map(([operator, value]) => {
      const values = operator === '$in' ? (value as unknown[]) : [operator === '$exists' ? Boolean(value) : value];
      const texts = [...new Set(values.map((each) => BSON.EJSON.stringify(each)))].sort();
      return JSON.stringify([key, operator === '$eq' ? '$in' : operator, texts]);
    });
  });
}
