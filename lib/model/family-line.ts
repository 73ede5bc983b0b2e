import { documentDeclarations, lineageOf } from './declarations';
import type { Model } from './model';
import { modelOf } from './model-of';

/** The models from the base of a discriminated family down to `model`. A model of no family stands alone. */
export function familyLineOf(model: Model): Model[] {
  if (!model.isVariant) return [model];
  return lineageOf(model.class)
    .filter((ancestor) => documentDeclarations.get(ancestor)?.family === model.family)
    .map(modelOf)
    .reverse();
}
