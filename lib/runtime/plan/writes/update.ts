import { encodeRoot, modelOfStored } from '../../codec';
import { ArgumentError, quote } from '../../errors';
import { pinsId, requiredConditionsOf, type UpdateQuery } from '../../grammar';
import { own, pathsOverlap, put, type FieldPath, type Fields, type Model } from '../../model';
import { compileChange, type BoundChange } from './change';
import type { Assignment, Modification, Payload, UpdateWrite } from '../command';
import { compileFilter } from '../filters/filter';
import { newId, storedVersion } from './generated';
import { encodeComplete } from './initializers';
import { Merge } from './merge';
import type { Arguments } from '../plan';
import { fidelityOf, isByPosition, updatePipeline } from './update-pipeline';
import { insertedValues, seededPathsOf, seedKeysOf, serverMakesIds } from './upsert';

type UpdateBinder = (args: Arguments) => { modification: Modification; payload: Payload };

export function compileUpdate(query: UpdateQuery): (args: Arguments) => UpdateWrite {
  const { model, upsert } = query;
  const op = query.many ? 'updateMany' : 'updateOne';
  const filter = compileFilter(model, query.where, upsert);
  const changes =
    query.modelArgument === undefined ? compileNamedChanges(query) : compileModelChanges(query, query.modelArgument);
  return (args) => {
    const { modification, payload } = changes(args);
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

  return (args) => {
    const named = binders.map((bind) => bind(args));
    const now = Date.now();
    const managed: BoundChange[] = [];
    if (updatedAt) managed.push({ path: updatedAt, operator: 'set', encoded: new Date(now) });
    if (model.version) managed.push({ path: model.version, operator: 'inc', encoded: storedVersion(model.version, 1) });

    let onInsert: Fields = {};
    if (upsert) {
      const taken = [...named, ...managed].map(({ path }) => path.stored);
      onInsert = insertedValues(model, where, taken);
      if (createdAt) put(onInsert, createdAt.stored, new Date(now));
      // An empty patch leaves a stored document as it is, its version too.
      if (named.length === 0) for (const { path, encoded } of managed) put(onInsert, path.stored, encoded);
    }
    const assignments: Assignment[] = named.map(({ path, operator, value }) => ({ path, operator, value }));
    for (const { path, argument } of seeds) assignments.push({ path, operator: 'set', value: args[argument] });
    const all = named.length === 0 || managed.length === 0 ? named : [...named, ...managed];
    return {
      modification: modificationOf(model, named, all, onInsert, seedKeys),
      payload: { kind: 'fields', assignments },
    };
  };
}

/** The update operators where they do what is meant, whatever is stored; otherwise a pipeline. */
function modificationOf(
  model: Model,
  named: readonly BoundChange[],
  all: readonly BoundChange[],
  onInsert: Fields,
  seedKeys: readonly string[],
): Modification {
  const operators: Fields = {};
  for (const change of all)
    put((operators[`$${change.operator}`] ??= {}) as Fields, change.path.stored, operandOf(change));
  if (Object.keys(onInsert).length > 0) operators.$setOnInsert = onInsert;
  else if (all.length === 0) operators.$set = {};

  const fidelities = named.map((change) => fidelityOf(model, change));
  if (fidelities.every((each) => each === 'exact')) return { update: operators };
  const inexact = named[fidelities.indexOf('inexact')];
  const positional = named.find(isByPosition);
  if (!positional) {
    return { update: updatePipeline(model, all, onInsert, seedKeys), operators, operatorsFailSafely: !inexact };
  }
  const other = named.find((change, index) => fidelities[index] === 'inexact' && !isByPosition(change));
  if (!other) return { update: operators };
  const [first, second] = [positional, other].map(({ path }) => quote(path.property));
  throw new ArgumentError(
    `${first} names a position, which cannot be changed together with ${second}. Send two updates.`,
  );
}

/** Elements are wrapped, because a bare document would be read as modifiers by `$push` and as a query by `$pull`. */
function operandOf({ operator, encoded }: BoundChange): unknown {
  if (operator === 'unset') return '';
  if (operator === 'push' || operator === 'addToSet') return { $each: [encoded] };
  return operator === 'pull' ? { $eq: encoded } : encoded;
}

function compileModelChanges({ model: declared, upsert, where }: UpdateQuery, argument: number): UpdateBinder {
  const encode = (value: unknown): Fields => encodeRoot(declared, value, 'update');
  const needsId = upsert && !pinsId(where);
  const seedKeys = upsert ? seedKeysOf(declared, where) : undefined;
  const seeded = seededPathsOf(where).map(({ stored }) => stored.replace(/\..*/s, ''));

  return (args) => {
    const type = { kind: 'document', model: declared } as const;
    const { value, encoded: document } = encodeComplete(type, args[argument], encode, { isPartial: () => true });
    const model = modelOfStored(declared, document);
    const merge = new Merge(model, document, false);
    for (const key of seeded) merge.onInsert.delete(key);
    const now = Date.now();
    for (const path of [model.updatedAt, model.version, model.createdAt]) if (path) merge.forget(path.stored);
    if (model.updatedAt) merge.set.set(model.updatedAt.stored, new Date(now));
    if (model.version) merge.increment = [model.version.stored, storedVersion(model.version, 1)];
    if (model.createdAt)
      merge.onInsert.set(model.createdAt.stored, own(document, model.createdAt.stored) ?? new Date(now));
    if (needsId && (document._id !== undefined || !serverMakesIds(model))) {
      merge.onInsert.set('_id', document._id ?? newId(model).stored);
    }
    return { modification: merge.toModification(seedKeys), payload: { kind: 'partial', value: value as object } };
  };
}
