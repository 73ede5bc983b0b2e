import { definitionError } from './declarations';
import { familyLineOf } from './family-line';
import { containedModelsOf } from './field-type';
import type { Model } from './model';
import { perModel, reachableModels, variantsOf } from './variants';

const SCOPES = ['tenant', 'softDelete'] as const;

export function isScoped(model: Model): boolean {
  return model.tenant !== undefined || model.softDelete !== undefined;
}

/** Throws for a scope that is declared where a repository of the model would not keep to it. */
export const checkScopes = perModel((model): void => {
  const [base = model] = familyLineOf(model);
  const problems = new Set<string>();
  for (const each of [model, ...variantsOf(base).values()]) {
    for (const role of SCOPES.filter((scope) => each[scope]?.stored !== base[scope]?.stored)) {
      problems.add(
        `${each.name}: its ${role} field differs from that of ${base.name}, whose repository sees its documents. Declare it there alone.`,
      );
    }
  }
  for (const { name, storedFields } of reachableModels(model)) {
    for (const { property, field } of storedFields) {
      // An embedded copy of a model with its own collection is only a copy.
      const inner = containedModelsOf(field.type).find((each) => each.collection === undefined && isScoped(each));
      if (inner)
        problems.add(
          `${name}.${property}: ${inner.name} is embedded, so its scope would not apply. Move that field to ${model.name}, or make this one inline.`,
        );
    }
  }
  if (problems.size > 0) throw definitionError(model.name, [...problems]);
});
