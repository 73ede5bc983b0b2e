import { ArgumentError, quote } from '../../errors';
import { isList, isPlainObject, nestedModelOf, resolvePath, type FieldModel, type Model } from '../../model';

// The server's operators, as Mongoose takes them, and what to write here.

const SPELLINGS = new Map(
  Object.entries({
    $eq: 'the bare value',
    $ne: 'Is.not',
    $lt: 'Is.lessThan',
    $lte: 'Is.lessThanEqual',
    $gt: 'Is.greaterThan',
    $gte: 'Is.greaterThanEqual',
    $in: 'Is.in',
    $nin: 'Is.notIn',
    $exists: 'Is.exists or Is.notExists',
    $regex: 'Is.regex or Is.containing',
    $not: '$nor, or a condition such as Is.not',
    $elemMatch: 'Is.some',
    $all: 'Is.containingAll',
    $size: 'Is.ofSize',
    $near: 'Is.near',
    $geoWithin: 'Is.within',
    $search: "the bare text, as in { $text: 'green tea' }",
    $set: 'the bare value, as in { name: value }',
    $setOnInsert: 'Change.onInsert',
    $unset: 'Change.unset',
    $inc: 'Change.inc',
    $mul: 'Change.mul',
    $min: 'Change.min',
    $max: 'Change.max',
    $push: 'Change.push or Change.pushAll',
    $each: 'Change.pushAll or Change.addAllToSet',
    $addToSet: 'Change.addToSet or Change.addAllToSet',
    $pull: 'Change.pull or Change.pullWhere',
    $pullAll: 'Change.pullWhere with Is.in',
    $pop: 'Change.pop',
  }),
);

/** A sentence, without its full stop, for a value that looks like the server's operators. Otherwise empty. */
export function habitHint(value: unknown): string {
  const key = isPlainObject(value) ? Object.keys(value)[0] : undefined;
  const spelling = key && SPELLINGS.get(key);
  return spelling ? `. For ${key}, write ${spelling}` : '';
}

/** Refuses an operator, or a positional path, where a property of `owner` belongs. */
export function refuseHabit(owner: Model | undefined, key: string): void {
  if (!key.includes('$') || owner?.fieldsByProperty.has(key)) return;
  const spelling = SPELLINGS.get(key) ?? (/\.\$(?:\[\w*\])?(?:\.|$)/.test(key) && 'Change.where on the list');
  if (spelling) throw new ArgumentError(`${quote(key)} is the server's spelling, and no property. Write ${spelling}.`);
}

/** Refuses a path such as `lines.0.count` in a patch. Only free-form values and tuples have positions. */
export function refusePosition(model: Model, key: string, before: readonly FieldModel[]): void {
  for (const { index, 1: position } of key.matchAll(/\.(\d+)(?=\.|$)/g)) {
    const { type } = resolvePath(model, key.slice(0, index), before).field;
    if (!isList(type) || type.element.kind === 'any' || nestedModelOf(type)?.fieldsByProperty.has(position as string))
      continue;
    throw new ArgumentError(`${quote(key)} names an element by its position. Write Change.where on the list.`);
  }
}
