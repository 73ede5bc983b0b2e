import { familyLineOf } from './family-line';
import { containedModelsOf } from './field-type';
import type { Model } from './model';
import { modelOf } from './model-of';
import { own, type Fields } from './values';

let variantCount = 0;

export function noteNewVariant(): void {
  variantCount += 1;
}

/** Caches a result for each model until another discriminated subclass is declared, which may change it. */
export function perModel<T>(compute: (model: Model) => T): (model: Model) => T {
  const cache = new WeakMap<Model, { variantCount: number; value: T }>();
  return (model) => {
    let entry = cache.get(model);
    if (entry?.variantCount !== variantCount) cache.set(model, (entry = { variantCount, value: compute(model) }));
    return entry.value;
  };
}

/** The discriminated classes that a value of `model` may be, by discriminator value. */
export const variantsOf = perModel((model): ReadonlyMap<string, Model> => {
  // After a hot reload, the replaced class of a discriminator lives on in its repositories and subclasses.
  const isModel = (each: Model): boolean => each === model || (model.isVariant && each.tag === model.tag);
  return new Map(
    [...(model.family?.classes ?? [])]
      .map(([tag, target]) => [tag, tag === model.tag ? model : modelOf(target)] as const)
      .filter(([, variant]) => familyLineOf(variant).some(isModel)),
  );
});

/** `model`, its subclasses, and every model embedded in them at any depth. */
export function reachableModels(model: Model): ReadonlySet<Model> {
  const reached = new Set([model]);
  for (const each of reached) {
    for (const variant of variantsOf(each).values()) reached.add(variant);
    for (const contained of each.fields.flatMap(({ type }) => containedModelsOf(type))) reached.add(contained);
  }
  return reached;
}

/** These models, those embedded in them, and those that their relations lead to at any depth. */
export function modelsAround(roots: readonly Model[]): Model[] {
  const reached = new Set(roots);
  for (const model of reached) {
    for (const each of reachableModels(model)) reached.add(each);
    for (const { link } of model.relations.values()) if (link) reached.add(link.target);
  }
  return [...reached];
}

/** The subclass that a plain object names in the discriminator's property, or else the declared model. */
export function variantNamedIn(declared: Model, value: Fields): Model {
  const tag = declared.fields.find(({ name }) => name === declared.family?.key);
  return (tag && variantsOf(declared).get(own(value, tag.property) as string)) ?? declared;
}
