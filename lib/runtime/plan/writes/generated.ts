import { ObjectId, UUID } from 'mongodb';
import { Mismatch, valueEncoder, within } from '../../codec';
import { generatesIds } from '../../grammar';
import { readAt, type FieldPath, type Model } from '../../model';

// The values that repoplan fills in: ids and versions.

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
