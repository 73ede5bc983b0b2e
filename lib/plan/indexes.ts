import { ArgumentError, checkOptions, DefinitionError, messageOf, quote, rule, type OptionRules } from '../errors';
import { inlineProblem } from '../grammar';
import { definitionError, nestedModelOf, pathOf, perModel, resolvePath, storedTypeOf, variantsOf } from '../model';
import type { FieldModel, FieldPath, Fields, IndexDeclaration, IndexKind, Model } from '../model';
import { compileExpression } from './filter';
import { readFilter, refuseIf } from './filter-argument';
import { asArgumentError } from './plan';

/** An index in the server's words. */
export interface IndexPlan {
  readonly name: string;
  readonly key: ReadonlyMap<string, IndexKind>;
  readonly options: Fields;
  readonly paths: readonly FieldPath[];
}

const KINDS: readonly unknown[] = [1, -1, '2dsphere', 'hashed', 'text'];
const INDEX_RULES: OptionRules = {
  keys: rule.object,
  name: rule.text,
  unique: rule.boolean,
  ttlSeconds: rule.count,
  partial: rule.object,
};

/** The indexes that a model and its discriminated subclasses declare. */
export const indexesOf = perModel((model): readonly IndexPlan[] => {
  const problems: string[] = [];
  const byName = new Map<string, IndexPlan>();
  const seen = new Set<IndexDeclaration>();
  for (const each of new Set([model, ...variantsOf(model).values()])) {
    const indexes = fieldIndexes(each, each, []);
    for (const declaration of each.indexes.filter((index) => !seen.has(index))) {
      seen.add(declaration);
      try {
        indexes.push(declaredIndex(each, declaration));
      } catch (error) {
        problems.push(messageOf(asArgumentError(`An index of ${each.name}`, error)));
      }
    }
    for (const index of indexes) {
      if (!byName.has(index.name)) byName.set(index.name, index);
      else if (each === model)
        problems.push(`Two indexes are named ${quote(index.name)}. Remove one, or give it a name.`);
    }
  }
  if (problems.length > 0) throw definitionError(model.name, problems);
  return [...byName.values()];
});

function fieldIndexes(root: Model, owner: Model, before: readonly FieldModel[]): IndexPlan[] {
  return owner.fields.flatMap((field) => {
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
    const inner = descends ? fieldIndexes(root, nested, path.steps) : [];
    if (!field.index || path.stored === '_id') return inner;
    const { kind, unique, ttlSeconds } = field.index;
    const mayBeAbsent = path.viaArray || path.steps.some((step) => step.omitempty) || isOwnOfVariant(root, path);
    // A unique index counts every absent value as the same null, unless it is sparse.
    const sparse = unique && mayBeAbsent ? { sparse: true } : {};
    return [indexPlan([[path, kind]], { unique, ttlSeconds }, sparse), ...inner];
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
  const partial = declaration.partial && readFilter(model, declaration.partial, args);
  return indexPlan(keys, declaration, partial ? { partialFilterExpression: compileExpression(partial)(args) } : {});
}

function indexPlan(
  keys: readonly (readonly [FieldPath, IndexKind])[],
  { name, unique, ttlSeconds }: Omit<IndexDeclaration, 'keys'>,
  extra: Fields,
): IndexPlan {
  return {
    name: name ?? keys.map(([path, kind]) => `${path.stored}_${kind}`).join('_'),
    key: new Map(keys.map(([path, kind]) => [path.stored, kind])),
    options: {
      ...(unique ? { unique } : {}),
      ...(ttlSeconds === undefined ? {} : { expireAfterSeconds: ttlSeconds }),
      ...extra,
    },
    paths: keys.map(([path]) => path),
  };
}
