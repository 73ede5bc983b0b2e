// The server's indexes in a model's words.
import type { CollationOptions, IndexDescriptionInfo } from 'mongodb';
import { bsonTypeOf, isDate, isPlainObject, type Fields, type IndexKind } from '../../../runtime/model';
import { isDataKey } from '../survey/data-keys';
import { canBeField } from './maps';
import type { ClassPlan, FieldPlan, FilterPlan, IndexSettings, PathPlan, TestName, TypePlan } from './model-plan';

/** An index that a model may be able to declare. */
export interface StoredIndex extends IndexSettings {
  readonly name: string;
  readonly keys: readonly (readonly [stored: string, IndexKind])[];
  readonly sparse: boolean;
  readonly filter: Fields | undefined;
}

/** Why a model cannot declare an index, as the end of a sentence. */
export class Undeclarable extends Error {}

/** Each setting that leaves an index what a model would make it, with the value that it must have. */
const HARMLESS = new Map<string, unknown>([
  ...'v ns key name background unique sparse expireAfterSeconds collation partialFilterExpression weights'
    .split(' ')
    .map((name) => [name, undefined] as const),
  ['default_language', 'english'],
  ['language_override', 'language'],
  ['textIndexVersion', 3],
  ['2dsphereIndexVersion', 3],
  ['hidden', false],
]);

/** `hasDefaultCollation` is true for a collection whose indexes get its collation unless they name one. */
export function readIndex(stored: IndexDescriptionInfo, hasDefaultCollation: boolean): StoredIndex {
  for (const [name, value] of Object.entries(stored)) {
    if (!HARMLESS.has(name) || (HARMLESS.get(name) ?? value) !== value)
      throw new Undeclarable(`a model has no setting for its ${name.replace(/\W/g, '?')}`);
  }
  const weights = Object.entries((stored.weights ?? {}) as Fields);
  if (weights.some(([, weight]) => weight !== 1)) throw new Undeclarable('a model has no setting for its weights');
  const keys = Object.entries(stored.key).flatMap(([path, kind]): [string, unknown][] => {
    if (path === '_ftsx') return [];
    return path === '_fts' ? weights.map(([name]) => [name, 'text']) : [[path, kind]];
  });
  for (const [path, kind] of keys) {
    if (path.endsWith('$**') || !([1, -1, '2dsphere', 'hashed', 'text'] as unknown[]).includes(kind))
      throw new Undeclarable('a model has no such kind of index');
  }
  return {
    name: stored.name as string,
    keys: keys as [string, IndexKind][],
    unique: stored.unique ? true : undefined,
    sparse: Boolean(stored.sparse),
    ttlSeconds: stored.expireAfterSeconds,
    collation: stored.collation
      ? shortCollation(stored.collation)
      : hasDefaultCollation
        ? { locale: 'simple' }
        : undefined,
    filter: stored.partialFilterExpression,
  };
}

const ROOT_COLLATION: Fields = {
  caseLevel: false,
  caseFirst: 'off',
  strength: 3,
  numericOrdering: false,
  alternate: 'non-ignorable',
  maxVariable: 'punct',
  normalization: false,
  backwards: false,
};

/** The server lists every setting. Other locales than these may have defaults of their own, and so keep them all. */
function shortCollation(stored: CollationOptions): CollationOptions {
  const hasRootDefaults = /^(en|en_US|de|es|fr|it|nl|pt)$/.test(stored.locale);
  const matters = ([name, value]: [string, unknown]): boolean =>
    name !== 'version' && !(hasRootDefaults && ROOT_COLLATION[name] === value);
  return Object.fromEntries(Object.entries(stored).filter(matters)) as CollationOptions;
}

/** The top-level fields that the indexes of the whole collection name, each with the type that its index suggests. */
export function indexedFields(indexes: readonly StoredIndex[], discriminatorKey: string): Map<string, TypePlan> {
  const fields = new Map<string, TypePlan>();
  for (const { keys, filter = {}, ttlSeconds } of indexes) {
    if (typeof filter[discriminatorKey] === 'string') continue;
    for (const [path, kind] of [...keys, ...Object.keys(filter).map((key) => [key, undefined] as const)]) {
      const [name = '', inner] = path.split('.');
      if (!canBeField(name) || isDataKey(name)) continue;
      const isWholeKey = kind !== undefined && inner === undefined;
      if (isWholeKey && ttlSeconds !== undefined) fields.set(name, { kind: 'date' });
      else if (!fields.has(name)) fields.set(name, { kind: isWholeKey && kind === 'text' ? 'string' : 'any' });
    }
  }
  return fields;
}

/** The way to a stored path, from the fields of a class and of its base. */
export function pathTo(stored: string, rootFields: readonly FieldPlan[]): PathPlan {
  let type: TypePlan = { kind: 'class', plan: { fields: rootFields } as ClassPlan };
  return stored.split('.').map((key) => {
    const holder = holderIn(type);
    const field = holder?.kind === 'class' ? holder.plan.fields.find(({ name }) => name === key) : undefined;
    if (!holder || (holder.kind === 'class' && !field)) throw new Undeclarable('the model lacks one of its fields');
    type = field?.type ?? ('element' in holder ? holder.element : holder);
    return field ?? key;
  });
}

/** The part of a type that a path goes on into. */
function holderIn(type: TypePlan): TypePlan | undefined {
  if (type.kind === 'array' || type.kind === 'nullable') return holderIn(type.element);
  if (type.kind === 'union') return type.members.map(holderIn).find(Boolean);
  return ['class', 'map', 'record', 'any'].includes(type.kind) ? type : undefined;
}

const TESTS = new Map<string, TestName>([
  ['$eq', 'equal'],
  ['$in', 'in'],
  ['$gt', 'greaterThan'],
  ['$gte', 'greaterThanEqual'],
  ['$lt', 'lessThan'],
  ['$lte', 'lessThanEqual'],
]);

export const UNWRITABLE_FILTER = 'a model cannot write its partial filter';

export function filterPlanOf(filter: Fields, fields: readonly FieldPlan[]): FilterPlan {
  return Object.entries(filter).map(([key, condition]) => {
    if (key === '$and' || key === '$or')
      return { junction: key, parts: (condition as Fields[]).map((part) => filterPlanOf(part, fields)) };
    const operators = isPlainObject(condition) ? Object.entries(condition) : [['$eq', condition] as const];
    const tests = operators.map(([operator, operand]): readonly [TestName, ...unknown[]] => {
      if (operator === '$exists' && operand === true) return ['exists'];
      const test = TESTS.get(operator);
      if (!test || ![operand].flat().every(isLiteral)) throw new Undeclarable(UNWRITABLE_FILTER);
      return [test, operand];
    });
    return { path: pathTo(key, fields), tests };
  });
}

function isLiteral(value: unknown): boolean {
  if (isDate(value)) return !Number.isNaN(value.getTime());
  return ['string', 'boolean'].includes(typeof value) || Number.isFinite(value) || bsonTypeOf(value) === 'ObjectId';
}
