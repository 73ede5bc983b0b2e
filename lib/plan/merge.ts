import { modelOfStored } from '../codec';
import { containedModelOf, isAddressable, isKeyed, isPlainObject, own, perModel, put, modelOf } from '../model';
import type { Fields, FieldType, Model } from '../model';
import type { UpdateDocument } from './command';

/** A whole model as changes to single paths, which leave alone the stored fields that the model does not know. */
export class Merge {
  readonly set = new Map<string, unknown>();
  readonly unset = new Set<string>();
  /** Set only when an upsert inserts. */
  readonly onInsert = new Map<string, unknown>();
  /** The version to raise by one, with that 1 as it is stored. */
  increment: readonly [path: string, one: unknown] | undefined;
  /** Embedded documents that have no field to set, but must exist. */
  private readonly emptyDocuments: string[] = [];
  /** For each depth of maps: the keys that each map keeps. */
  private readonly keptKeys: Map<string, string[]>[] = [];
  private nested = false;
  /** The `onInsert` keys that need no test for a new document, because any stored value is to stay. */
  private readonly fillers = new Set(['_id']);

  /** `unsetsOmitted` is false where a field that the document lacks keeps its stored value. */
  constructor(
    model: Model,
    document: Fields,
    private readonly unsetsOmitted: boolean,
  ) {
    this.addDocument(model, document, '', 0);
    this.forget('_id');
  }

  /** Drops the change to a top-level key. */
  forget(key: string): void {
    this.set.delete(key);
    this.unset.delete(key);
  }

  /** Leaves a stored document in its discriminated class, with that class's fields. A new one gets `model`'s. */
  keepClass(model: Model, prefix = ''): void {
    if (!model.family) return;
    const key = prefix + model.family.key;
    for (const foreign of foreignKeysOf(model)) this.unset.delete(prefix + foreign);
    this.forget(key);
    if (model.tag === undefined) return;
    this.onInsert.set(key, model.tag);
    this.fillers.add(key);
  }

  /** `seedKeys` are the top-level keys that the filter gives to an upserted document. */
  toUpdate(seedKeys: readonly string[]): UpdateDocument {
    // `$set` of "a.b" fails where `a` is null, and cannot drop a map's other keys. A pipeline can do both.
    if (this.nested) return this.toPipeline(seedKeys);
    const update: Fields = { $set: Object.fromEntries(this.set) };
    if (this.unset.size > 0) update.$unset = Object.fromEntries([...this.unset].map((path) => [path, '']));
    if (this.increment) update.$inc = Object.fromEntries([this.increment]);
    if (this.onInsert.size > 0) update.$setOnInsert = Object.fromEntries(this.onInsert);
    return update;
  }

  toPipeline(seedKeys: readonly string[]): Fields[] {
    const stages: Fields[] = [];
    const values: Fields = {};
    const storedKeys = { $map: { input: { $objectToArray: '$$ROOT' }, in: '$$this.k' } };
    const isNew = { $setIsSubset: [storedKeys, { $literal: seedKeys }] };
    const firstValues = [...this.onInsert].map(([path, $literal]) => [
      path,
      this.fillers.has(path) ? { $ifNull: [`$${path}`, { $literal }] } : { $cond: [isNew, { $literal }, `$${path}`] },
    ]);
    if (firstValues.length > 0) stages.push({ $set: Object.fromEntries(firstValues) });
    for (const maps of this.keptKeys) {
      stages.push({ $set: Object.fromEntries([...maps].map(([path, keys]) => [path, onlyKeys(path, keys)])) });
    }
    for (const [path, $literal] of this.set) put(values, path, { $literal });
    for (const path of this.emptyDocuments) put(values, path, { $ifNull: [`$${path}`, { $literal: {} }] });
    if (this.increment) {
      const [path, one] = this.increment;
      put(values, path, { $add: [{ $ifNull: [`$${path}`, 0] }, one] });
    }
    if (Object.keys(values).length > 0) stages.push({ $set: values });
    if (this.unset.size > 0) stages.push({ $unset: [...this.unset] });
    // The server takes no empty pipeline.
    return stages.length > 0 ? stages : [{ $replaceWith: '$$ROOT' }];
  }

  private addDocument(declared: Model, document: Fields, prefix: string, mapDepth: number): void {
    const model = modelOfStored(declared, document);
    for (const { stored, field } of model.storedFields) {
      const value = own(document, stored);
      if (value === undefined) {
        if (this.unsetsOmitted) this.unset.add(prefix + stored);
      } else if (prefix + stored !== '_id') this.addValue(field.type, value, prefix + stored, mapDepth);
    }
    if (!model.family) return;
    // An update with a value of the declared class must not demote the subclasses that it meets.
    if (!this.unsetsOmitted && model === declared) return this.keepClass(model, prefix);
    // The stored document may be of a sibling class, whose fields are known and no longer belong.
    for (const key of foreignKeysOf(model)) this.unset.add(prefix + key);
    if (model.tag !== undefined) this.set.set(prefix + model.family.key, model.tag);
    else if (own(document, model.family.key) === undefined) this.unset.add(prefix + model.family.key);
  }

  private addValue(type: FieldType, value: unknown, path: string, mapDepth: number): void {
    const keys = isPlainObject(value) ? Object.keys(value) : undefined;
    if (keys && type.kind === 'document') {
      this.nested = true;
      if (keys.length === 0) this.emptyDocuments.push(path);
      this.addDocument(type.model, value as Fields, `${path}.`, mapDepth);
    } else if (keys?.length && isKeyed(type) && containedModelOf(type) && keys.every(isAddressable)) {
      this.nested = true;
      (this.keptKeys[mapDepth] ??= new Map()).set(path, keys);
      for (const key of keys) this.addValue(type.element, (value as Fields)[key], `${path}.${key}`, mapDepth + 1);
    } else {
      this.set.set(path, value);
    }
  }
}

function onlyKeys(path: string, keys: readonly string[]): Fields {
  const entries = { $objectToArray: { $ifNull: [`$${path}`, { $literal: {} }] } };
  return { $arrayToObject: { $filter: { input: entries, cond: { $in: ['$$this.k', { $literal: keys }] } } } };
}

/** The stored keys of the other classes in a model's family. */
const foreignKeysOf = perModel((model): string[] => {
  const keysOf = (each: Model): string[] => each.storedFields.map((path) => path.stored);
  const ownKeys = new Set([...keysOf(model), model.family?.key]);
  const relatives = [...(model.family?.classes.values() ?? [])].map(modelOf);
  return [...new Set(relatives.flatMap(keysOf))].filter((key) => !ownKeys.has(key));
});
