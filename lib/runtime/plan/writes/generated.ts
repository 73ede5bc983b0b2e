import { ObjectId, UUID } from 'mongodb';
import { Mismatch, valueEncoder, within } from '../../codec';
import { generatesIds } from '../../grammar';
import { readAt, type FieldPath, type Model } from '../../model';
import { userOf, type Generated } from '../scopes/call-scope';

// The values that repoplan fills in: ids, versions, times and users.

/** A new id, as the property holds it and as it is stored. */
export function newId(model: Model): { value: unknown; stored: unknown } {
  if (!generatesIds(model)) {
    const problem = new Mismatch('must be given, because only ObjectId and UUID ids are generated');
    throw within((model.id as FieldPath).property, problem);
  }
  const kind = model.id?.field.type.kind;
  const stored = kind === 'uuid' ? new UUID() : new ObjectId();
  return { value: kind === 'objectIdString' ? stored.toHexString() : stored, stored };
}

/** The version that an instance carries. Stored versions start at 1, so 0 means that it has none. */
export function versionOf(instance: unknown, path: FieldPath): number {
  const version = readAt(instance, path) ?? 0;
  if (Number.isSafeInteger(version) && (version as number) >= 0) return version as number;
  throw within(path.property, new Mismatch('must be a whole number, 0 or more'));
}

export function storedVersion(path: FieldPath, version: number): unknown {
  return valueEncoder(path.field.type)(version);
}

/** What a new document gets: when it was made, and by whom. A user that the context lacks is undefined. */
export function creationOf(model: Model, now: number): Generated[] {
  return whenAndWho(model, model.createdAt, model.createdBy, now);
}

/** What a write that touches a document sets. Without a user, the last one is removed: this write was not theirs. */
export function touchOf(model: Model, now: number): Generated[] {
  return whenAndWho(model, model.updatedAt, model.updatedBy, now);
}

function whenAndWho(model: Model, time: FieldPath | undefined, user: FieldPath | undefined, now: number): Generated[] {
  const values: Generated[] = time ? [{ path: time, value: new Date(now), stored: new Date(now) }] : [];
  if (user) values.push(userOf(model, user));
  return values;
}
