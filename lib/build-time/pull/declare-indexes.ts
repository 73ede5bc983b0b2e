import { isDeepStrictEqual } from 'node:util';
import { BSON } from 'mongodb';
import { DefinitionError } from '../../runtime/errors';
import { isPlainObject, type Fields, type Model } from '../../runtime/model';
import { indexesOf, type IndexPlan } from '../../runtime/plan';
import { filterPlanOf, pathTo, Undeclarable, UNWRITABLE_FILTER, type StoredIndex } from './plan/index-plans';
import type { ClassPlan, FieldPlan } from './plan/model-plan';

/**
 * Adds an index to a plan, on its field where that says the same. It stays only if the model that `build` then gives
 * asks the server for exactly this index. Else this throws {@link Undeclarable}.
 */
export function declareIndex(root: ClassPlan, index: StoredIndex, build: () => Model): void {
  const { name, unique, ttlSeconds, collation, sparse, filter } = index;
  const tag = root.discriminatorKey && filter?.[root.discriminatorKey];
  const owner = root.subclasses.find(({ discriminator }) => discriminator === tag) ?? root;
  const fields = [...new Set([...root.fields, ...owner.fields])];
  const keys = index.keys.map(([path, kind]) => [pathTo(path, fields), kind] as const);
  const countBefore = indexesOf(build()).length;
  const isDeclared = (isNameFree = false): boolean => {
    try {
      // An index on a field of a shared class would be made for each place that has the class.
      const declared = indexesOf(build());
      const isThis = (each: IndexPlan): boolean => isSame(each, index) && (isNameFree || each.name === name);
      return declared.length === countBefore + 1 && declared.some(isThis);
    } catch (error) {
      if (error instanceof DefinitionError) return false;
      throw error;
    }
  };

  const [path, kind] = keys[0] as (typeof keys)[number];
  const field = path.at(-1) as FieldPlan | string;
  if (keys.length === 1 && !filter && typeof field !== 'string' && !field.index) {
    field.index = { kind, unique, ttlSeconds, collation, sparse };
    // Only a field can declare a sparse index, and the server takes an equal index under another name for the same.
    if (isDeclared(sparse)) return;
    delete field.index;
  }
  if (sparse) throw new Undeclarable('a model makes only the unique index of one field sparse');

  const partial = filter && filterPlanOf(filter, fields);
  for (const given of [undefined, name]) {
    owner.indexes.push({ keys, name: given, unique, ttlSeconds, collation, partial });
    if (isDeclared()) return;
    owner.indexes.pop();
  }
  throw new Undeclarable(filter ? UNWRITABLE_FILTER : 'it does not fit the types of its fields');
}

function isSame({ key, options }: IndexPlan, stored: StoredIndex): boolean {
  const { unique, sparse = false, expireAfterSeconds, collation, partialFilterExpression } = options;
  return isDeepStrictEqual(
    comparable([[...key], unique, sparse, expireAfterSeconds, collation, testsOf(partialFilterExpression)]),
    comparable([
      stored.keys,
      stored.unique,
      stored.sparse,
      stored.ttlSeconds,
      stored.collation,
      testsOf(stored.filter),
    ]),
  );
}

/** As the server compares, a number is the same in every type. */
function comparable(settings: unknown[]): unknown {
  return JSON.parse(BSON.EJSON.stringify(settings));
}

/** The tests that must all hold, however the filter spells them. */
function testsOf(filter: Fields = {}): unknown[] {
  return Object.entries(filter).flatMap(([key, condition]): unknown[] => {
    if (key === '$and') return (condition as Fields[]).flatMap((part) => testsOf(part));
    if (key === '$or') return [(condition as Fields[]).map((part) => testsOf(part))];
    return Object.entries(isPlainObject(condition) ? condition : { $eq: condition }).map((test) => [key, ...test]);
  });
}
