import { conditionsOf, pinsId, requiredConditionsOf, type Expression } from '../../grammar';
import { isPlainObject, own, pathsOverlap, put, type FieldPath, type Fields, type Model } from '../../model';
import { scopeKeysOf } from '../scopes/scope-clauses';
import { newId } from './generated';
import { initializersOf } from './initializers';

// What an upsert gives to the document that it inserts.

/** The top-level keys that the filter may give it. An `_id` that the server makes is added only after the update. */
export function seedKeysOf(model: Model, where: Expression | undefined): string[] {
  const keys = conditionsOf(where)
    .filter(({ operator }) => !NEVER_SEEDING.includes(operator))
    .map(({ path }) => path.stored.replace(/\..*/s, ''));
  return [
    ...(model.family ? [model.family.key] : []),
    ...scopeKeysOf(model),
    ...keys.filter((key) => key !== '_id' || seedsId(where)),
  ];
}

const NEVER_SEEDING: readonly string[] = ['some', 'every', 'ofSize', 'containingAll', 'containing'];

function seedsId(where: Expression | undefined): boolean {
  return seededPathsOf(where).some(({ stored }) => pathsOverlap(stored, '_id'));
}

/** The paths whose values the server copies from the filter. */
export function seededPathsOf(where: Expression | undefined): FieldPath[] {
  return requiredConditionsOf(where)
    .filter(({ operator, ignoreCase, path }) => !ignoreCase && !path.viaArray && SEEDING.includes(operator))
    .filter(({ operator, path }) => operator !== 'false' || !path.field.omitempty)
    .map(({ path }) => path);
}

const SEEDING: readonly string[] = ['equal', 'true', 'false', 'null'];

export function serverMakesIds(model: Model): boolean {
  const kind = model.id?.field.type.kind ?? 'objectId';
  return kind === 'objectId' || kind === 'objectIdString';
}

/** Its discriminator, id and initializers, by dotted stored path. `taken` are the paths that get other values. */
export function insertedValues(model: Model, where: Expression | undefined, taken: readonly string[]): Fields {
  const values: Fields = {};
  const given = [...taken, ...seededPathsOf(where).map(({ stored }) => stored)];
  addInitializers(model, initializersOf(model), '', ['_id', model.tenant?.stored ?? '_id', ...given], values);
  if (model.family && model.tag !== undefined && !given.includes(model.family.key))
    put(values, model.family.key, model.tag);
  if (!pinsId(where) && !serverMakesIds(model) && !taken.includes('_id')) values._id = newId(model).stored;
  return values;
}

function addInitializers(
  model: Model,
  initial: Fields,
  prefix: string,
  taken: readonly string[],
  values: Fields,
): void {
  for (const { stored, field } of model.storedFields) {
    const path = prefix + stored;
    const initializer = own(initial, stored);
    const nested = field.type.kind === 'document' ? field.type.model : undefined;
    if (!taken.some((other) => pathsOverlap(other, path))) {
      if (initializer !== undefined) put(values, path, initializer);
    } else if (nested && !taken.includes(path)) {
      addInitializers(
        nested,
        isPlainObject(initializer) ? initializer : initializersOf(nested),
        `${path}.`,
        taken,
        values,
      );
    }
  }
}
