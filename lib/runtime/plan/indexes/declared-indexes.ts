import { isDeepStrictEqual } from 'node:util';
import { ArgumentError, checkOptions, DefinitionError, messageOf, quote, rule, type OptionRules } from '../../errors';
import { inlineProblem } from '../../grammar';
import { declaredFieldsOf, definitionError, familyLineOf, lineageOf, nestedModelOf, pathOf } from '../../model';
import { COLLATION_RULE, collationOf, perModel, resolvePath, storedTypeOf, variantsOf } from '../../model';
import type { Class, FieldModel, FieldPath, IndexDeclaration, IndexKind, Model } from '../../model';
import { compileExpression } from '../filters/filter';
import { refuseIf } from '../arguments/entries';
import { readFilter } from '../arguments/filter-argument';
import type { IndexOptions, IndexPlan } from './index-plan';
import { limitToClass } from './index-scope';
import { withinScopes } from './unique-scope';
import { asArgumentError } from '../plan';

const KINDS: readonly unknown[] = [1, -1, '2dsphere', 'hashed', 'text'];
const INDEX_RULES: OptionRules = {
  keys: rule.object,
  name: rule.text,
  unique: rule.boolean,
  ttlSeconds: rule.count,
  collation: COLLATION_RULE,
  partial: rule.object,
};

/** An index as it is written, before it is limited to the class that declares it. */
interface Declared {
  readonly index: IndexPlan;
  readonly owner: Class;
  /** The field or the entry of `indexes` that it comes from, which subclasses inherit. */
  readonly source: object;
}

/** The indexes that a model, its discriminated subclasses and the classes between it and its base declare. */
export const indexesOf = perModel((model): readonly IndexPlan[] => {
  const problems: string[] = [];
  const line = familyLineOf(model);
  const variants = [...variantsOf(model).values()];
  const fromFields = (each: Model): Declared[] =>
    each.fields.flatMap((field) =>
      fieldIndexes(each, [field], []).map((index) => ({ index, ...originOf(each, field) })),
    );
  const seen = new Set<IndexDeclaration>();
  const fromEntries = (each: Model): Declared[] =>
    each.indexes.flatMap((source) => {
      if (seen.has(source)) return [];
      seen.add(source);
      const owner = (familyLineOf(each).find(({ indexes }) => indexes.includes(source)) as Model).class;
      try {
        return { index: declaredIndex(each, source), owner, source };
      } catch (error) {
        problems.push(messageOf(asArgumentError(`An index of ${each.name}`, error)));
        return [];
      }
    });

  // The fields of the classes above count too, because a subclass may have declared one again without its index.
  const declared = [
    ...line.slice(0, -1).flatMap(fromFields),
    ...[...new Set([model, ...variants])].flatMap((each) => [...fromFields(each), ...fromEntries(each)]),
  ].flatMap((each) => withinScopes(each.index, model).map((index) => ({ ...each, index })));
  const byName = new Map<string, IndexPlan>();
  for (const [at, each] of declared.entries()) {
    if (declared.some((other, position) => repeats(each, other, position < at))) continue;
    const index = limitToClass(each.index, each.owner, model);
    const twin = byName.get(index.name);
    if (!twin) byName.set(index.name, index);
    // Siblings may share an index that stays collection-wide.
    else if (each.owner === line[0]?.class || !isSameIndex(twin, index))
      problems.push(`Two indexes are named ${quote(index.name)}. Remove one, or give it a name.`);
  }
  if (problems.length > 0) throw definitionError(model.name, problems);
  return [...byName.values()];
});

/** The declared index that the server means by a name, which may be that of its collection-wide form. */
export function indexNamed(model: Model, name: string): IndexPlan | undefined {
  const indexes = indexesOf(model);
  return (
    indexes.find((index) => index.name === name) ??
    indexes.find(({ scope }) => name === scope?.wideName || name === scope?.fullName)
  );
}

/** Whether `other` makes an index needless: it is the same one inherited, or an equal one of a class further up. */
function repeats({ index, owner, source }: Declared, other: Declared, otherIsEarlier: boolean): boolean {
  if (index.name !== other.index.name) return false;
  if (owner === other.owner) return otherIsEarlier && source === other.source;
  return lineageOf(owner).includes(other.owner) && isSameIndex(index, other.index);
}

function isSameIndex(a: IndexPlan, b: IndexPlan): boolean {
  return isDeepStrictEqual([[...a.key], a.options], [[...b.key], b.options]);
}

/** The class that declares a field, which need not be a model. What the base inherits counts as the base's. */
function originOf(model: Model, { property }: FieldModel): Omit<Declared, 'index'> {
  const declarationIn = (target: Class): object | undefined =>
    declaredFieldsOf(target).find((field) => field.property === property);
  const source = declarationIn(model.class) as object;
  const lineage = lineageOf(model.class);
  const baseAt = lineage.indexOf((familyLineOf(model)[0] as Model).class);
  return { owner: lineage.findLast((each, at) => at <= baseAt && declarationIn(each) === source) as Class, source };
}

function fieldIndexes(root: Model, fields: readonly FieldModel[], before: readonly FieldModel[]): IndexPlan[] {
  return fields.flatMap((field) => {
    const path = pathOf([...before, field]);
    const nested = nestedModelOf(field.type);
    // An embedded copy of a model with its own collection does not bring that collection's indexes along.
    const descends = nested && (field.inline || nested.collection === undefined) && !before.includes(field);
    if (descends && nested.indexes.length > 0) {
      throw new DefinitionError(
        `${nested.name} is embedded, so its indexes would not be created. Move them to ${root.name}, with keys ` +
          `that start with ${quote(`${path.property}.`)}.`,
      );
    }
    const inner = descends ? fieldIndexes(root, nested.fields, path.steps) : [];
    if (!field.index || path.stored === '_id') return inner;
    const { kind, unique, ttlSeconds, collation } = field.index;
    const mayBeAbsent = path.viaArray || path.steps.some((step) => step.omitempty) || isOwnOfVariant(root, path);
    // A unique index counts every absent value as the same null, unless it is sparse.
    const sparse = unique && mayBeAbsent ? { sparse: true } : {};
    return [indexPlan([[path, kind]], { unique, ttlSeconds, collation }, sparse), ...inner];
  });
}

/** Whether only some of the classes in a shared collection have this field. */
function isOwnOfVariant(model: Model, { steps }: FieldPath): boolean {
  return model.isVariant && !model.family?.baseProperties.has(steps[0]?.property as string);
}

function declaredIndex(model: Model, declaration: IndexDeclaration): IndexPlan {
  checkOptions(`An index of ${model.name}`, declaration, INDEX_RULES, DefinitionError);
  const keys = Object.entries(declaration.keys ?? {}).map(([key, kind]): [FieldPath, IndexKind] => {
    const path = resolvePath(model, key);
    refuseIf(inlineProblem(path.field));
    if (!KINDS.includes(kind)) throw new ArgumentError(`the kind of ${quote(key)} must be one of ${KINDS.join(', ')}.`);
    return [path, kind];
  });
  if (keys[0] === undefined) throw new ArgumentError('keys must name at least one property.');
  if (
    declaration.ttlSeconds !== undefined &&
    (keys.length > 1 || storedTypeOf(keys[0][0].field.type).kind !== 'date')
  ) {
    throw new ArgumentError('ttlSeconds needs a single key, which is a Date.');
  }
  const args: unknown[] = [];
  const partial = declaration.partial && readFilter(model, declaration.partial, args, 'read');
  return indexPlan(keys, declaration, partial ? { partialFilterExpression: compileExpression(partial)(args) } : {});
}

function indexPlan(
  keys: readonly (readonly [FieldPath, IndexKind])[],
  { name, unique, ttlSeconds, collation }: Omit<IndexDeclaration, 'keys'>,
  extra: IndexOptions,
): IndexPlan {
  // With the collation in its name, an index can be built beside the plain one that it is to replace.
  const ending = collation ? [collation.locale, collation.strength ?? 3] : [];
  return {
    name: name ?? [...keys.map(([path, kind]) => `${path.stored}_${kind}`), ...ending].join('_'),
    isNamed: name !== undefined,
    key: new Map(keys.map(([path, kind]) => [path.stored, kind])),
    options: {
      ...(unique ? { unique } : {}),
      ...(ttlSeconds === undefined ? {} : { expireAfterSeconds: ttlSeconds }),
      ...(collation ? { collation: collationOf(collation) } : {}),
      ...extra,
    },
    paths: keys.map(([path]) => path),
    coversModel: extra.partialFilterExpression === undefined,
  };
}
