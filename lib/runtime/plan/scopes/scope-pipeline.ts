import { ArgumentError, describeValue, quote } from '../../errors';
import type { Deleted } from '../../grammar';
import { familyLineOf, isPlainObject, modelOf, scopedClassOf, type Fields, type Model } from '../../model';
import { compileFilter } from '../filters/filter';
import { indexesOf } from '../indexes/declared-indexes';
import { modelsOfConnection } from './call-scope';

/** Stages that the server accepts only at the start. */
const LEADING_STAGES = ['$search', '$vectorSearch'];

/** Limits a pipeline to what the model's repository sees, and each other collection that it reads to that one's scopes. */
export function withScope(model: Model, stages: readonly Fields[]): Fields[] {
  return matchFirst(model, scopeStages(model, stages));
}

/** As early as the server allows. */
function matchFirst(model: Model, stages: readonly Fields[], deleted?: Deleted): Fields[] {
  const $match = compileFilter(model, undefined, { deleted })([]);
  if (Object.keys($match).length === 0) return [...stages];
  const [first = {}, ...rest] = stages;
  if (isPlainObject(first.$geoNear))
    return [{ ...first, $geoNear: scopedNear(model, first.$geoNear, $match) }, ...rest];
  const leads = LEADING_STAGES.some((name) => name in first) || searchesText(first.$match);
  return leads ? [first, { $match }, ...rest] : [{ $match }, ...stages];
}

/** The server takes a subclass's own index only for a query within that class, and beside a sibling's only by key. */
function scopedNear(model: Model, near: Fields, scope: Fields): Fields {
  const keys = indexesOf(model)
    .filter((index) => index.scope && index.coversModel)
    .flatMap(({ key }) => [...key.keys()].filter((stored) => key.get(stored) === '2dsphere'));
  return { ...(keys.length === 1 && { key: keys[0] }), ...near, query: both(near.query, scope) };
}

function both(given: unknown, scope: Fields): Fields {
  return given === undefined ? scope : { $and: [given, scope] };
}

function searchesText(filter: unknown): boolean {
  return isPlainObject(filter) && ('$text' in filter || [filter.$and, filter.$or].flat().some(searchesText));
}

/** The models with the scopes of a collection that a stage names: the pipeline's own, repositories', or any loaded. */
function scopedModelsOf(root: Model, name: unknown): Model[] {
  const collection = isPlainObject(name) ? name.coll : name;
  if (collection === undefined) return [];
  if (typeof collection !== 'string')
    throw new ArgumentError(`a stage names a collection by ${describeValue(collection)}. Give its name.`);
  const known = [root, ...modelsOfConnection()].filter((each) => each.collection === collection);
  const having = (scope: 'tenant' | 'softDelete'): Model | undefined => {
    if (known.length > 0) return (known[0] === root ? [root] : known).find((each) => each[scope]);
    const loaded = scopedClassOf(collection, (each) => modelOf(each)[scope] !== undefined);
    return loaded && modelOf(loaded);
  };
  // A model with only one of the scopes must not hide another's.
  const ofTenant = having('tenant');
  const models = [ofTenant, ofTenant?.softDelete ? undefined : having('softDelete')];
  return models.flatMap((model) => (model ? familyLineOf(model).slice(0, 1) : []));
}

function scopeStages(root: Model, stages: unknown): Fields[] {
  if (!Array.isArray(stages))
    throw new ArgumentError(`an inner pipeline must be an array of stages, not ${describeValue(stages)}.`);
  return stages.map((stage: unknown) =>
    Object.fromEntries(
      Object.entries(plain('a stage', stage)).map(([name, spec]) => [name, scopeStage(root, name, spec)]),
    ),
  );
}

/** The driver also writes Maps and instances, into which no scope could be put. */
function plain(what: string, value: unknown): Fields {
  if (isPlainObject(value) && !('toBSON' in value)) return value;
  throw new ArgumentError(`${what} must be a plain object, not ${describeValue(value)}.`);
}

function scopeStage(root: Model, name: string, given: unknown): unknown {
  switch (name) {
    case '$lookup':
    case '$unionWith': {
      const spec = typeof given === 'string' ? { coll: given } : plain(name, given);
      const targets = scopedModelsOf(root, name === '$lookup' ? spec.from : spec.coll);
      if (targets.length === 0 && spec.pipeline === undefined) return given;
      const inner = scopeStages(root, spec.pipeline ?? []);
      return { ...spec, pipeline: targets.reduce((stages, target) => matchFirst(target, stages, 'exclude'), inner) };
    }
    case '$graphLookup': {
      const spec = plain(name, given);
      const scopes = scopedModelsOf(root, spec.from).map((target) =>
        compileFilter(target, undefined, { deleted: 'exclude' })([]),
      );
      if (scopes.length === 0) return given;
      return { ...spec, restrictSearchWithMatch: scopes.reduce(both, spec.restrictSearchWithMatch) };
    }
    case '$facet':
      return Object.fromEntries(
        Object.entries(plain(name, given)).map(([key, inner]) => [key, scopeStages(root, inner)]),
      );
    case '$out':
    case '$merge': {
      const [target] = scopedModelsOf(root, typeof given === 'string' ? given : (plain(name, given).into ?? given));
      if (!target) return given;
      throw new ArgumentError(
        `${name} cannot keep to the scopes of ${quote(target.collection as string)}. Write the rows through its repository.`,
      );
    }
    default:
      return given;
  }
}
