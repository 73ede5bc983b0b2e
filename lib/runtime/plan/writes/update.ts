import { encodeRoot, modelOfStored } from '../../codec';
import { pinsId, requiredConditionsOf, type UpdateQuery } from '../../grammar';
import { own, pathsOverlap, put, type FieldPath, type Fields } from '../../model';
import { compileChange, type BoundChange } from './change';
import { assignmentsOf } from './assignments';
import type { Modification, Payload, UpdateWrite } from '../command';
import { compileFilter } from '../filters/filter';
import { newId, storedVersion } from './generated';
import { encodeComplete } from './initializers';
import { Merge } from './merge';
import type { Arguments } from '../plan';
import { modificationOf } from './modification';
import { insertedValues, seededPathsOf, seedKeysOf, serverMakesIds } from './upsert';

type UpdateBinder = (args: Arguments, touches: boolean) => { modification: Modification; payload: Payload };

export function compileUpdate(query: UpdateQuery): (args: Arguments, options: Fields) => UpdateWrite {
  const { model, upsert } = query;
  const op = query.many ? 'updateMany' : 'updateOne';
  const filter = compileFilter(model, query.where, upsert);
  const changes =
    query.modelArgument === undefined ? compileNamedChanges(query) : compileModelChanges(query, query.modelArgument);
  return (args, { touch }) => {
    const { modification, payload } = changes(args, touch !== false);
    const { update, operators, operatorsFailSafely } = modification;
    return { op, model, filter: filter(args), update, operators, operatorsFailSafely, upsert, payload };
  };
}

function compileNamedChanges({ model, changes, upsert, where }: UpdateQuery): UpdateBinder {
  const binders = changes.map((change) => compileChange(model, change));
  // An upsert stores the values of its equality conditions, so they are validated too.
  const seeds = requiredConditionsOf(upsert ? where : undefined)
    .filter(({ operator, ignoreCase, path }) => operator === 'equal' && !ignoreCase && !path.viaArray)
    .filter(({ path }) => !changes.some((change) => pathsOverlap(change.path.stored, path.stored)));
  // A timestamp that is named is the user's.
  const unlessNamed = (path: FieldPath | undefined): FieldPath | undefined =>
    changes.some((change) => change.path.stored === path?.stored) ? undefined : path;
  const updatedAt = unlessNamed(model.updatedAt);
  const createdAt = seeds.some(({ path }) => path.stored === model.createdAt?.stored)
    ? undefined
    : unlessNamed(model.createdAt);
  const seedKeys = upsert ? seedKeysOf(model, where) : [];

  return (args, touches) => {
    const bound = binders.map((bind) => bind(args));
    const named = bound.filter(changesStored);
    const now = Date.now();
    const managed: BoundChange[] = [];
    if (updatedAt && touches) managed.push({ path: updatedAt, operator: 'set', encoded: new Date(now) });
    if (model.version) managed.push({ path: model.version, operator: 'inc', encoded: storedVersion(model.version, 1) });

    let onInsert: Fields = {};
    if (upsert) {
      const given = bound.filter(({ operator }) => operator === 'onInsert');
      const taken = [...named, ...given, ...managed].map(({ path }) => path.stored);
      onInsert = insertedValues(model, where, taken);
      for (const path of [createdAt, !touches && updatedAt]) if (path) put(onInsert, path.stored, new Date(now));
      // An empty patch leaves a stored document as it is, its version too.
      for (const { path, encoded } of named.length === 0 ? [...given, ...managed] : given) {
        if (encoded !== undefined) put(onInsert, path.stored, encoded);
      }
    }
    const assignments = bound.flatMap(assignmentsOf);
    for (const { path, argument } of seeds) assignments.push({ path, operator: 'set', value: args[argument] });
    const all = named.length === 0 || managed.length === 0 ? named : [...named, ...managed];
    return {
      modification: modificationOf(model, named, all, onInsert, seedKeys),
      payload: { kind: 'fields', assignments },
    };
  };
}

/** Whether a change may alter a document that is there. */
function changesStored({ operator, inner }: BoundChange): boolean {
  return operator !== 'onInsert' && (inner?.some(changesStored) ?? true);
}

function compileModelChanges({ model: declared, upsert, where }: UpdateQuery, argument: number): UpdateBinder {
  const encode = (value: unknown): Fields => encodeRoot(declared, value, 'update');
  const needsId = upsert && !pinsId(where);
  const seedKeys = upsert ? seedKeysOf(declared, where) : undefined;
  const seeded = seededPathsOf(where).map(({ stored }) => stored.replace(/\..*/s, ''));

  return (args, touches) => {
    const type = { kind: 'document', model: declared } as const;
    const { value, encoded: document } = encodeComplete(type, args[argument], encode, { isPartial: () => true });
    const model = modelOfStored(declared, document);
    const merge = new Merge(model, document, false);
    for (const key of seeded) merge.onInsert.delete(key);
    const now = Date.now();
    for (const path of [model.updatedAt, model.version, model.createdAt]) if (path) merge.forget(path.stored);
    if (model.updatedAt) (touches ? merge.set : merge.onInsert).set(model.updatedAt.stored, new Date(now));
    if (model.version) merge.increment = [model.version.stored, storedVersion(model.version, 1)];
    if (model.createdAt)
      merge.onInsert.set(model.createdAt.stored, own(document, model.createdAt.stored) ?? new Date(now));
    if (needsId && (document._id !== undefined || !serverMakesIds(model))) {
      merge.onInsert.set('_id', document._id ?? newId(model).stored);
    }
    return { modification: merge.toModification(seedKeys), payload: { kind: 'partial', value: value as object } };
  };
}
