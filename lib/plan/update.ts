import { Double } from 'mongodb';
import { documentEncoder, Mismatch, modelOfStored, valueEncoder, type Encoder } from '../codec';
import { conditionsOf, pinsId, requiredConditionsOf } from '../grammar';
import type { ChangeOperator, FieldChange, UpdateQuery } from '../grammar';
import { elementOf, own, pathsOverlap, put, type FieldPath, type Fields, type Model } from '../model';
import type { Assignment, Payload, UpdateDocument, UpdateWrite } from './command';
import { compileFilter } from './filter';
import { newId, storedVersion } from './generated';
import { Merge } from './merge';
import { labelled, type Arguments } from './plan';

type UpdateBinder = (args: Arguments) => { update: UpdateDocument; payload: Payload };

export function compileUpdate(query: UpdateQuery): (args: Arguments) => UpdateWrite {
  const { model, upsert } = query;
  const op = query.many ? 'updateMany' : 'updateOne';
  const filter = compileFilter(model, query.where, upsert);
  const changes =
    query.modelArgument === undefined ? compileNamedChanges(query) : compileModelChanges(query, query.modelArgument);
  return (args) => {
    const { update, payload } = changes(args);
    return { op, model, filter: filter(args), update, upsert, payload };
  };
}

/** One path of an update document. */
interface Entry {
  readonly operator: string;
  readonly path: string;
  readonly bind: (args: Arguments, now: number) => unknown;
}

function compileNamedChanges(query: UpdateQuery): UpdateBinder {
  const entries = [...query.changes.map(entryOf), ...managedEntries(query)];
  // An upsert stores the values of its equality conditions, so they are validated too.
  const seeds = requiredConditionsOf(query.upsert ? query.where : undefined)
    .filter(({ operator, ignoreCase, path }) => operator === 'equal' && !ignoreCase && !path.viaArray)
    .filter(({ path }) => !query.changes.some((change) => pathsOverlap(change.path.stored, path.stored)));
  const assigned = [...query.changes, ...seeds.map((seed): FieldChange => ({ ...seed, operator: 'set' }))];

  return (args) => {
    const update: Fields = {};
    const now = Date.now();
    for (const { operator, path, bind } of entries) put((update[operator] ??= {}) as Fields, path, bind(args, now));
    const assignments = assigned.map(({ path, operator, argument }): Assignment => ({
      path,
      operator,
      value: operator === 'unset' ? undefined : args[argument],
    }));
    return { update, payload: { kind: 'fields', assignments } };
  };
}

function entryOf({ path, operator, argument }: FieldChange): Entry {
  if (operator === 'unset') return { operator: '$unset', path: path.stored, bind: () => '' };
  const encode = labelled(path.property, changeEncoder(path, operator));
  return { operator: `$${operator}`, path: path.stored, bind: (args) => encode(args[argument]) };
}

function changeEncoder({ field }: FieldPath, operator: ChangeOperator): Encoder {
  const encode = valueEncoder(field.type);
  const encodeElement = valueEncoder(elementOf(field.type));
  switch (operator) {
    // Wrapped, because a bare document would be read as modifiers by $push and as a query by $pull.
    case 'push':
    case 'addToSet':
      return (value) => ({ $each: [encodeElement(value)] });
    case 'pull':
      return (value) => ({ $eq: encodeElement(value) });
    case 'inc':
    case 'mul':
      return (value) => {
        const stored = encode(value);
        const number = stored instanceof Double ? stored.value : stored;
        if (number === Infinity || number === -Infinity) throw new Mismatch('must be a finite number');
        return stored;
      };
    case 'set':
      return (value) => {
        if (value === undefined) throw new Mismatch('is undefined. Pass a value, or remove the field with Unset');
        if (value !== null) return encode(value);
        if (field.nullable) return null;
        throw new Mismatch('cannot be null. Declare the field nullable, or remove it with Unset');
      };
    default:
      return encode;
  }
}

/** The entries for timestamps, the version, and what a new document needs. A timestamp that is named is the user's. */
function managedEntries({ model, changes, upsert, where }: UpdateQuery): Entry[] {
  const entries: Entry[] = [];
  const isFree = (path: FieldPath | undefined): path is FieldPath =>
    path !== undefined && !changes.some((change) => change.path.stored === path.stored);
  const time: Entry['bind'] = (_args, now) => new Date(now);
  if (isFree(model.updatedAt)) entries.push({ operator: '$set', path: model.updatedAt.stored, bind: time });
  if (model.version) {
    const one = storedVersion(model.version, 1);
    entries.push({ operator: '$inc', path: model.version.stored, bind: () => one });
  }
  if (!upsert) return entries;
  const onInsert = (path: string, bind: Entry['bind']): number =>
    entries.push({ operator: '$setOnInsert', path, bind });
  const isSeeded = (path: string): boolean =>
    requiredConditionsOf(where).some((each) => each.path.stored === path && each.operator === 'equal');
  if (isFree(model.createdAt) && !isSeeded(model.createdAt.stored)) onInsert(model.createdAt.stored, time);
  if (model.family && model.tag !== undefined && !isSeeded(model.family.key))
    onInsert(model.family.key, () => model.tag);
  if (!pinsId(where) && !serverMakesIds(model)) onInsert('_id', () => newId(model).stored);
  return entries;
}

function serverMakesIds(model: Model): boolean {
  const kind = model.id?.field.type.kind ?? 'objectId';
  return kind === 'objectId' || kind === 'objectIdString';
}

function compileModelChanges({ model: declared, upsert, where }: UpdateQuery, argument: number): UpdateBinder {
  const encode = documentEncoder(declared);
  const needsId = upsert && !pinsId(where);
  const seedKeys = [
    '_id',
    declared.family?.key ?? '_id',
    ...conditionsOf(where).map(({ path }) => path.stored.replace(/\..*/s, '')),
  ];

  return (args) => {
    const document = encode(args[argument]);
    const model = modelOfStored(declared, document);
    const merge = new Merge(model, document, false);
    const now = Date.now();
    if (model.updatedAt) merge.set.set(model.updatedAt.stored, new Date(now));
    if (model.version) {
      merge.forget(model.version.stored);
      merge.increment = [model.version.stored, storedVersion(model.version, 1)];
    }
    if (model.createdAt) {
      merge.forget(model.createdAt.stored);
      if (upsert) merge.onInsert.set(model.createdAt.stored, own(document, model.createdAt.stored) ?? new Date(now));
    }
    if (needsId && (document._id !== undefined || !serverMakesIds(model))) {
      merge.onInsert.set('_id', document._id ?? newId(model).stored);
    }
    return { update: merge.toUpdate(seedKeys), payload: { kind: 'partial', value: args[argument] as object } };
  };
}
