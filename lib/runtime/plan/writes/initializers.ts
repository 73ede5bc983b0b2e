import {
  hasVolatileInitializer,
  isMergedByKey,
  modelOfValue,
  readProperty,
  valueEncoder,
  withLoadedOf,
  withStoredFormOf,
} from '../../codec';
import {
  containedModelsOf,
  elementTypeAt,
  isEmptyValue,
  isKeyed,
  isMap,
  isSet,
  memberForValue,
  perModel,
} from '../../model';
import { pathOf, put, reachableModels, type Fields, type FieldType, type Model } from '../../model';
import type { Stamp } from '../command';

// Left unstored, a field would read as its initializer while no filter found it, and a generated one would read anew
// each time. So every write that makes a document or an element stores them.

const blankOf = (model: Model): Fields => new (model.class as new () => Fields)();

/** Whether a model, or one that it may hold, has an initializer. */
export const hasInitializers = perModel((model) =>
  [...reachableModels(model)].some(({ fields, blank }) => fields.some(({ property }) => blank[property] !== undefined)),
);

const fieldsToComplete = perModel(({ fields }) =>
  fields.filter(({ type }) => containedModelsOf(type).some(hasInitializers)),
);

/** The initializers of a model's fields, encoded, by stored name. */
export function initializersOf(model: Model): Fields {
  const initializers: Fields = {};
  const instance = hasInitializers(model) ? blankOf(model) : undefined;
  for (const { property, name, type, inline, omitempty, nullable } of instance ? model.fields : []) {
    const value = readProperty(instance as Fields, property);
    if (inline && type.kind === 'document') Object.assign(initializers, initializersOf(type.model));
    else if (value !== undefined && !(omitempty && isEmptyValue(type, value))) {
      try {
        put(initializers, name, valueEncoder({ ...type, nullable })(withInitializers(type, value)));
      } catch {
        // A placeholder that cannot be stored, such as '' for an id, must not fail a write that never named it.
      }
    }
  }
  return initializers;
}

/** Says of a document in a value that the write leaves its undefined fields as they are stored. */
type IsPartial = (value: unknown, model: Model) => boolean;

export interface Completion {
  readonly isPartial?: IsPartial | undefined;
  /** Gathers what is generated for plain objects, such as their ids, so that their next write has the same. */
  readonly stamps?: Stamp[] | undefined;
}

/**
 * A checked value with each plain object in it made an instance, so that what it leaves out gets its initializer.
 * The value itself is not changed: what differs is copied.
 */
export function withInitializers(type: FieldType, value: unknown, completion: Completion = {}): unknown {
  if (value === null || value === undefined) return value;
  if (type.kind === 'document') return completeDocument(type.model, value as Fields, completion);
  if (!containedModelsOf(type).some(hasInitializers)) return value;
  const whole = { stamps: completion.stamps };
  if (type.kind === 'union') return withInitializers(memberForValue(type, value) as FieldType, value, whole);
  if (isKeyed(type)) {
    const given = (isMap(value) ? [...value] : Object.entries(value)) as [string, unknown][];
    const inner = isMergedByKey(
      type,
      given.map(([key]) => key),
    )
      ? completion
      : whole;
    const entries = given.map(([key, item]) => [key, withInitializers(type.element, item, inner)] as const);
    if (entries.every(([, item], index) => item === given[index]?.[1])) return value;
    return withStoredFormOf(value, isMap(value) ? new Map(entries) : Object.fromEntries(entries));
  }
  if (type.kind !== 'array' && type.kind !== 'set' && type.kind !== 'tuple') return value;
  const given = [...(value as Iterable<unknown>)];
  const items = given.map((item, index) => withInitializers(elementTypeAt(type, index), item, whole));
  if (items.every((item, index) => item === given[index])) return value;
  return isSet(value) ? new Set(items) : items;
}

function completeDocument(declared: Model, value: Fields, { isPartial, stamps }: Completion): Fields {
  if (!hasInitializers(declared)) return value;
  const model = modelOfValue(declared, value);
  const inner = isPartial?.(value, declared) ? isPartial : undefined;
  let complete = value;
  if (!inner && !(value instanceof declared.class)) {
    complete = withLoadedOf(value, blankOf(model));
    for (const property of [...model.fieldsByProperty.keys(), ...model.ignored]) {
      const given = readProperty(value, property);
      if (given !== undefined) complete[property] = given;
    }
    for (const field of stamps ? model.fields : []) {
      if (value[field.property] === undefined && hasVolatileInitializer(model, field))
        stamps?.push({ instance: value, path: pathOf([field]), value: complete[field.property] });
    }
  }
  for (const { property, name, type } of fieldsToComplete(model)) {
    // With more in it, an id would name another document. Only the insert of a plain object completes it.
    if (name === '_id' && (inner || value instanceof declared.class)) continue;
    const given = readProperty(complete, property);
    const completed = withInitializers(type, given, { isPartial: inner, stamps });
    if (completed === given) continue;
    if (complete === value) complete = copyOf(model, value);
    complete[property] = completed;
  }
  return complete;
}

/** Through the constructor, because a field may be an accessor over private state. */
function copyOf(model: Model, value: Fields): Fields {
  if (!(value instanceof model.class)) return withLoadedOf(value, { ...value });
  const copy = blankOf(model);
  for (const property of [...model.fieldsByProperty.keys(), ...model.ignored])
    copy[property] = readProperty(value, property);
  return withLoadedOf(value, withStoredFormOf(value, copy));
}

/** Checks a value, and gives it with its initializers, as it is and encoded. */
export function encodeComplete<Encoded>(
  type: FieldType,
  given: unknown,
  encode: (value: unknown) => Encoded,
  completion?: Completion,
): { value: unknown; encoded: Encoded } {
  const encoded = encode(given);
  const value = withInitializers(type, given, completion);
  return { value, encoded: value === given ? encoded : encode(value) };
}
