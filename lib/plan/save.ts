import { MinKey } from 'mongodb';
import { documentEncoder, Mismatch, modelOfStored } from '../codec';
import { own, put, readAt, type FieldPath, type Fields, type Model } from '../model';
import type { InsertWrite, SaveWrite, Stamp } from './command';
import { compileFilter } from './filter';
import { storedVersion, versionOf } from './generated';
import { insertWrite } from './insert';
import { Merge } from './merge';

/** Compiles `save`. A bulk reports no match count for each write, so there a stale version must fail on the server. */
export function compileSave(declared: Model, inBulk: boolean): (value: unknown) => InsertWrite | SaveWrite {
  const encode = documentEncoder(declared);
  const scope = compileFilter(declared, undefined);
  const seedKeys = ['_id', ...(declared.family ? [declared.family.key] : [])];

  return (value) => {
    const document = encode(value);
    const instance = value as Fields;
    if (!declared.id)
      throw new Mismatch(`cannot be saved, because ${declared.name} maps no _id. Use insert or an update`);
    if (document._id === undefined) return { ...insertWrite(declared, instance, document), result: instance };

    const model = modelOfStored(declared, document);
    const merge = new Merge(model, document, true);
    // A copy of a projected result is an object of no class, and lacks the properties that were not fetched.
    const isCopy = !(value instanceof declared.class);
    if (isCopy) keepMissingProperties(model, instance, merge);

    const filter: Fields = { _id: { $eq: document._id }, ...scope([]) };
    const version = model.version && versionOf(instance, model.version);
    const upsert = !version || inBulk;
    const { stamps, insertStamps } = manageFields(model, instance, document, merge, version);
    const guarded = model.version && version !== undefined && inBulk;
    if (model.version && !guarded) put(filter, model.version.stored, version || { $in: [null, 0] });
    const update = guarded
      ? [versionGuard(model.version, version), ...merge.toPipeline(seedKeys)]
      : merge.toUpdate(seedKeys);

    const id = readAt(instance, declared.id);
    const payload = { kind: 'whole', value: instance } as const;
    return {
      op: 'save',
      model: declared,
      filter,
      update,
      upsert,
      payload,
      stamps,
      insertStamps,
      version,
      id,
      result: instance,
    };
  };
}

function keepMissingProperties(model: Model, instance: Fields, merge: Merge): void {
  for (const { steps, stored } of model.storedFields) {
    if (!Object.hasOwn(instance, steps[0]?.property as string)) merge.unset.delete(stored);
  }
}

function manageFields(
  model: Model,
  instance: object,
  document: Fields,
  merge: Merge,
  version: number | undefined,
): Pick<SaveWrite, 'stamps' | 'insertStamps'> {
  const stamps: Stamp[] = [];
  const insertStamps: Stamp[] = [];
  const now = Date.now();
  const overwrite = (path: FieldPath, value: unknown, stored: unknown): void => {
    merge.forget(path.stored);
    merge.set.set(path.stored, stored);
    stamps.push({ instance, path, value });
  };
  if (model.updatedAt) overwrite(model.updatedAt, new Date(now), new Date(now));
  if (model.version && version !== undefined)
    overwrite(model.version, version + 1, storedVersion(model.version, version + 1));
  if (model.createdAt) {
    const given = own(document, model.createdAt.stored);
    merge.forget(model.createdAt.stored);
    if (!version) merge.onInsert.set(model.createdAt.stored, given ?? new Date(now));
    if (!given) insertStamps.push({ instance, path: model.createdAt, value: new Date(now) });
  }
  return { stamps, insertStamps };
}

/**
 * Tries to change `_id` unless the version is as expected, which the server refuses with ImmutableField and the write's
 * index. With `upsert`, a deleted document reaches this stage too, and fails in the same way.
 */
function versionGuard(path: FieldPath, version: number): Fields {
  const isCurrent = { $eq: [{ $ifNull: [`$${path.stored}`, 0] }, version] };
  return { $set: { _id: { $cond: [isCurrent, '$_id', { $literal: new MinKey() }] } } };
}
