import type TS from 'typescript';
import { nestedModelOf, type Model } from '../../../runtime/model';
import type { ResultCheck } from './declared-result';
import { alternativesOf, containerOf, dataPropertiesOf, isOptional, isStructure } from '../read/shapes';

/** Says where a result's type promises more of a relation than the model does, and than the name loads. */
export function loadsProblem(
  { checker, matcher, strictNulls }: ResultCheck,
  item: TS.Type,
  root: Model,
  loaded: readonly string[],
): string | undefined {
  const problemsIn = (type: TS.Type, model: Model, prefix: string, around: readonly TS.Type[]): string[] =>
    alternativesOf(checker, type).members.flatMap((member) => {
      if (around.includes(member) || matcher.isClassOf(member, model)) return [];
      const inside = [...around, member];
      const container = containerOf(checker, member);
      if (container) return problemsIn(container.element, model, prefix, inside);
      if (!isStructure(checker, member)) return [];
      return dataPropertiesOf(checker, member).flatMap((property) => {
        const field = model.fieldsByProperty.get(property.name) ?? model.relations.get(property.name);
        const nested = field && nestedModelOf(field.type);
        if (!nested) return [];
        const path = prefix + property.name;
        const declared = checker.getTypeOfSymbol(property);
        const own = matcher.propertyOf(model, property.name);
        const { link } = field;
        if (link && own && isOptional(own) && !isOptional(property)) {
          if (!loaded.includes(path)) return `the name does not load ${path} (name it after With)`;
          if (strictNulls && !link.isList && !link.required && !alternativesOf(checker, declared).hasUndefined)
            return `${path} is undefined where its ${nested.name} is missing (unless the relation is required)`;
        }
        return problemsIn(declared, nested, `${path}.`, inside);
      });
    });
  return problemsIn(item, root, '', [])[0];
}
