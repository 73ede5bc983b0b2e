import { isMergedByKey, modelOfStored, UNWRITABLE } from '../../codec';
import {
  isKeyed,
  isPlainObject,
  modelOf,
  own,
  perModel,
  put,
  type Fields,
  type FieldType,
  type Model,
} from '../../model';
import type { Modification } from '../command';
import { hasType, whenInserted } from './expressions';
import { initializersOf } from './initializers';

/** A whole model as changes to single paths, which leave alone the stored fields that the model does not know. */
export class Merge {
  readonly set = new Map<string, unknown>();
  readonly unset = new Set<string>();
  /** What a pipeline writes in place of a path's entry in `set` or `unset`, to respect what is stored there. */
  readonly expressions = new Map<string, Fields>();
  /** Top-level values that are set only when an upsert inserts. */
  readonly onInsert = new Map<string, unknown>();
  /** The version to raise by one, with that 1 as it is stored. */
  increment: readonly [path: string, one: unknown] | undefined;
  /** Whether an upsert inserts the document in the form that it was read in. */
  restoresForm = false;
  /** Embedded documents that have no field to set, but must exist. */
  private emptyDocuments: string[] = [];
  /** For each depth of maps: the keys that each map keeps. */
  private readonly keptKeys: Map<string, string[]>[] = [];
  /** Expressions for what an embedded document gets only if this write makes it. */
  private readonly fillers = new Map<string, Fields>();
  /** The document with null for each value in `set`. It gives an inserted one its unknown fields and its key order. */
  private readonly skeleton: Fields;
  private nested = false;

  /** `unsetsOmitted` is false where a field that the document lacks keeps its stored value. */
  constructor(
    model: Model,
    document: Fields,
    private readonly unsetsOmitted: boolean,
  ) {
    this.skeleton = this.addDocument(model, document, '', 0);
    this.forget('_id');
  }

  /** Drops the change to a path. */
  forget(path: string): void {
    for (const changes of [this.set, this.unset, this.expressions, this.onInsert]) changes.delete(path);
  }

  /** Leaves a field of `model` as it is stored. A document that this write makes gets its initializer. */
  leave(model: Model, prefix: string, key: string): void {
    this.forget(prefix + key);
    const $literal = prefix + key === '_id' ? undefined : own(initializersOf(model), key);
    if ($literal === undefined) return;
    if (prefix === '') this.onInsert.set(key, $literal);
    else
      this.fillers.set(prefix + key, {
        $cond: [hasType(`$${prefix.slice(0, -1)}`, 'object'), `$${prefix}${key}`, { $literal }],
      });
  }

  /** Drops the changes inside an embedded document or a map. */
  forgetWithin(path: string): void {
    const isWithin = (other: string): boolean => `${other}.`.startsWith(`${path}.`);
    for (const changes of [this.set, this.unset, this.expressions, this.fillers, ...this.keptKeys])
      for (const other of changes.keys()) if (isWithin(other)) changes.delete(other);
    this.emptyDocuments = this.emptyDocuments.filter((other) => !isWithin(other));
  }

  /** Leaves a stored document in its discriminated class, with that class's fields. A new one gets `model`'s. */
  keepClass(model: Model, prefix = ''): void {
    if (!model.family) return;
    const key = prefix + model.family.key;
    for (const foreign of foreignKeysOf(model)) this.forget(prefix + foreign);
    this.forget(key);
    if (model.tag === undefined) return;
    if (prefix === '') this.onInsert.set(key, model.tag);
    else this.fillers.set(key, { $ifNull: [`$${key}`, { $literal: model.tag }] });
  }

  /** `seedKeys` are the top-level keys that the filter gives to an upserted document; undefined when none can be. */
  toModification(seedKeys: readonly string[] | undefined): Modification {
    // `$set` of "a.b" fails where `a` is null, and cannot drop a map's other keys. A pipeline can do both.
    if (this.nested) return { update: this.toPipeline(seedKeys) };
    const operators: Fields = { $set: Object.fromEntries(this.set) };
    if (this.unset.size > 0) operators.$unset = Object.fromEntries([...this.unset].map((path) => [path, '']));
    if (this.increment) operators.$inc = Object.fromEntries([this.increment]);
    if (seedKeys && this.onInsert.size > 0) operators.$setOnInsert = Object.fromEntries(this.onInsert);
    const needsPipeline = this.expressions.size > 0 || (seedKeys && this.restoresForm);
    return needsPipeline ? { update: this.toPipeline(seedKeys), operators } : { update: operators };
  }

  toPipeline(seedKeys: readonly string[] | undefined): Fields[] {
    const stages: Fields[] = [];
    const values: Fields = {};
    if (seedKeys && (this.onInsert.size > 0 || this.restoresForm)) {
      const $literal = { ...(this.restoresForm ? this.skeleton : {}), ...Object.fromEntries(this.onInsert) };
      // What the filter gave comes last, and so stays.
      stages.push(whenInserted(seedKeys, { $mergeObjects: [{ $literal }, '$$ROOT'] }));
    }
    if (this.fillers.size > 0) stages.push({ $set: Object.fromEntries(this.fillers) });
    for (const maps of this.keptKeys.filter(({ size }) => size > 0)) {
      stages.push({ $set: Object.fromEntries([...maps].map(([path, keys]) => [path, onlyKeys(path, keys)])) });
    }
    for (const [path, $literal] of this.set) put(values, path, this.expressions.get(path) ?? { $literal });
    for (const path of this.emptyDocuments) put(values, path, { $ifNull: [`$${path}`, { $literal: {} }] });
    if (this.increment) {
      const [path, one] = this.increment;
      put(values, path, { $add: [{ $ifNull: [`$${path}`, 0] }, one] });
    }
    // Before the values, among which is the discriminator that some of these ask for.
    const cleared = [...this.expressions].filter(([path]) => this.unset.has(path));
    if (cleared.length > 0) stages.push({ $set: Object.fromEntries(cleared) });
    if (Object.keys(values).length > 0) stages.push({ $set: values });
    const removed = [...this.unset].filter((path) => !this.expressions.has(path));
    if (removed.length > 0) stages.push({ $unset: removed });
    // The server takes no empty pipeline.
    return stages.length > 0 ? stages : [{ $replaceWith: '$$ROOT' }];
  }

  /** Returns the document's part of the skeleton. */
  private addDocument(declared: Model, document: Fields, prefix: string, mapDepth: number): Fields {
    const model = modelOfStored(declared, document);
    const skeleton = Object.fromEntries(Object.entries(document).filter(([, value]) => value !== UNWRITABLE));
    for (const { stored, field } of model.storedFields) {
      const value = own(document, stored);
      if (value === undefined) {
        if (this.unsetsOmitted) this.unset.add(prefix + stored);
        else this.leave(model, prefix, stored);
      } else if (value !== UNWRITABLE && prefix + stored !== '_id') {
        put(skeleton, stored, this.addValue(field.type, value, prefix + stored, mapDepth));
      }
    }

    if (!model.family) return skeleton;

    // An update with a value of the declared class must not demote the subclasses that it meets.
    if (!this.unsetsOmitted && model === declared) this.keepClass(model, prefix);
    else {
      // The stored document may be of a sibling class, whose fields no longer belong. In this class they are unknown ones.
      const isSameClass = {
        $eq: [{ $ifNull: [`$${prefix}${model.family.key}`, null] }, { $literal: model.tag ?? null }],
      };
      for (const key of foreignKeysOf(model).filter((each) => !Object.hasOwn(document, each))) {
        this.unset.add(prefix + key);
        this.expressions.set(prefix + key, { $cond: [isSameClass, `$${prefix}${key}`, '$$REMOVE'] });
      }
      const tag = own(skeleton, model.family.key) === undefined ? undefined : own(document, model.family.key);
      if (tag === undefined) this.unset.add(prefix + model.family.key);
      else this.set.set(prefix + model.family.key, tag);
    }
    return skeleton;
  }

  private addValue(type: FieldType, value: unknown, path: string, mapDepth: number): Fields | null {
    // A document that must replace the stored one is a Map.
    const keys = isPlainObject(value) ? Object.keys(value) : undefined;
    if (keys && type.kind === 'document') {
      this.nested = true;
      const written = (): number => this.set.size + this.emptyDocuments.length;
      const before = written();
      const skeleton = this.addDocument(type.model, value as Fields, `${path}.`, mapDepth);
      if (written() === before) this.emptyDocuments.push(path);
      return skeleton;
    }
    if (keys && isKeyed(type) && isMergedByKey(type, keys)) {
      this.nested = true;
      (this.keptKeys[mapDepth] ??= new Map()).set(path, keys);
      const add = (key: string): unknown =>
        this.addValue(type.element, (value as Fields)[key], `${path}.${key}`, mapDepth + 1);
      return Object.fromEntries(keys.map((key) => [key, add(key)]));
    }
    this.set.set(path, value);
    return null;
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
