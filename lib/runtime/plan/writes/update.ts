import { encodeRoot, modelOfStored } from '../../codec';
import { pinsId, requiredConditionsOf, type UpdateQuery } from '../../grammar';
import { isDate, own, pathsOverlap, put, readAt, type Fields } from '../../model';
import { compileChange, type BoundChange } from './change';
import { assignmentsOf } from './assignments';
import type { Modification, Payload, UpdateWrite } from '../command';
import { compileFilter } from '../filters/filter';
import { tenantOf, tenantOfWritten, type Generated } from '../scopes/call-scope';
import { creationOf, newId, storedVersion, touchOf } from './generated';
import { encodeComplete } from './initializers';
import { Merge } from './merge';
import type { Arguments } from '../plan';
import { modificationOf } from './modification';
import { insertedValues, seededPathsOf, seedKeysOf, serverMakesIds } from './upsert';

type UpdateBinder = (args: Arguments, touches: boolean) => { modification: Modification; payload: Payload };

export function compileUpdate(query: UpdateQuery): (args: Arguments, options: Fields) => UpdateWrite {
  const { model, upsert } = query;
  const op = query.many ? 'updateMany' : 'updateOne';
  const filter = compileFilter(model, query.where, { seeds: upsert, deleted: query.deleted });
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
  // A time or a user that is named is the program's.
  const isUnnamed = ({ path }: Generated): boolean => !changes.some((change) => change.path.stored === path.stored);
  const isUnseeded = ({ path }: Generated): boolean => !seeds.some((seed) => seed.path.stored === path.stored);
  const seedKeys = upsert ? seedKeysOf(model, where) : [];

  return (args, touches) => {
    const bound = binders.map((bind) => bind(args));
    const named = bound.filter(changesStored);
    const now = Date.now();
    const managed: BoundChange[] = [];
    const touch = touchOf(model, now).filter(isUnnamed);
    for (const { path, stored } of touches ? touch : [])
      managed.push({ path, operator: stored === undefined ? 'unset' : 'set', encoded: stored });
    if (model.version) managed.push({ path: model.version, operator: 'inc', encoded: storedVersion(model.version, 1) });

    let onInsert: Fields = {};
    if (upsert) {
      const given = bound.filter(({ operator }) => operator === 'onInsert');
      const taken = [...named, ...given, ...managed].map(({ path }) => path.stored);
      onInsert = insertedValues(model, where, taken);
      const creation = creationOf(model, now).filter(isUnnamed).filter(isUnseeded);
      for (const { path, stored } of touches ? creation : [...creation, ...touch])
        if (stored !== undefined) put(onInsert, path.stored, stored);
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
    if (model.tenant) {
      // Across tenants the model's own says nothing of the documents that it is written over.
      if (tenantOf(model, model.tenant)) tenantOfWritten(model, model.tenant, readAt(value, model.tenant));
      merge.forget(model.tenant.stored);
    }
    for (const { path, stored } of touchOf(model, now)) {
      merge.forget(path.stored);
      if (stored !== undefined) (touches ? merge.set : merge.onInsert).set(path.stored, stored);
      else if (touches) merge.unset.add(path.stored);
    }
    if (model.version) {
      merge.forget(model.version.stored);
      merge.increment = [model.version.stored, storedVersion(model.version, 1)];
    }
    for (const { path, stored } of creationOf(model, now)) {
      const given = own(document, path.stored);
      const first = isDate(stored) ? (given ?? stored) : (stored ?? given);
      merge.forget(path.stored);
      if (first !== undefined) merge.onInsert.set(path.stored, first);
    }
    if (needsId && (document._id !== undefined || !serverMakesIds(model))) {
      merge.onInsert.set('_id', document._id ?? newId(model).stored);
    }
    return { modification: merge.toModification(seedKeys), payload: { kind: 'partial', value: value as object } };
  };
}
