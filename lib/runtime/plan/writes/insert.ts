import { documentEncoder, modelOfStored, refuse, within } from '../../codec';
import type { InsertQuery } from '../../grammar';
import { isDate, own, put, readAt, type FieldPath, type Fields, type Model } from '../../model';
import type { BulkCommand, InsertWrite, Stamp } from '../command';
import { tenantOfWritten } from '../scopes/call-scope';
import { Insert, InsertStamp, WholePayload } from './insert-parts';
import { creationOf, newId, touchOf, storedVersion, versionOf } from './generated';
import { hasInitializers, initializersOf, withInitializers } from './initializers';
import type { Arguments } from '../plan';

export function compileInsert({
  model,
  accepts,
  argument,
}: InsertQuery): (args: Arguments) => InsertWrite | BulkCommand {
  const encode = documentEncoder(model);
  return (args) => {
    const value = args[argument];
    if (accepts === 'one' || (accepts === 'either' && !Array.isArray(value))) {
      return insertWrite(model, value as object, encode(value));
    }
    if (!Array.isArray(value)) return refuse(`an array of ${model.name}`, value);
    const writes: InsertWrite[] = [];
    try {
      for (const each of value) writes.push(insertWrite(model, each as object, encode(each)));
    } catch (error) {
      throw within(writes.length, error);
    }
    return { op: 'insertMany', model, writes, ordered: true };
  };
}

/** Completes an encoded document with the initializers, id, timestamps and version that it lacks. Given ones are kept. */
export function insertWrite(declared: Model, instance: object, encoded: Fields): InsertWrite {
  const mayLack = hasInitializers(declared);
  const generated: Stamp[] | undefined = mayLack && instance instanceof declared.class ? [] : undefined;
  const values = mayLack
    ? (withInitializers({ kind: 'document', model: declared }, instance, { stamps: generated }) as object)
    : instance;
  const document = values === instance ? encoded : documentEncoder(declared)(values);
  const model = modelOfStored(declared, document);
  if (mayLack) addInlineInitializers(model, values as Fields, document);
  const isIdNew = encoded._id === undefined;
  let id: unknown;
  const givenId = document._id === undefined ? undefined : model.id;
  if (givenId) id = readAt(values, givenId);
  else ({ value: id, stored: document._id } = newId(model));
  const stamps: Stamp[] = model.id && isIdNew ? [new InsertStamp(instance, model.id, id)] : [];
  for (const stamp of generated ?? []) stamps.push(stamp);
  if (model.createdAt || model.updatedAt || model.version || model.tenant || model.createdBy || model.updatedBy)
    fillManaged(model, instance, document, stamps);
  // The stamps are copied, because `push` reserves room for 17 and a long insert holds them all.
  return new Insert(declared, document, new WholePayload(values), stamps.slice(), id, !givenId);
}

/** An inline document is made by every read, whether or not one was given. */
function addInlineInitializers({ fields }: Model, values: Fields, document: Fields): void {
  for (const { inline, type, property } of fields) {
    if (!inline || type.kind !== 'document' || values[property] !== undefined) continue;
    for (const [key, value] of Object.entries(initializersOf(type.model))) if (key !== '_id') put(document, key, value);
  }
}

function fillManaged(model: Model, instance: object, document: Fields, stamps: Stamp[]): void {
  const fill = (path: FieldPath, value: unknown, stored: unknown): void => {
    put(document, path.stored, stored);
    stamps.push(new InsertStamp(instance, path, value));
  };
  const now = Date.now();
  for (const { path, value, stored } of [...creationOf(model, now), ...touchOf(model, now)]) {
    // A time that is given is kept. The context's user beats one that is given, which a request may have made up.
    if (isDate(value) ? !own(document, path.stored) : value !== undefined) fill(path, value, stored);
  }
  if (model.tenant) {
    const { path, value, stored } = tenantOfWritten(model, model.tenant, readAt(instance, model.tenant));
    fill(path, value, stored);
  }
  if (model.version && versionOf(instance, model.version) === 0) {
    fill(model.version, 1, storedVersion(model.version, 1));
  }
}
