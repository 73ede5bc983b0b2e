import { describeType, familyLineOf, isPlainObject, lineageOf, modelOf, nestedModelOf, own } from '../../model';
import { variantsOf, type Class, type Fields, type FieldType, type Model } from '../../model';
import { sparseAsPartial, type IndexPlan } from './index-plan';

/** Limits an index to the documents of `owner`, the class that declares it. `model` is the one that asks. */
export function limitToClass(index: IndexPlan, owner: Class, model: Model): IndexPlan {
  const line = familyLineOf(model);
  if (!model.family || owner === line[0]?.class) return index;
  const { key, classes } = model.family;
  const relatives = [...new Set([...line, ...[...classes.values()].map(modelOf)])];
  const heirs = relatives.filter((each) => lineageOf(each.class).includes(owner));
  const tags = [...new Set(heirs.flatMap((each) => [each.tag as string, ...variantsOf(each).keys()]))].sort();
  const others = relatives.filter((each) => !tags.includes(each.tag as string));
  if (staysWide(index, others)) return index;

  // With the discriminators in its name, the index for one more subclass can be built beside the old one.
  const fullName = `${index.name}_${tags.join('+')}`;
  const namesakes = new Set(relatives.flatMap((each) => each.indexes.filter(({ name }) => name === index.name)));
  const keepsName = namesakes.size === 1 && index.isNamed;
  const options = sparseAsPartial(index);
  const tag = heirs.find((each) => each.class === owner)?.tag;
  return {
    ...index,
    name: keepsName ? index.name : fullName,
    options: { ...options, partialFilterExpression: limitFilter(options.partialFilterExpression ?? {}, key, tags) },
    coversModel: index.coversModel && heirs.includes(model),
    scope: { className: owner.name, key, tag, tags, wideName: index.name, fullName },
  };
}

function limitFilter(filter: Fields, key: string, tags: readonly string[]): Fields {
  if (tagsIn(filter, key)?.every((tag) => tags.includes(tag))) return filter;
  const ofClass = { [key]: { $in: tags } };
  return Object.hasOwn(filter, key) ? { $and: [filter, ofClass] } : { ...filter, ...ofClass };
}

/** The discriminators that a partial filter limits its index to. Undefined when it takes every class. */
export function tagsIn(filter: Fields | undefined, key: string): readonly string[] | undefined {
  const condition = filter && own(filter, key);
  const operand = isPlainObject(condition) ? (condition.$in ?? condition.$eq) : condition;
  if (typeof operand === 'string') return [operand];
  if (Array.isArray(operand)) return operand as string[];
  return (filter?.$and as Fields[] | undefined)?.map((part) => tagsIn(part, key)).findLast(Boolean);
}

/** Some indexes lose by being limited, and are left on the whole collection while that refuses no other class. */
function staysWide({ key, options, paths }: IndexPlan, others: readonly Model[]): boolean {
  if (options.expireAfterSeconds !== undefined) return false;
  const shared = paths.flatMap(({ stored, field }) =>
    others.flatMap((other) => typeAt(other, stored.split('.')) ?? []).map((type) => [field.type, type] as const),
  );
  // Unlike a sparse index, a partial one takes the elements that lack the field for duplicates of each other.
  if (options.unique) return options.sparse === true && paths.some((path) => path.viaArray) && shared.length === 0;
  const kinds = [...key.values()];
  // A collection has one text index at most, and $geoNear takes only a 2dsphere index that covers its whole query.
  if (kinds.includes('text')) return true;
  return kinds.includes('2dsphere') && shared.every(([ours, theirs]) => describeType(ours) === describeType(theirs));
}

function typeAt(model: Model | undefined, [name, ...rest]: readonly string[]): FieldType | undefined {
  const type = model?.storedFields.find(({ stored }) => stored === name)?.field.type;
  const nested = type && nestedModelOf(type);
  return nested && rest.length > 0 ? typeAt(nested, rest) : type;
}
