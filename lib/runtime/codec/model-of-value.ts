import { quote } from '../errors';
import { bsonTypeOf, declaredFieldsOf, nearestModelOf, own, perModel, propertyHint, variantsOf } from '../model';
import type { Class, Fields, Model } from '../model';
import { Mismatch, refuse } from './mismatch';
import { projectedResults } from './selection';

/** The model that encodes `value` where `declared` is expected: itself, or one of its discriminated subclasses. */
export function modelOfValue(declared: Model, value: unknown): Model {
  if (typeof value !== 'object' || value === null) return refuse(`a ${declared.name}`, value);
  if (projectedResults.has(value)) {
    throw new Mismatch('is a projected result, which lacks fields. Read the whole document, or update named fields');
  }
  if (Object.getPrototypeOf(value) === declared.class.prototype) return declared;
  if (value instanceof declared.class) return modelOfSubclass(declared, value.constructor as Class);
  if (Object.prototype.toString.call(value) !== '[object Object]' || bsonTypeOf(value)) {
    return refuse(`a ${declared.name}`, value);
  }
  const model = modelOfLookalike(declared, value as Fields);
  for (const key in value as Fields) {
    if (model.fieldsByProperty.has(key) || model.ignored.has(key)) continue;
    throw new Mismatch(
      `has the property ${quote(key)}, which ${model.name} does not. ${propertyHint(model, key).replace(/\.$/, '')}`,
    );
  }
  return model;
}

const subclassModels = perModel(() => new WeakMap<Class, Model>());

function modelOfSubclass(declared: Model, subclass: Class): Model {
  const known = subclassModels(declared);
  let model = known.get(subclass);
  if (model) return model;
  model = declared.family ? nearestModelOf(subclass) : declared;
  const { fieldsByProperty } = model;
  const extra = declaredFieldsOf(subclass).find((field) => !field.ignore && !fieldsByProperty.has(field.property));
  if (extra) {
    throw new Mismatch(
      `is a ${subclass.name}, whose ${extra.property} would be lost. Give ${declared.name} a discriminatorKey and ` +
        `${subclass.name} a discriminator`,
    );
  }
  known.set(subclass, model);
  return model;
}

/** An object of another class names its variant in the discriminator property, where the model maps one. */
function modelOfLookalike(declared: Model, value: Fields): Model {
  if (!declared.family) return declared;
  for (const relative of declared.family.classes.values()) {
    const isAncestor = declared.class.prototype instanceof relative;
    if (value instanceof relative && !isAncestor) return refuse(`a ${declared.name}`, value);
  }
  const key = declared.family.key;
  const property = declared.fields.find((field) => field.name === key)?.property;
  const tag = property === undefined ? undefined : value[property];
  const variant = tag === undefined ? declared : variantsOf(declared).get(tag as string);
  if (!variant)
    throw new Mismatch(`must have one of ${[...variantsOf(declared).keys()].join(', ')} as its ${property}`);
  return variant;
}

/** The model that a stored document's discriminator names. A document without one is of the declared class. */
export function modelOfStored(declared: Model, stored: Fields): Model {
  const tag = declared.family && own(stored, declared.family.key);
  if (tag === undefined || tag === null) return declared;
  const variant = variantsOf(declared).get(tag as string);
  if (variant) return variant;
  const shown = typeof tag === 'string' ? quote(tag) : 'that is stored';
  throw new Mismatch(`no subclass of ${declared.name} has the discriminator ${shown}; its file may not be imported`);
}

/** A property named `toString` or `valueOf` that was never set finds Object's method. */
export function readProperty(instance: Fields, property: string): unknown {
  const value = instance[property];
  return typeof value === 'function' && property in Object.prototype ? undefined : value;
}
