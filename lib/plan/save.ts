import { MinKey } from 'mongodb';
import { documentEncoder, Mismatch, modelOfStored } from '../codec';
import { isKeyed, isMap, isPlainObject, own, put, readAt } from '../model';
import type { FieldPath, Fields, FieldType, Model } from '../model';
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
    keepWhatCopyLacks(declared, instance, document, merge, '');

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

/** An object of no class may be a copy of a projected result, so what it does not mention stays as stored. */
function keepWhatCopyLacks(declared: Model, value: Fields, document: Fields, merge: Merge, prefix: string): void {
  if (value instanceof declared.class) return;
  const model = modelOfStored(declared, document);
  const tagPath = model.storedFields.find(({ stored }) => stored === model.family?.key);
  if (!tagPath || readAt(value, tagPath) === undefined) merge.keepClass(model, prefix);

  const descend = (type: FieldType, item: unknown, stored: unknown, path: string): void => {
    if (!isPlainObject(stored)) return;
    if (type.kind === 'document') keepWhatCopyLacks(type.model, item as Fields, stored, merge, `${path}.`);
    else if (isKeyed(type) && merge.set.get(path) === undefined) {
      for (const [key, each] of isMap(item) ? item : Object.entries(item as Fields)) {
        descend(type.element, each, stored[key as string], `${path}.${key as string}`);
      }
    }
  };
  for (const path of model.storedFields) {
    const key = prefix + path.stored;
    if (!mentions(value, path)) merge.unset.delete(key);
    else if (key !== '_id') descend(path.field.type, readAt(value, path), own(document, path.stored), key);
  }
}

/** Whether an object has the property of a path, be it undefined. The steps before the last are inline fields. */
function mentions(value: Fields, { steps }: FieldPath): boolean {
  let holder: Fields | undefined = value;
  for (const { property } of steps) {
    if (holder === undefined) return true;
    if (!Object.hasOwn(holder, property)) return false;
    holder = holder[property] as Fields | undefined;
  }
  return true;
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
