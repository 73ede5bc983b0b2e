import { documentDeclarations, lineageOf } from './declarations';
import type { Model } from './model';
import { modelOf } from './model-of';
import type { Class } from './types';

/** The model of a class, or of the nearest class above it that is one. */
export function nearestModelOf(target: Class): Model {
  return modelOf(lineageOf(target).find((each) => documentDeclarations.has(each)) ?? target);
}

/** The models from the base of a discriminated family down to `model`. A model of no family stands alone. */
export function familyLineOf(model: Model): Model[] {
  if (!model.isVariant) return [model];
  return lineageOf(model.class)
    .filter((ancestor) => documentDeclarations.get(ancestor)?.family === model.family)
    .map(modelOf)
    .reverse();
}
