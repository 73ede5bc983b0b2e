import { MinKey } from 'mongodb';
import {
  BsonType,
  documentEncoder,
  encodeRoot,
  inStoredType,
  Mismatch,
  modelOfStored,
  storedFieldsOf,
} from '../../codec';
import { isDate, own, put, readAt, type FieldPath, type Fields, type Model } from '../../model';
import type { InsertWrite, SaveWrite, Stamp } from '../command';
import { compileFilter } from '../filters/filter';
import { tenantOfWritten } from '../scopes/call-scope';
import { liveTest, scopeKeysOf, tenantTest } from '../scopes/scope-clauses';
import { creationOf, storedVersion, touchOf, versionOf } from './generated';
import { keepHidden } from './hidden-fields';
import { encodeComplete } from './initializers';
import { insertWrite } from './insert';
import { Merge } from './merge';
import { isCopy, keepNumberTypes, mergeCopy } from './save-copy';

/** Compiles `save`. A bulk reports no match count for each write, so there a stale version must fail on the server. */
export function compileSave(
  declared: Model,
  inBulk: boolean,
): (value: unknown, options: Fields) => InsertWrite | SaveWrite {
  const encodeNew = documentEncoder(declared);
  const encode = (value: unknown): Fields => encodeRoot(declared, value, 'save');
  const scope = compileFilter(declared, undefined);
  const seedKeys = ['_id', ...(declared.family ? [declared.family.key] : []), ...scopeKeysOf(declared)];

  return (given, { touch }) => {
    const generated: Stamp[] = [];
    const completion = { isPartial: isCopy, stamps: isCopy(given, declared) ? undefined : generated };
    const { value, encoded: document } = encodeComplete(
      { kind: 'document', model: declared },
      given,
      encode,
      completion,
    );
    const instance = given as Fields;
    if (!declared.id)
      throw new Mismatch(`cannot be saved, because ${declared.name} maps no _id. Use insert or an update`);
    if (document._id === undefined)
      return { ...insertWrite(declared, instance, encodeNew(instance)), result: instance };

    const model = modelOfStored(declared, document);
    const merge = new Merge(model, document, true);
    const asRead = storedFieldsOf(model, instance);
    merge.restoresForm = asRead !== undefined;
    mergeCopy(declared, value as Fields, document, merge, '');
    const kept = keepHidden(model, instance, merge);

    const filter: Fields = { _id: { $eq: document._id }, ...scope([]) };
    // An upsert would copy a bare null into the new document.
    if (model.softDelete && filter[model.softDelete.stored] === null)
      put(filter, model.softDelete.stored, liveTest(model.softDelete));
    if (model.tenant) {
      // Across tenants too, so that no save moves a document. The filter gives it to one that is inserted.
      const { path, value: tenant, stored } = tenantOfWritten(model, model.tenant, readAt(instance, model.tenant));
      put(filter, path.stored, tenantTest(stored));
      merge.forget(path.stored);
      if (!path.field.hidden) generated.push({ instance, path, value: tenant });
    }
    const version = model.version && versionOf(instance, model.version);
    const storedType = model.version && asRead?.get(model.version.stored)?.type;
    // Other programs count from 0, which is otherwise the version of a new object.
    const mustExist = Boolean(version) || (storedType !== undefined && storedType !== BsonType.null);
    const { stamps, insertStamps } = manageFields(model, instance, document, merge, { version, storedType, touch });
    const guarded = model.version && version !== undefined && inBulk;
    if (model.version && !guarded) put(filter, model.version.stored, mustExist ? version : { $in: [null, 0] });
    const seeds = mustExist ? undefined : seedKeys;
    const modification = guarded
      ? { update: [versionGuard(model.version, version, mustExist), ...merge.toPipeline(seeds)] }
      : merge.toModification(seeds);

    return {
      op: 'save',
      model: declared,
      filter,
      ...modification,
      upsert: !mustExist || inBulk,
      payload: { kind: 'whole', value: value as object, kept },
      stamps: [...stamps, ...generated],
      insertStamps,
      version,
      id: readAt(instance, declared.id),
      result: instance,
    };
  };
}

function manageFields(
  model: Model,
  instance: object,
  document: Fields,
  merge: Merge,
  { version, storedType, touch }: { version: number | undefined; storedType: number | undefined; touch: unknown },
): Pick<SaveWrite, 'stamps' | 'insertStamps'> {
  const stamps: Stamp[] = [];
  const insertStamps: Stamp[] = [];
  const now = Date.now();
  const overwrite = (path: FieldPath, value: unknown, stored: unknown): void => {
    merge.forget(path.stored);
    if (stored === undefined) merge.unset.add(path.stored);
    else merge.set.set(path.stored, stored);
    stamps.push({ instance, path, value });
  };
  const touched = touchOf(model, now);
  for (const { path, value, stored } of touch === false ? [] : touched) overwrite(path, value, stored);
  if (model.version && version !== undefined) {
    overwrite(model.version, version + 1, inStoredType(storedVersion(model.version, version + 1), storedType));
    if (isCopy(instance, model)) keepNumberTypes(model.version.stored, merge);
  }
  for (const { path, value, stored } of [...creationOf(model, now), ...(touch === false ? touched : [])]) {
    const given = own(document, path.stored);
    const keepsGiven = isDate(stored) ? Boolean(given) : stored === undefined;
    const first = keepsGiven ? given : stored;
    merge.forget(path.stored);
    if (!version && first !== undefined) merge.onInsert.set(path.stored, first);
    if (!keepsGiven) insertStamps.push({ instance, path, value });
  }
  return { stamps, insertStamps };
}

/**
 * Tries to change `_id` unless the version is as expected, which the server refuses with ImmutableField and the write's
 * index. With `upsert`, a deleted document reaches this stage too, and fails in the same way.
 */
function versionGuard(path: FieldPath, version: number, mustExist: boolean): Fields {
  const isCurrent = { $eq: [mustExist ? `$${path.stored}` : { $ifNull: [`$${path.stored}`, 0] }, version] };
  return { $set: { _id: { $cond: [isCurrent, '$_id', { $literal: new MinKey() }] } } };
}
